"""Article 5 of Regulation 2019/358: position-level data."""
