"""What a file has to settle for all of its cells."""

from enum import Enum, auto


class Doubt(Enum):
    DATE_ORDER = auto()
    DECIMAL_MARK = auto()


class Unsettled(ValueError):
    """A text has two meanings, and nothing in its file chooses between them."""

    def __init__(self, doubt: Doubt, cause: str) -> None:
        super().__init__(cause)
        self.doubt = doubt
