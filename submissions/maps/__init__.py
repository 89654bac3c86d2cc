"""The column maps that firms have saved, and the extracts that wait for one."""
