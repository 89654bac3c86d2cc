"""Article 2(2)(d) and (e): comparing two reports of one SFT. No Django."""

from .comparing import Difference, differences
from .details import Detail

__all__ = ["Detail", "Difference", "differences"]
