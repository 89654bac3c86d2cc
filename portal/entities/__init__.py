"""Organisations, their users and delegations, and the gate that says who sees what."""
