"""Article 5(2) to (5) of Regulation 2019/357: the queries of authorities."""
