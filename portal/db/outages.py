"""Tells an outage, which is nobody's fault and will pass, from a fault in the work itself."""

import sys

from django.db import InterfaceError, OperationalError

# SQLSTATE: the connection, the server's resources, a shutdown, its disk. Others, such as a row too large, would recur.
_OF_THE_SERVER = ("08", "53", "57P", "58")


def is_outage(error: BaseException | None) -> bool:
    """Of the database, the file store, the mail server or a disk."""
    if isinstance(error, OperationalError):
        code = getattr(error.__cause__, "sqlstate", None)
        return code is None or code.startswith(_OF_THE_SERVER)
    if isinstance(error, OSError):
        return not isinstance(error, FileNotFoundError)  # a store that is away as a whole raises another
    if isinstance(error, InterfaceError):
        return True
    s3 = sys.modules.get("portal.db.s3")  # which is slow to import, and raises nothing until it has been
    return s3 is not None and isinstance(error, s3.ERRORS)


def in_words(error: BaseException) -> str:
    """Without the error's own text, which could quote a report."""
    if isinstance(error, OperationalError | InterfaceError):
        return "The database is out of reach."
    reason = getattr(error, "strerror", None) or type(error).__name__
    return f"A store or server is out of reach: {reason}."
