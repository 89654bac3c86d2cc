"""Article 5 of Regulation 2019/358, and ESMA's Guidelines on positions, which are cited as P 1 to P 23."""
