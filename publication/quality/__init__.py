"""The quality indicators of each reporting counterparty and day."""
