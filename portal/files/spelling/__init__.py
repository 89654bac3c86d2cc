"""Numbers, dates and flags as people write them. What the file does not settle raises ValueError with the cause."""

from .dates import is_day_first, read_date
from .doubts import Doubt, Unsettled
from .flags import read_flag
from .numbers import decimal_marks, expect_all_digits, read_number
from .times import read_moment

__all__ = [
    "Doubt",
    "Unsettled",
    "decimal_marks",
    "expect_all_digits",
    "is_day_first",
    "read_date",
    "read_flag",
    "read_moment",
    "read_number",
]
