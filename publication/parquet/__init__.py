"""The trade state and the trade activity as typed tables, for analysts."""
