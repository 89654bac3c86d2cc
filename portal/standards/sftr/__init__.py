"""The SFTR regime: Annex I of Regulation 2019/363 and the three messages that carry it."""

from .margin import MARGIN
from .reuse import REUSE
from .trades import TRADES

FIELDS = {**TRADES.fields, **MARGIN.fields, **REUSE.fields}

__all__ = ["FIELDS", "MARGIN", "REUSE", "TRADES"]
