"""Reads a CSV or XLSX file of reports, in memory that does not grow with the file."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import IO, NamedTuple

from portal.files.tables import is_for_remarks
from portal.standards.iso20022.message import Message
from portal.standards.refusal import Reason, Refused
from portal.standards.regimes import MESSAGES, REGIMES

from .columns import (
    FEWEST_KNOWN_HEADINGS,
    ID,
    ITEM,
    NEVER_READ,
    columns_in,
    heading_of,
    letter,
    meanings,
    message_headed,
    number_in,
)
from .entering import Clerk, Entered
from .gathering import Gatherer
from .habits import Habits
from .headers import HeadedTable, find_table
from .layout import Layout
from .map_files import message_of
from .maps import TIME_OF_DAY, ColumnMap, plain
from .spool import Bundle, Spool

BUNDLES_TO_A_CLERK = 10  # who remembers all their values


class Task(NamedTuple):
    """Some reports of a sheet, and all that is needed to enter them."""

    bundle: Bundle
    layout: Layout
    habits: Habits

    def key(self) -> Hashable:
        """Tasks of one sheet that have the same are the same."""
        return self.bundle.digest(), self.habits


@dataclass
class Sheet:
    layout: Layout
    habits: Habits
    count: int  # of its reports
    remarks: Sequence[str]  # on the file as a whole
    _spool: Spool

    @property
    def message(self) -> Message:
        return self.layout.message

    def tasks(self) -> Iterator[Task]:
        """For several processes to enter. Raises Refused."""
        return (Task(bundle, self.layout, self.habits) for bundle in self._spool.bundles())

    def reports(self) -> Iterator[Entered]:
        """In the order of their first rows, from the start at each call. Raises Refused."""
        for count, bundle in enumerate(self._spool.bundles()):
            if count % BUNDLES_TO_A_CLERK == 0:
                clerk = Clerk(self.layout, self.habits)
            yield from map(clerk.enter, bundle.unpacked())


def read_sheet(
    file: IO[bytes],
    regime: str,
    column_map: ColumnMap | None = None,
    *,
    fewest_headings: int = FEWEST_KNOWN_HEADINGS,
    foresee: Callable[[Task], None] | None = None,
) -> Sheet | None:
    """None if the file is XML, or empty. A row needs `fewest_headings` of ours to be the header. Raises Refused.

    While the rows are read, `foresee` is told what the sheet's tasks will be, unless later rows change them.
    """
    try:
        table = find_table(file, regime, column_map, fewest_headings)
        if table is None:
            return None
        if column_map:
            return _gathered(table, _by_the_map(table, regime, column_map), foresee)
        return _gathered(*_by_its_headings(table, regime, fewest_headings), foresee)
    finally:
        file.seek(0)


def expect_known_headings(file: IO[bytes], regime: str) -> None:
    """Raises what `read_sheet` would for the header, without reading on."""
    try:
        if table := find_table(file, regime, None, FEWEST_KNOWN_HEADINGS):
            _by_its_headings(table, regime, FEWEST_KNOWN_HEADINGS)
    finally:
        file.seek(0)


def _by_its_headings(table: HeadedTable, regime: str, fewest_headings: int) -> tuple[HeadedTable, Layout]:
    message = message_headed(table.headings, regime, fewest_headings)
    assert message
    if fewest_headings >= FEWEST_KNOWN_HEADINGS:  # a book, which may have fewer, has no action to tell its regime by
        _expect_its_regime(message, table.headings)
    columns = columns_in(message, table.headings, table.header_row)
    name_place = columns.get(ITEM, columns.get(ID))
    never_read = {columns.pop(key) for key in NEVER_READ if key in columns}
    remarks = list(table.remarks)
    for place, heading in enumerate(table.headings):
        if is_for_remarks(heading):
            never_read.add(place)
            remarks.append(f"Column {letter(place)}, “{heading[:60]}”, is no field, and is not read.")
    return table._replace(never_read=never_read, remarks=remarks), Layout(message.name, columns, name_place)


def _by_the_map(table: HeadedTable, regime: str, column_map: ColumnMap) -> Layout:
    places = {plain(heading): place for place, heading in enumerate(table.headings)}
    columns = {key: places[plain(heading)] for key, heading in column_map.headings_by_key.items()}
    times = {number_in(key): columns.pop(key) for key in list(columns) if key.endswith(TIME_OF_DAY)}
    return Layout(
        message_name=message_of([*columns, *column_map.constants], regime).name,
        columns=columns,
        name_place=columns.get(ID),
        column_map=column_map,
        own_headings={key: table.headings[place] for key, place in columns.items()},
        times={key: place for key, place in times.items() if key in columns},
    )


def _gathered(table: HeadedTable, layout: Layout, foresee: Callable[[Task], None] | None) -> Sheet:
    spool = Spool(is_text=not table.habits.is_a_workbook)
    gatherer = Gatherer(table, layout, spool)
    if foresee:
        spool.on_a_likely_bundle = lambda bundle: foresee(Task(bundle, layout, gatherer.habits()))
    try:
        habits = gatherer.gather()
    finally:
        spool.on_a_likely_bundle = None  # or the two would keep each other, and the spool's file, alive
    return Sheet(layout, habits, spool.count(), table.remarks, spool)


def _expect_its_regime(message: Message, headings: list[str]) -> None:
    """The regimes use the same numbers, so the column of the action has to tell them apart."""
    if _has_its_action(message, headings):
        return
    for rival in MESSAGES.values():
        if rival.regime == message.regime or not _has_its_action(rival, headings):
            continue
        if _named_in_full(message, headings) > _named_in_full(rival, headings):  # so the numbers misled
            raise Refused(
                Reason.COLUMNS,
                f"The sheet needs the columns {_action_and_identifier(message)} to be a file of reports. If it is a"
                " list of open trades, compare it as your book instead.",
            )
        cause = f"The columns look like those of {REGIMES[rival.regime]}, and not of {REGIMES[message.regime]}."
        raise Refused(Reason.COLUMNS, f"{cause} Send the sheet under the regime {rival.regime}.")


def _named_in_full(message: Message, headings: list[str]) -> int:
    """How many of the headings are a field's number with its name."""
    return len({plain(heading_of(message, number)) for number in message.fields} & set(map(plain, headings)))


def _action_and_identifier(message: Message) -> str:
    numbers = filter(None, (message.numbers.action, message.numbers.identifier))
    return " and ".join(heading_of(message, number) for number in numbers)


def _has_its_action(message: Message, headings: list[str]) -> bool:
    """And its identifier, if the message has one."""
    keys = {key for heading in headings for key in meanings(message, heading)}
    numbers = message.numbers
    return numbers.action in keys and (not numbers.identifier or numbers.identifier in keys)
