"""The regimes. Each numbers its fields in its own way, so a number means nothing without its regime."""

from .emir import DERIVATIVES
from .fields import Field
from .iso20022.message import Message
from .sftr import MARGIN, REUSE, TRADES

SFTR = "sftr"
EMIR = "emir"
REGIMES = {SFTR: "SFTs (SFTR)", EMIR: "Derivatives (EMIR)"}
MESSAGES = {message.name: message for message in (TRADES, MARGIN, REUSE, DERIVATIVES)}
# Which message carries the reports on each subject.
MESSAGE_OF = {message.subject: message for message in MESSAGES.values()} | {"pool": TRADES}


def _messages_of(regime: str) -> list[Message]:
    return [message for message in MESSAGES.values() if message.regime == regime]


def _fields_of(regime: str) -> dict[str, Field]:
    fields: dict[str, Field] = {}
    for message in _messages_of(regime):
        fields.update(message.fields)
    return fields


MESSAGES_OF = {regime: _messages_of(regime) for regime in REGIMES}
FIELDS_OF = {regime: _fields_of(regime) for regime in REGIMES}
