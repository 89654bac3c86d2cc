"""Which columns a sheet or a form has, and what each is said to hold."""

from collections.abc import Mapping

from portal.standards.fields import Need
from portal.standards.iso20022.message import Message
from portal.standards.jurisdiction import LOCAL

from .columns import ID, ITEM, keys_of, number_in
from .places import FORMS, kind_of, places_of

_ABOUT_ID = "Your own name for the report. Rows that share one are one report with several components."
_ABOUT_ITEM = "The report's number in this sheet. Rows that share one are one report, whatever their ids."


def keys_for(message: Message, sft_type: str = "", action: str | None = None) -> list[str]:
    """The columns that apply to a type of SFT: for one action, or for any."""
    kinds = [kind for kind in message.kinds if kind.sft_type == sft_type and action in (None, kind.action)]
    placed = {message.numbers.action}
    if message.levels:
        placed.add(message.numbers.level)
    for kind in kinds:
        placed.update(places_of(message, kind.action, sft_type).groups)

    def applies(number: str) -> bool:
        is_allowed = any(message.fields[number].need(kind) is not Need.FORBIDDEN for kind in kinds)
        return is_allowed and number in placed and number not in LOCAL.deleted_fields

    return [key for key in keys_of(message) if key == ID or applies(number_in(key))]


def codes_of(message: Message, key: str) -> Mapping[str, str]:
    if key not in message.fields:
        return {}
    its_format = message.fields[key].format
    names = {"true": "Yes", "false": "No"} if kind_of(message, key) == "boolean" else its_format.codes
    return {its_format.in_sheet(code): name for code, name in names.items()}


def meaning_of(message: Message, key: str) -> str:
    if key in message.fields:
        return f"{message.fields[key].meaning} {message.fields[key].format.words}."
    if key == ID:
        return _ABOUT_ID
    if key == ITEM:
        return _ABOUT_ITEM
    number, what = key.split()
    if what == "currency":
        _its_own, *fallbacks = message.conventions.currencies[number]
        return f"The currency of {number}, if it is not that of {', or else '.join(fallbacks[:2])}."
    return f"The form of {number}, if it is not the usual one: {', '.join(FORMS.values())}."
