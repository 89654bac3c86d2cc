"""An open trade repository for securities financing transactions."""

__version__ = "0.1.0"
