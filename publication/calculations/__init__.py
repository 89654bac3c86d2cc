"""Calculates a day's positions and analysis once for each mandate, and keeps them for the pages."""
