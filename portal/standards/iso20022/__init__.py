"""ISO 20022 messages: their shapes, and how files of them are read and written."""
