"""All that goes out: end-of-day reports, the weekly table, and what authorities are given."""
