"""Files, the rules that verify them, the report log and the state of each SFT."""
