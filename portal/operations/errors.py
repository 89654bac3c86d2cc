class SetupError(Exception):
    """Wrong use, or a broken set-up. The command prints the message and exits with 2."""
