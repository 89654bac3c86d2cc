"""Article 2(2)(b), 2(2)(c) and 2(3): what passes between repositories. docs/peers.md gives the protocol."""
