"""Articles 6 and 7 of Regulation 2019/358: the public weekly table."""
