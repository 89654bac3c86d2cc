"""Article 2 of Regulation 2019/358: pairing, matching, other repositories, and the breaks that firms must clear."""
