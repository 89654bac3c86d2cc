"""The operator's console. It reads from every app."""
