"""The values that a column map may give a field, as a constant or as the translation of a firm's code."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime

from portal.files import spelling
from portal.files.spelling.times import lacks_a_zone, read_timestamp
from portal.standards import identifiers
from portal.standards.iso20022.message import Message

from .columns import ID, heading_of, keys_of, number_in
from .maps import DAY_OF_RECEIPT, OF_RECEIPT, TIME_OF_DAY, TIME_OF_RECEIPT, WORKING_DAY_BEFORE, plain
from .places import kind_of

_FLAGS = {"true": "Yes", "false": "No"}
_CODES_TOLD = 12


def mappable_keys(message: Message) -> list[str]:
    """All that a map can fill, in the order of a sheet."""
    keys = []
    for key in keys_of(message):
        keys.append(key)
        if kind_of_key(message, key) == "dateTime":
            keys.append(key + TIME_OF_DAY)
    return keys


def title_of(message: Message, key: str) -> str:
    if key == ID:
        return "id: rows with the same are one report"
    if key.endswith(TIME_OF_DAY):
        return f"{heading_of(message, number_in(key))}: only the time of day"
    return heading_of(message, key)


def time_without_its_date(keys: Collection[str]) -> str | None:
    """A fault among the keys that columns fill, if there is one."""
    for key in keys:
        if key.endswith(TIME_OF_DAY) and number_in(key) not in keys:
            return f"A column has the time of day of {number_in(key)}, but none has its date."
    return None


def kind_of_key(message: Message, key: str) -> str:
    """The kind of value that a column holds: lei, isin, country, currency, or else its XML Schema type."""
    field = message.fields.get(key)
    if field is None:
        return "currency" if key.endswith("currency") else "string"
    words = field.format.words
    if words.startswith("An LEI (ISO"):
        return "lei"
    if words == "An ISIN (ISO 6166)":
        return "isin"
    if words.startswith("A country code"):
        return "country"
    if words.startswith("A currency code"):
        return "currency"
    return kind_of(message, key)


def codes_of(message: Message, key: str) -> dict[str, str]:
    """What each code means, by its spelling in a sheet. Empty if the field has none."""
    field = message.fields.get(key)
    if field is None:
        return {}
    its_format = field.format
    if its_format.letters:
        return {letter: its_format.codes.get(code, letter) for letter, code in its_format.letters.items()}
    return _FLAGS if kind_of(message, key) == "boolean" else dict(its_format.codes)


def takes_only_codes(message: Message, key: str) -> bool:
    return bool(codes_of(message, key)) and ", or " not in message.fields[key].format.words


def takes_one_code(message: Message, key: str) -> bool:
    if not takes_only_codes(message, key):
        return False
    field = message.fields[key]
    return not field.several and not field.format.separator


def of_receipt_for(message: Message, key: str) -> list[str]:
    """The constants that follow a file's receipt, and that this field can take."""
    by_kind = {"dateTime": [TIME_OF_RECEIPT], "date": [DAY_OF_RECEIPT, WORKING_DAY_BEFORE]}
    return by_kind.get(kind_of_key(message, key), [])


def is_ours(message: Message, key: str, text: str) -> bool:
    """Whether a cell needs no translation. Dates, figures and free text never do."""
    capitals = text.upper()
    match kind_of_key(message, key):
        case "lei":
            return bool(identifiers.LEI_SHAPE.fullmatch(capitals))
        case "country":
            return capitals in identifiers.countries()
        case "currency":
            return capitals in identifiers.currencies()
    if takes_only_codes(message, key):
        return _is_coded(message, key, text)
    return True


def _is_coded(message: Message, key: str, text: str) -> bool:
    codes = codes_of(message, key)
    if codes.keys() in ({"true", "false"}, {"Y", "N"}):
        try:
            spelling.read_flag(text)
        except ValueError:
            return False
        return True
    its_format = message.fields[key].format
    known = {code.upper() for code in codes} | {code for code in its_format.letters.values() if len(code) > 3}
    if takes_one_code(message, key):
        return text.upper() in known
    words = its_format.split(text) if its_format.separator else re.findall(r"[^\s,;|]+", text)
    return bool(words) and all(word.upper() in known for word in words)


def checked_value(message: Message, key: str, text: str) -> str:
    """What a map gives in place of a cell. Raises ValueError with the cause."""
    if plain(text) in OF_RECEIPT:
        raise ValueError(f"“{text}” can only be the constant of a date or a time.")
    text = _in_iso_form(message, key, text)
    if expected := _expected_instead(message, key, text):
        raise ValueError(f"“{text[:60]}” is not {expected}.")
    return text


def checked_constant(message: Message, key: str, text: str) -> str:
    """Raises ValueError with the cause."""
    if key == ID:
        raise ValueError("The id cannot be a constant, since rows with the same id are one report.")
    if key.endswith(TIME_OF_DAY):
        raise ValueError("A time of day cannot be a constant.")
    of_receipt = of_receipt_for(message, key)
    if plain(text) in of_receipt:
        return plain(text)
    text = _in_iso_form(message, key, text)
    if of_receipt and (expected := _expected_instead(message, key, text)):
        others = " or ".join(f"“{words}”" for words in of_receipt)
        raise ValueError(f"“{text[:60]}” is neither {expected}, nor {others}.")
    return checked_value(message, key, text)


def _in_iso_form(message: Message, key: str, text: str) -> str:
    """A spreadsheet that saves a map respells its dates. One that has two meanings, or none, is left as it is."""
    kind = kind_of_key(message, key)
    with suppress(ValueError):
        if kind == "date":
            return str(spelling.read_date(text))
        if kind == "dateTime" and not _is_iso(datetime, text):
            timestamp = read_timestamp(text)
            return str(timestamp).removesuffix("Z").replace("T", " ") if lacks_a_zone(text) else str(timestamp)
    return text


def _expected_instead(message: Message, key: str, text: str) -> str | None:
    if not text.isprintable():
        return "printable text"
    match kind_of_key(message, key):
        case "lei" if "client code" not in message.fields[key].format.words and not identifiers.is_lei(text.upper()):
            return "an LEI with the right check digits"
        case "isin" if not identifiers.is_isin(text.upper()):
            return "an ISIN with the right check digit"
        case "country" if not is_ours(message, key, text):
            return "a country code, such as DE"
        case "currency" if not is_ours(message, key, text):
            return "a currency code, such as EUR"
        case "date" if not _is_iso(date, text):
            return "a date written as YYYY-MM-DD"
        case "dateTime" if not _is_iso(datetime, text) or _is_iso(date, text):
            return "a time written as YYYY-MM-DD hh:mm:ss"
    if takes_only_codes(message, key) and not _is_coded(message, key, text):
        codes = list(codes_of(message, key))
        return f"one of {', '.join(codes[:_CODES_TOLD])}{' and so on' if len(codes) > _CODES_TOLD else ''}"
    return None


def _is_iso(kind: type[date], text: str) -> bool:
    try:
        kind.fromisoformat(text)
    except ValueError:
        return False
    return True
