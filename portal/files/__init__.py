"""Files as people save them: archives, CSV and workbooks, and reports as sheets. No Django."""
