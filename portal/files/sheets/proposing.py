"""Proposes a field for each column of an extract, and a translation for each of its codes."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from portal.files import spelling
from portal.standards import identifiers
from portal.standards.iso20022.message import Message
from portal.standards.regimes import MESSAGES_OF
from portal.standards.sftr import TRADES

from . import jargon
from .columns import ID, REASONS, meanings
from .map_values import codes_of, is_ours, kind_of_key, takes_only_codes
from .maps import ANY_OTHER, BLANK, TIME_OF_DAY, ColumnMap, plain
from .surveys import SeenColumn, Survey

EMPTY = "(empty)"  # as a translation
_FIGURES = ("date", "dateTime", "decimal")
_VALUES_TRIED = 20
_IN_PLACE_OF_A_PRICE = ("PNDG", "NOAP")
_BY_VALUES_ALONE = "The heading is unknown, so this rests on the values alone."


class Guess(NamedTuple):
    value: str  # a key or a code
    doubt: str = ""  # why it may be wrong


class _Candidate(NamedTuple):
    rank: int  # the lowest is the likeliest
    heading: str
    guess: Guess


def likeliest_message(columns: Sequence[SeenColumn], regime: str) -> Message:
    """The one that has a field for most columns. Of two that do, the one of whose fields that is the larger share."""

    def likelihood(message: Message) -> tuple[int, float]:
        count = len(propose_fields(message, columns))
        return count, count / len(message.fields)

    return max(MESSAGES_OF[regime], key=likelihood)


def propose_fields(message: Message, columns: Sequence[SeenColumn], taken: Collection[str] = ()) -> dict[str, Guess]:
    """By heading. No field is proposed twice, and none of those that are `taken`."""
    is_lending = message is TRADES and _is_of_loans(columns)
    candidates = _of_a_date_and_a_time(message, columns) if message.numbers.executed not in taken else []
    for column in columns:
        candidates += _by_heading(message, column, is_lending=is_lending)
        candidates += _by_values(message, column, is_lending=is_lending)
    used = set(taken)
    guesses = {}
    for candidate in sorted(candidates, key=lambda candidate: candidate.rank):
        if candidate.heading not in guesses and candidate.guess.value not in used:
            guesses[candidate.heading] = candidate.guess
            used.add(candidate.guess.value)
    return guesses


def _of_a_date_and_a_time(message: Message, columns: Sequence[SeenColumn]) -> list[_Candidate]:
    """The execution timestamp, if it is in two columns."""
    executed = message.numbers.executed
    names = {jargon.gist(name) for name in (*jargon.EXECUTED, "time")}
    named = [column for column in columns if column.values and jargon.gist(column.heading) in names]
    days = [column for column in named if _mostly(_is_date, column)]
    times = [column for column in named if _mostly(_is_a_time_of_day, column)]
    if not (executed and days and times):
        return []
    return [
        _Candidate(1, days[0].heading, Guess(executed)),
        _Candidate(1, times[0].heading, Guess(executed + TIME_OF_DAY)),
    ]


def _is_of_loans(columns: Sequence[SeenColumn]) -> bool:
    gists = {jargon.gist(column.heading) for column in columns}
    of_repos = {jargon.gist(name) for key in ("2.23", "2.37") for name in jargon.HEADINGS[TRADES.name][key]}
    of_loans = set(map(jargon.gist, jargon.SIGNS_OF_LENDING))
    return len(gists & of_loans) > len(gists & of_repos)


@cache
def _names(message: Message, *, is_lending: bool) -> dict[str, dict[str, int]]:
    """By the gist of a heading: the keys that it may stand for, each with its rank."""
    names: dict[str, dict[str, int]] = {}
    for key, usual in jargon.HEADINGS[message.name].items():
        for rank, name in enumerate(usual, 20):
            names.setdefault(jargon.gist(name), {}).setdefault(key, rank)
    if is_lending:
        for key, usual in jargon.HEADINGS_OF_LOANS.items():
            for rank, name in enumerate(usual, 10):
                names[jargon.gist(name)] = {key: rank}
    return names


@cache
def _own_names(message: Message) -> dict[str, list[str]]:
    """The keys, by the gist of their fields' names."""
    names: dict[str, list[str]] = {}
    for key, field in message.fields.items():
        names.setdefault(jargon.gist(field.name), []).append(key)
    return names


def _by_heading(message: Message, column: SeenColumn, *, is_lending: bool) -> Iterator[_Candidate]:
    """Jargon comes before our own names: the “Market value” of a repo is its collateral's, and not 2.57."""
    gist = jargon.gist(column.heading)
    doubt = next((why for name, why in jargon.DOUBTFUL_HEADINGS.items() if jargon.gist(name) == gist), "")
    ours = [key for key in meanings(message, column.heading) if key not in (ID, REASONS)]
    ours = ours or _own_names(message).get(gist, [])
    ranks = _names(message, is_lending=is_lending).get(gist) or dict.fromkeys(ours, 50)
    if len(ours) == 1 and ours[0] in ranks:
        ranks = {ours[0]: 0}
        doubt = ""
    elif len(ours) > 1:
        doubt = "More than one field has this name."
    for key, rank in ranks.items():
        if _suits(message, key, column):
            yield _Candidate(rank, column.heading, Guess(key, doubt))
        elif kind_of_key(message, key) in ("lei", "country", "currency") or rank == 0:
            why = "Its values are not in the form that this field takes."
            yield _Candidate(rank + 200, column.heading, Guess(key, why))


