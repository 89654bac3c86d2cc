"""Reads XLSX workbooks, a row at a time."""
