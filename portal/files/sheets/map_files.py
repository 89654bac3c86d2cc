"""A column map as a CSV file, with the columns `column, field` and, if it needs them, `code, value`.

column,field,code,value
Deal,2.1,,                  a column and its field
Desk,,,                     a column that is ignored
Side,1.9,Buy,TAKE           a translation
,2.9,,GMRA                  a constant
,date order,,day first      a setting
"""

from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

from portal.files.sources import Source
from portal.files.spelling.times import zone_names
from portal.files.tables import BadFile, Table, csv_lines, from_text
from portal.standards.iso20022.message import Message
from portal.standards.refusal import MB
from portal.standards.regimes import MESSAGES, MESSAGES_OF, REGIMES

from .columns import ID, REASONS, heading_of, meanings, number_in
from .map_values import checked_constant, checked_value, mappable_keys, time_without_its_date
from .maps import TIME_OF_DAY, ColumnMap, plain

DATE_ORDER = "date order"
DECIMAL_MARK = "decimal mark"
TIME_ZONE = "time zone"
DATE_ORDERS = {"day first": True, "month first": False}
DECIMAL_MARKS = {"point": ".", "comma": ","}
MOST_COLUMNS = 300
LONGEST_TEXT = 350  # of a heading, a code or a value
_LARGEST_MAP = 2 * MB
_MOST_ROWS = 20_000


class _Meaning(NamedTuple):
    message: Message
    key: str


class BadMap(ValueError):
    """Says which line of the map is wrong, and why."""


def message_of(keys: Iterable[str], regime: str) -> Message:
    """The one whose fields these are."""
    numbers = {number_in(key) for key in keys}
    return max(MESSAGES_OF[regime], key=lambda message: len(numbers & message.fields.keys()))


def read_map(file: IO[bytes], regime: str) -> ColumnMap:
    """Raises BadMap."""
    entries = _Entries(regime)
    source = Source(file, largest=_LARGEST_MAP)
    try:
        table = Table(source, ["column", "field"], ["code", "value"], ours=True, may_have_remarks=True)
        for count, row in enumerate(table, 1):
            if count > _MOST_ROWS:
                raise BadMap(f"A map may have up to {_MOST_ROWS:,} rows.")
            try:
                entries.add(**{name: from_text(cell) for name, cell in row.items()})
            except ValueError as error:
                raise BadMap(f"Line {table.line}: {error}") from None
    except BadFile as error:
        raise BadMap(f"{error} A map is a CSV file with the columns column, field, code and value.") from None
    if source.warnings:  # a doubt here would be one in every report that the map reads
        raise BadMap(f"{source.warnings[0]} A map must leave no such doubt.")
    return entries.finished()


def _meanings(message: Message, field: str) -> list[str]:
    is_a_time_of_day = plain(field).endswith(TIME_OF_DAY) and plain(field) in mappable_keys(message)
    return [plain(field)] if is_a_time_of_day else meanings(message, field)


