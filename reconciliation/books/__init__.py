"""Compares a firm's own book of open trades with the state, and drafts the reports that would close the gap."""
