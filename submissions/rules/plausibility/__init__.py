"""Warnings on reports that are valid, but most likely wrong. None rejects, and each stays silent when in doubt.

They compare orders of magnitude, so they work with floats, which are several times quicker than decimals.
"""