class _Entries:
    """The rows of a map so far. Each method raises ValueError with the cause."""

    def __init__(self, regime: str) -> None:
        self._regime = regime
        self._message: Message | None = None
        self._headings: dict[str, str] = {}  # as first written, by their plain form
        self._columns: dict[str, str] = {}  # the heading, by key
        self._ignored: list[str] = []
        self._codes: dict[str, dict[str, str]] = {}
        self._translated: set[tuple[str, str]] = set()  # each key with a plain code
        self._constants: dict[str, str] = {}
        self._settings: dict[str, str] = {}

    def add(self, *, column: str, field: str, code: str, value: str) -> None:
        if max(map(len, (column, field, code, value))) > LONGEST_TEXT:
            raise ValueError(f"A cell is longer than {LONGEST_TEXT} characters.")
        if code and not (column and field):
            raise ValueError(f"The code “{code}” needs its column and its field.")
        if column and value and not code:
            raise ValueError(f"“{value}” needs the firm's code beside it. For a constant, leave the column empty.")
        if not column and not field:
            raise ValueError(f"The constant “{value}” needs a field.")
        if not field:
            self._ignore(column)
        elif not column and plain(field) in (DATE_ORDER, DECIMAL_MARK, TIME_ZONE):
            self._set(plain(field), value)
        elif not column:
            self._add_constant(*self._key_of(field), value)
        else:
            message, key = self._key_of(field)
            self._add_column(message, key, column)
            if code:
                self._add_code(message, key, theirs=code, ours=value)

    def _heading(self, column: str) -> str:
        heading = self._headings.setdefault(plain(column), column)
        if len(self._headings) > MOST_COLUMNS:
            raise ValueError(f"A map may have up to {MOST_COLUMNS} columns.")
        return heading

    def _key_of(self, field: str) -> _Meaning:
        for message in MESSAGES.values():
            if message.regime != self._regime and self._is_only_of(message, field):
                raise ValueError(
                    f"“{field}” is a field of {REGIMES[message.regime]}. Use the map under the regime {message.regime}."
                )
        found = [
            _Meaning(message, key)
            for message in MESSAGES_OF[self._regime]
            for key in _meanings(message, field)
            if key != REASONS
        ]
        if not found:
            raise ValueError(f"“{field}” is not a field of {REGIMES[self._regime]}. Give its number, such as 2.1.")
        if found[0].key == ID:
            return found[0]
        of_this_map = [meaning for meaning in found if self._message in (None, meaning.message)]
        if not of_this_map:
            raise ValueError(f"“{field}” belongs to another kind of report than the fields above. Make a map for each.")
        if len(of_this_map) > 1:
            either = " or ".join(heading_of(message, key) for message, key in of_this_map)
            raise ValueError(f"“{field}” could be {either}. Give one number.")
        self._message = of_this_map[0].message
        return of_this_map[0]

    def _is_only_of(self, message: Message, field: str) -> bool:
        """The regimes use the same numbers, so only a number with its name can tell."""
        number = number_in(field)
        if str(message.fields.get(number)) != field:
            return False
        return all(str(own.fields.get(number)) != field for own in MESSAGES_OF[self._regime])

    def _ignore(self, column: str) -> None:
        heading = self._heading(column)
        if heading in self._columns.values():
            raise ValueError(f"The column “{column}” has a field above, and none here.")
        if heading not in self._ignored:
            self._ignored.append(heading)

    def _set(self, name: str, written: str) -> None:
        if name == TIME_ZONE:
            allowed = zone_names()
            expected = "UTC, or a region and a city such as Europe/Berlin"
        else:
            allowed = list(DATE_ORDERS if name == DATE_ORDER else DECIMAL_MARKS)
            expected = " or ".join(allowed)
        value = next((each for each in allowed if plain(each) == plain(written)), None)
        if value is None:
            raise ValueError(f"The {name} is “{written}”. Expected {expected}.")
        if self._settings.setdefault(name, value) != value:
            raise ValueError(f"The {name} is “{self._settings[name]}” above.")

    def _expect_unfilled(self, message: Message, key: str) -> None:
        if key in self._columns:
            source = f"the column “{self._columns[key]}”"
        elif key in self._constants:
            source = "a constant"
        else:
            return
        fault = f"{heading_of(message, key)} is already filled by {source}."
        if f"{key}0" in message.fields:
            fault += f" If one was typed as {key}0, a spreadsheet has dropped the 0."
        raise ValueError(fault)

    def _add_constant(self, message: Message, key: str, value: str) -> None:
        if not value:
            raise ValueError(f"{heading_of(message, key)} needs a column, or a value as its constant.")
        self._expect_unfilled(message, key)
        self._constants[key] = checked_constant(message, key, value)

    def _add_column(self, message: Message, key: str, column: str) -> None:
        heading = self._heading(column)
        if heading in self._ignored:
            raise ValueError(f"The column “{column}” has no field above, and one here.")
        if self._columns.get(key) != heading:
            self._expect_unfilled(message, key)
        self._columns[key] = heading

    def _add_code(self, message: Message, key: str, *, theirs: str, ours: str) -> None:
        if (key, plain(theirs)) in self._translated:
            raise ValueError(f"“{theirs}” already has a translation for {heading_of(message, key)}.")
        self._translated.add((key, plain(theirs)))
        self._codes.setdefault(key, {})[theirs] = checked_value(message, key, ours) if ours else ""

    def finished(self) -> ColumnMap:
        if not self._columns.keys() - {ID}:
            raise BadMap("The map gives no column a field.")
        if fault := time_without_its_date(self._columns):
            raise BadMap(fault)
        keys: dict[str, str] = {}
        copies = {}
        for key, heading in self._columns.items():
            if keys.setdefault(heading, key) != key:
                copies[key] = heading
        return ColumnMap(
            keys=keys,
            copies=copies,
            ignored=tuple(self._ignored),
            codes=self._codes,
            constants=self._constants,
            day_first=DATE_ORDERS.get(self._settings.get(DATE_ORDER, "")),
            decimal_mark=DECIMAL_MARKS.get(self._settings.get(DECIMAL_MARK, "")),
            time_zone=self._settings.get(TIME_ZONE),
        )


def settings_of(column_map: ColumnMap) -> dict[str, str]:
    """In words, by name. One that is left to each file is absent."""
    settings = {}
    for words, day_first in DATE_ORDERS.items():
        if day_first is column_map.day_first:
            settings[DATE_ORDER] = words
    for words, mark in DECIMAL_MARKS.items():
        if mark == column_map.decimal_mark:
            settings[DECIMAL_MARK] = words
    if column_map.time_zone:
        settings[TIME_ZONE] = column_map.time_zone
    return settings


def map_lines(column_map: ColumnMap, regime: str) -> Iterator[str]:
    """Each field has its name too, without which a spreadsheet would turn 1.10 into 1.1."""
    message = message_of(column_map.headings_by_key, regime)
    rows = [["column", "field", "code", "value"]]
    for key, heading in column_map.headings_by_key.items():
        field = heading_of(message, key)
        rows.append([heading, field, "", ""])
        rows += [[heading, field, theirs, ours] for theirs, ours in column_map.codes.get(key, {}).items()]
    rows += [[heading, "", "", ""] for heading in column_map.ignored]
    rows += [["", heading_of(message, key), "", value] for key, value in column_map.constants.items()]
    rows += [["", name, "", words] for name, words in settings_of(column_map).items()]
    return csv_lines(rows)
