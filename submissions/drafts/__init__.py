"""Reporting by form. A form is a sheet of one report, and goes through the one intake as that."""
