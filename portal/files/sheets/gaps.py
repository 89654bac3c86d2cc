"""The fields that an extract lacks, and what could fill each of them."""

from collections.abc import Collection, Mapping
from itertools import product
from typing import NamedTuple

from portal.standards.fields import Kind, Need
from portal.standards.iso20022.message import Message
from portal.standards.sftr import TRADES

from .columns import ID, keys_of
from .jargon import FLAGS_SHOWN_BY
from .maps import DAY_OF_RECEIPT, TIME_OF_RECEIPT
from .surveys import SeenColumn

# The fields that the rules ask for as a rule, once the one before them is there.
_GO_WITH = {
    "2.9": ("2.11",),
    "2.23": ("2.24",),
    "2.37": ("2.14", "2.23", "2.24", "2.38"),
    "2.41": ("2.42", "2.48", "2.51", "2.52", "2.53", "2.54", "2.55", "2.68", "2.73"),
    "2.76": ("2.75", "2.77", "2.89"),
    "2.78": ("2.75", "2.79", "2.83", "2.85", "2.87", "2.88", "2.89", "2.90", "2.91", "2.92", "2.93", "2.94", "2.95"),
    "3.8": ("3.9",),
    "3.10": ("3.11",),
    "3.12": ("3.13",),
    "3.14": ("3.15",),
    "3.16": ("3.17",),
    "3.18": ("3.19",),
    "4.7": ("4.6", "4.10"),
    "4.13": ("4.11", "4.12", "4.14"),
    "4.16": ("4.15", "4.17"),
}
_SAME_CURRENCY = "Right only if the security is in the same currency as the trade. A number of shares has none."


class Firm(NamedTuple):
    """What is known of whoever sends the extract."""

    lei: str
    reports_for_itself: bool  # a reporting service does not
    is_financial: bool
    sectors: Mapping[str, str]  # by field of an SFT, as it last reported them


class Filler(NamedTuple):
    """A constant, or the heading of a column to copy. It may be neither."""

    constant: str = ""
    heading: str = ""
    doubt: str = ""


def gaps(
    message: Message, filled: Collection[str], actions: Collection[str], types: Collection[str]
) -> dict[str, bool]:
    """The keys to ask for, each with whether every report of these actions and types of SFT needs it."""
    if not message.numbers.type:
        types = [""]
    elif not types:
        types = ["SLEB" if "2.41" in filled else "REPO"]
    kinds = [Kind(action, sft_type, "TCTN") for action, sft_type in product(actions or ["NEWT"], types)]
    asked = {}
    for number, field in message.fields.items():
        needs = [field.need(kind) is Need.MANDATORY for kind in kinds]
        if any(needs):
            asked[number] = all(needs)
    if message.regime == TRADES.regime:
        for number in {*filled, *asked} & _GO_WITH.keys():
            for companion in _GO_WITH[number]:
                asked.setdefault(companion, False)
    if message is TRADES:
        asked[ID] = False
    elif message.numbers.responsible:
        asked.setdefault(message.numbers.responsible, False)
    return {key: asked[key] for key in keys_of(message) if key in asked and key not in filled}


def propose_filler(message: Message, key: str, columns: Mapping[str, SeenColumn], firm: Firm) -> Filler:
    """`columns` are by the key that each fills. What only the firm can know, such as a venue, is left to it."""
    numbers = message.numbers
    of_its_clients = columns.get(numbers.counterparty)
    if of_its_clients and all(text.upper() == firm.lei for text in of_its_clients.values):
        of_its_clients = None
    is_its_own = firm.reports_for_itself and not of_its_clients
    if key == numbers.timestamp:
        return Filler(TIME_OF_RECEIPT)
    if key == numbers.event_date and numbers.action not in columns and numbers.executed in columns:
        why = "The event of a new trade is its execution. A later event has a date of its own."
        return Filler(heading=columns[numbers.executed].heading, doubt=why)
    if key == numbers.event_date:
        why = "Right only if each file is sent on the day of its events. If it goes later, choose otherwise."
        return Filler(DAY_OF_RECEIPT, doubt=why)
    if key == numbers.submitter or (key == numbers.counterparty and is_its_own):
        return Filler(firm.lei)
    if key == numbers.responsible and of_its_clients:
        why = "For a fund it is the manager, and for a small non-financial firm the other counterparty."
        return Filler(heading=of_its_clients.heading, doubt=why)
    if key == numbers.responsible and is_its_own:
        return Filler(firm.lei)
    if key == numbers.action:
        return Filler("NEWT", doubt="Right only if every row of every file is reported for the first time.")
    if key == numbers.level:
        return Filler(message.fields[key].format.in_sheet("TCTN"))
    if message is not TRADES:
        return Filler()
    if is_its_own and key == "1.4":
        return Filler("F" if firm.is_financial else "N")
    if is_its_own and key in firm.sectors:
        return Filler(firm.sectors[key])
    return _from_the_trade(key, columns)


def _from_the_trade(key: str, columns: Mapping[str, SeenColumn]) -> Filler:
    match key:
        case "id" if "2.1" in columns and "2.98" not in columns:
            return Filler(heading=columns["2.1"].heading)
        case "id" if "2.1" in columns and columns["2.1"].has_repeats:
            why = "A UTI is in several rows. With this they are one report; without it, each is a report of its own."
            return Filler(heading=columns["2.1"].heading, doubt=why)
        case _ if key in FLAGS_SHOWN_BY and FLAGS_SHOWN_BY[key].field in columns:
            heading = columns[FLAGS_SHOWN_BY[key].field].heading
            return Filler(heading=heading, doubt="It goes by whether this column is empty: see its codes above.")
        case "2.4":
            return Filler("SLEB" if "2.41" in columns else "REPO", doubt="The other columns suggest it.")
        case "2.40" if "2.41" in columns:
            return Filler("SECU")
        case "2.75" if "2.78" in columns and "2.76" not in columns:
            return Filler("SECU")
        case "2.75" if "2.76" in columns and "2.78" not in columns:
            return Filler("CASH")
        case "2.85" if "2.39" in columns:
            return Filler(heading=columns["2.39"].heading, doubt=_SAME_CURRENCY)
    return Filler()
