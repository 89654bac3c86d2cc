"""Why a whole file is refused, and the limits past which it is."""

import os
from enum import Enum, auto

MB = 1024 * 1024
_GB = 1024 * MB
LARGEST_FILE = 4 * _GB  # unpacked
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
    SCHEMA = auto()
    SHEET = auto()
    COLUMNS = auto()
    OVERTAKEN = auto()


class Refused(Exception):
    def __init__(self, reason: Reason, message: str, *, holds: str = "") -> None:
        super().__init__(reason, message)
        self.reason = reason
        self.holds = holds  # the name of the file's ISO 20022 message, if it was read to its end
        # It may quote the file.
        self.message = "".join(character if character.isprintable() else " " for character in message)

    def __str__(self) -> str:
        return self.message


def schema_faults_refuse_a_file() -> bool:
    """Guidelines 6 has it so, whereas the Act rejects only the report. Raises ValueError for a bad setting."""
    setting = os.environ.get("PORTAL_SCHEMA_FAULTS", "")
    choice = setting.strip().lower() or "record"
    if choice not in ("record", "file"):
        raise ValueError(
            f"PORTAL_SCHEMA_FAULTS is {setting!r}. Expected record, to reject only a record that breaks the schema,"
            " or file, to refuse its whole file."
        )
    return choice == "file"


def size_in_words(size: int) -> str:
    return f"{size // _GB} GB" if size >= _GB else f"{size // MB} MB"
