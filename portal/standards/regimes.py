"""The regimes. Each numbers its fields in its own way, so a number means nothing without its regime."""

from .emir import DERIVATIVES
from .sftr import MARGIN, REUSE, TRADES

SFTR, EMIR = "sftr", "emir"
REGIMES = {SFTR: "SFTs (SFTR)", EMIR: "Derivatives (EMIR)"}
MESSAGES = {message.name: message for message in (TRADES, MARGIN, REUSE, DERIVATIVES)}
# Which message carries the reports on each subject.
MESSAGE_OF = {message.subject: message for message in MESSAGES.values()} | {"pool": TRADES}
MESSAGES_OF = {regime: [each for each in MESSAGES.values() if each.regime == regime] for regime in REGIMES}
FIELDS_OF = {
    regime: {number: field for message in messages for number, field in message.fields.items()}
    for regime, messages in MESSAGES_OF.items()
}
