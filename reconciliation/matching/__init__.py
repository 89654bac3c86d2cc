"""Article 2(2)(d) and (e): comparing two reports of one SFT. No Django."""

from .combining import combined
from .comparing import Difference, differences, unmatched_assets
from .details import Detail

__all__ = ["Detail", "Difference", "combined", "differences", "unmatched_assets"]
