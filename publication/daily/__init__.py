"""Article 3 of Regulation 2019/358: the end-of-day reports."""
