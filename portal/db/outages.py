"""Tells an outage, which is nobody's fault and will pass, from a fault in the work itself."""

import sqlite3
import sys

from django.db import InterfaceError, OperationalError

# SQLSTATE: the connection, the server's resources, a shutdown, its disk. Others, such as a row too large, would recur.
_OF_THE_SERVER = ("08", "53", "57P", "58")
_OF_SQLITES_DISK = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
_NO_ROOM_FOR_A_SPOOL = "No usable temporary directory"  # as `tempfile` says it


def is_outage(error: BaseException | None) -> bool:
    """Of the database, the file store, the mail server or a disk."""
    if isinstance(error, OperationalError):
        code = getattr(error.__cause__, "sqlstate", None)
        return code is None or code.startswith(_OF_THE_SERVER)
    if isinstance(error, OSError):
        # A file that is missing stays so. A store that is away as a whole raises another error.
        return not isinstance(error, FileNotFoundError) or str(error.strerror).startswith(_NO_ROOM_FOR_A_SPOOL)
    if isinstance(error, InterfaceError):
        return True
    if isinstance(error, sqlite3.OperationalError):  # in which a sheet's rows are spooled
        return error.sqlite_errorcode & 0xFF in _OF_SQLITES_DISK
    if error and error.args and isinstance(error.args[0], OSError):  # as XlsxWriter passes one on
        return is_outage(error.args[0])
    s3 = sys.modules.get("portal.db.s3")  # which is slow to import, and raises nothing until it has been
    return s3 is not None and isinstance(error, s3.ERRORS)


def in_words(error: BaseException) -> str:
    """Without the error's own text, which could quote a report."""
    if isinstance(error, OperationalError | InterfaceError):
        return "The database is out of reach."
    reason = getattr(error, "strerror", None) or type(error).__name__
    return f"A store or server is out of reach: {reason}."
