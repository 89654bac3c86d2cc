"""Reports as the rows of a sheet, to and from ISO 20022."""
