"""Article 2(2): what is compared, with what, and when."""
