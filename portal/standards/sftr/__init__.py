"""The SFTR regime: Annex I of Regulation 2019/363 and the three messages that carry it."""

from .margin import MARGIN
from .reuse import REUSE
from .trades import TRADES

MESSAGES = {message.name: message for message in (TRADES, MARGIN, REUSE)}
FIELDS = {number: field for message in MESSAGES.values() for number, field in message.fields.items()}
# Which message carries the reports on each subject.
MESSAGE_OF = {message.subject: message for message in MESSAGES.values()} | {"pool": TRADES}

__all__ = ["FIELDS", "MARGIN", "MESSAGES", "MESSAGE_OF", "REUSE", "TRADES"]
