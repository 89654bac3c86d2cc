"""A sandbox's simulated counterparty. It reports the other side of a firm's SFTs through the one intake."""
