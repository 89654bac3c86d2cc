"""Holds the sign that a number was written or shown with against what the rest of its report says."""

from collections.abc import Mapping
from decimal import Decimal

from portal.files.spelling.signs import PER_CENT, currencies_of, unit_of
from portal.standards.iso20022.message import Message
from portal.standards.sftr import TRADES

from .cells import is_a_currency
from .places import currency_columns

# The cash and the securities of an SFT are worth about the same. A quantity is an amount only with its currency.
_OF_ONE_SIZE = {"2.37": "2.39", "2.38": "2.39", "2.46": "2.48", "2.56": "", "2.57": "", "2.83": "2.85", "2.88": ""}


def heed_sign(message: Message, key: str, sign: str, texts: dict[str, str], first: Mapping[str, str]) -> None:
    """Adds to a row's `texts` the unit or currency that only the sign gives. Raises ValueError if they disagree."""
    unit = unit_of(sign)
    if unit == PER_CENT:
        _take_as_a_percentage(message, key, texts)
    elif unit:
        _take_the_unit(key, unit, texts)
    else:
        _take_the_currency(message, key, sign, texts, first)


def _take_the_unit(key: str, unit: str, texts: dict[str, str]) -> None:
    stated = texts.setdefault(f"{key} unit", unit)
    if not stated.casefold().startswith(unit):
        raise ValueError(f"The cell is in {unit}, but {key} unit is “{stated[:40]}”. Change one of them.")


def _take_as_a_percentage(message: Message, key: str, texts: dict[str, str]) -> None:
    """A price that is written with % is one, whatever currency stands beside it."""
    if message.conventions.usual_forms.get(key) == "Pctg":
        _take_the_unit(key, PER_CENT, texts)
    for number, field in message.fields.items():
        if field.qualifies == key and texts.get(number) == "U":
            raise ValueError(f"The cell is a percentage, but {field} says that it is in units.")


def _take_the_currency(message: Message, key: str, sign: str, texts: dict[str, str], first: Mapping[str, str]) -> None:
    codes = currencies_of(sign)
    own_columns = currency_columns(message, key)
    given = {column: text for column, text in {**first, **texts}.items() if is_a_currency(message, column)}
    if not own_columns and set(codes) & set(given.values()):
        return
    for column in own_columns or given:
        if column in given:
            if given[column] in codes:
                return
            raise ValueError(
                f"The cell's currency sign or format says {sign}, but {message.fields.get(column, column)} says"
                f" {given[column][:10]}. Change whichever is wrong."
            )
    if not own_columns or len(codes) > 1:
        where = f"Give its code in {own_columns[0]}." if own_columns else "Write the plain number."
        raise ValueError(f"The cell has the currency sign {sign}, but no other cell says which currency. {where}")
    texts[own_columns[0]] = codes[0]


def expect_the_currency(message: Message, key: str, headed: str, texts: Mapping[str, str]) -> None:
    """Raises ValueError if a row gives the amount another currency than the one that its column is `headed` with."""
    columns = currency_columns(message, key)
    column = next((column for column in columns if column in texts), None)
    if column and texts[column] != headed:
        raise ValueError(
            f"The column's heading says {headed}, but {message.fields.get(column, column)} says {texts[column][:10]}."
            f" Give {headed} in {columns[0]}, or take the currency out of the heading."
        )


def thousandths(message: Message, texts: Mapping[str, str]) -> dict[str, str]:
    """Why each amount of a report of one row may be 1,000 times too small, by its key.

    A spreadsheet with decimal points takes a typed 250.000 for 250, and keeps no trace of the zeros.
    """
    if message is not TRADES:
        return {}
    amounts = {
        key: abs(Decimal(texts[key]))
        for key, currency in _OF_ONE_SIZE.items()
        if texts.get(key, "")[-1:].isdigit() and (not currency or currency in texts)
    }
    remarks = {}
    for key, amount in amounts.items():
        if 1 <= amount < 1000 and amount == round(amount, 3):
            larger = [other for other, its_amount in amounts.items() if 500 <= its_amount / amount <= 2000]
            if larger:
                remarks[key] = (
                    f"That is about a thousandth of {message.fields[larger[0]]}. If it was typed as {amount:.3f},"
                    f" the spreadsheet has taken the separator for a decimal mark: type {amount * 1000:.0f}."
                )
    return remarks