def _by_values(message: Message, column: SeenColumn, *, is_lending: bool) -> Iterator[_Candidate]:
    if not column.values:
        return
    numbers = message.numbers
    keys = [numbers.executed, numbers.type, numbers.action]
    # Another party's LEI, or another security, is no evidence of the counterparty or the collateral.
    if not re.search("issuer|broker|agent|ccp|custod|basket", column.heading, re.IGNORECASE):
        keys.append(numbers.other)
        if message is TRADES:
            keys += ["2.41"] if is_lending else ["2.78", "2.39"]
    if message is TRADES:
        keys += ["1.9", "2.24", "2.9"]
    for key in filter(None, keys):
        if _is_evident(message, key, column):
            yield _Candidate(100, column.heading, Guess(key, _BY_VALUES_ALONE))
    if numbers.maturity and _mostly(_is_date, column):
        words = column.heading.casefold()
        if re.search("matur|expir|until", words):
            yield _Candidate(101, column.heading, Guess(numbers.maturity, "The heading only suggests it."))
        elif message is TRADES and re.search("start|begin|from", words):
            yield _Candidate(101, column.heading, Guess("2.13", "The heading only suggests it."))


def _is_evident(message: Message, key: str, column: SeenColumn) -> bool:
    if not codes_of(message, key):
        return _suits(message, key, column)
    return all(
        len(text) > 2 and (text.upper() in codes_of(message, key) or propose_code(message, key, text))
        for text in column.values[:_VALUES_TRIED]
    )


def _suits(message: Message, key: str, column: SeenColumn) -> bool:
    """An empty column suits any field."""
    match kind_of_key(message, key):
        case "lei" | "country" | "currency":
            return _mostly(lambda text: is_ours(message, key, text), column)
        case "isin":
            return _mostly(lambda text: bool(identifiers.ISIN_SHAPE.fullmatch(text.upper())), column)
        case "date":
            return _mostly(_is_date, column)
        case "dateTime":
            return _mostly(_is_moment, column)
        case "decimal":
            return _mostly(lambda text: bool(re.fullmatch(r"\D{0,5}\d[\d\s.,'’]*\D{0,5}", text[:80])), column)
    return True


def _mostly(holds: Callable[[str], bool], column: SeenColumn) -> bool:
    """A file may have a faulty value, or a row of totals."""
    tried = column.values[:_VALUES_TRIED]
    return 2 * sum(map(holds, tried)) >= len(tried)


def _is_date(text: str) -> bool:
    try:
        spelling.read_date(text, day_first=True)
    except ValueError:
        return False
    return True


def _is_a_time_of_day(text: str) -> bool:
    return bool(re.match(r"\d\d?:\d\d", text))


def _is_moment(text: str) -> bool:
    try:
        spelling.read_moment(text, day_first=True)
    except ValueError:
        return False
    return not _is_date(text)


def _bare(code: str) -> str:
    return re.sub(r"[\W_]", "", code).casefold()


def propose_code(message: Message, key: str, text: str) -> Guess | None:
    """Ours for one of the firm's."""
    kind = kind_of_key(message, key)
    if kind in ("country", "currency"):
        named = identifiers.countries() if kind == "country" else identifiers.currencies()
        codes = [code for code, name in named.items() if _bare(name) == _bare(text)]
        return Guess(codes[0]) if len(codes) == 1 else None
    if kind in _FIGURES and plain(text) in jargon.NO_VALUE:
        return Guess(EMPTY)
    meanings_of = codes_of(message, key)
    if not meanings_of or not _bare(text):
        return None
    in_sheet = message.fields[key].format.in_sheet
    for code, meaning in meanings_of.items():
        if _bare(text) in (_bare(meaning), _bare(code)):
            return Guess(code)
    for code, words in jargon.CODES.items():
        if in_sheet(code) in meanings_of and _bare(text) in map(_bare, words):
            return Guess(in_sheet(code))
    for code, words, doubt in jargon.DOUBTFUL_CODES:
        if in_sheet(code) in meanings_of and _bare(text) in map(_bare, words):
            return Guess(in_sheet(code), doubt)
    return None


def propose_by_presence(message: Message, key: str, column: SeenColumn, its_key: str) -> dict[str, Guess]:
    """The translations for a flag that says whether the column of `its_key` has a value. Empty for any other."""
    shown_by, if_filled = jargon.FLAGS_SHOWN_BY.get(key, ("", ""))
    if message is not TRADES or not shown_by or shown_by != its_key:
        return {}
    if_empty = "false" if if_filled == "true" else "true"
    no_values = [text for text in column.values if plain(text) in jargon.NO_VALUE]
    return dict.fromkeys([*no_values, BLANK], Guess(if_empty)) | {ANY_OTHER: Guess(if_filled)}


def foreign_codes(message: Message, key: str, column: SeenColumn) -> list[str]:
    """The values of a column that need a translation, or for which we have a code."""
    foreign: dict[str, str] = {}
    for text in column.values:
        if _is_foreign(message, key, text):
            foreign.setdefault(plain(text), text)
    return list(foreign.values())


def _is_foreign(message: Message, key: str, text: str) -> bool:
    if kind_of_key(message, key) in _FIGURES:  # such as OPEN in place of an end date
        return not re.search(r"\d", text) and text.upper() not in _IN_PLACE_OF_A_PRICE
    codes = codes_of(message, key)
    if codes and not takes_only_codes(message, key):
        return text.upper() not in codes and propose_code(message, key, text) is not None
    return not is_ours(message, key, text)


def has_new_codes(message: Message, column_map: ColumnMap, seen: Survey) -> bool:
    """A mistyped LEI is no new code, unless the map translates names into LEIs."""
    for key, heading in column_map.headings_by_key.items():
        column = seen.column(heading)
        if column and (codes_of(message, key) or key in column_map.codes):
            foreign = foreign_codes(message, key, column)
            if not all(column_map.translates(key, text) for text in foreign):
                return True
    return False
