"""Why a whole file is refused, and the limits past which it is."""

from enum import Enum, auto

MB = 1024 * 1024
LARGEST_FILE = 4096 * MB  # unpacked
LARGEST_RECORD = 10 * MB
MOST_RECORDS = 5_000_000
DEEPEST_NESTING = 256  # libxml2's own limit


class Reason(Enum):
    EMPTY = auto()
    ARCHIVE = auto()
    TOO_LARGE = auto()
    ENCODING = auto()
    NOT_XML = auto()
    CUT_SHORT = auto()
    DOCTYPE = auto()
    OTHER_MESSAGE = auto()
    ENVELOPE = auto()
    STRUCTURE = auto()
    SHEET = auto()
    COLUMNS = auto()


class Refused(Exception):
    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(reason, message)
        self.reason = reason
        self.message = "".join(each if each.isprintable() else " " for each in message)  # it may quote the file

    def __str__(self) -> str:
        return self.message


def size_in_words(size: int) -> str:
    return f"{size // (1024 * MB)} GB" if size >= 1024 * MB else f"{size // MB} MB"
