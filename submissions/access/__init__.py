"""The gate: which rows a viewer gets, and which of their values."""
