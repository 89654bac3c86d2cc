"""Events that change who holds an SFT."""
