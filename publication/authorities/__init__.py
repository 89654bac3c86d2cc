"""Articles 3 and 4 of Regulation 2019/357: how an authority comes by its access."""
