"""A report that is cast in the mould of another comes out as if it had been built."""

from random import Random

import pytest

from portal.files.sheets import moulds
from portal.files.sheets.cells import clean_spelling, spell
from portal.files.sheets.columns import keys_of, number_in
from portal.files.sheets.entering import Entered
from portal.files.sheets.flattening import by_side, rows_of
from portal.files.sheets.habits import Habits
from portal.files.sheets.places import fields_of_a_side, places_of
from portal.files.sheets.spelt import Spelt
from portal.files.sheets.troubles import Flaw
from portal.standards.iso20022.writer import element
from portal.standards.regimes import MESSAGES
from portal.standards.sftr import TRADES
from portal.standards.sftr.auth052 import TYPE_ELEMENTS
from tests.reports import repo

from .any_report import BY_TYPE, IDENTIFIERS, NUMBERS, TEXTS, Maker


def with_one_change(rows, values, random):
    """Another value of the same column, or that of the first row, so that near shapes meet."""
    changed = [dict(row) for row in rows]
    row = random.choice(changed)
    key = random.choice(list(row))
    row[key] = random.choice([*values[key], rows[0].get(key, row[key]), f"-{row[key]}", f"{row[key]} {row[key]}"])
    return changed


def with_the_side_of(other, rows, side_keys):
    first, *further = rows
    rest = {key: text for key, text in first.items() if key not in side_keys}
    return [rest | {key: text for key, text in other[0].items() if key in side_keys}, *further]


@pytest.mark.parametrize("message", MESSAGES.values(), ids=MESSAGES)
def test_casting_gives_what_building_gives(message, monkeypatch):
    monkeypatch.setattr(moulds, "_moulds", {})
    monkeypatch.setattr(moulds, "_patterns", {})
    random = Random(1)
    maker = Maker(message, random)
    reports = []
    for kind in random.choices(message.kinds, k=15):
        reports += [rows_of(message, kind.action, side) for side in by_side(message, maker.report(kind))]
    values = {}
    for row in (row for rows in reports for row in rows):
        for key, text in row.items():
            values.setdefault(key, []).append(text)

    caster = moulds.Caster(message)
    for rows in reports:
        near = [rows, *(with_one_change(rows, values, random) for _ in range(5))]
        side_keys = fields_of_a_side(message, next(iter(message.actions)))
        crossed = [with_the_side_of(random.choice(near), random.choice(near), side_keys) for _ in range(4)]
        for variant in [*near, *crossed, with_the_side_of(random.choice(reports), rows, side_keys)]:
            entered = Entered(dict(enumerate(variant, random.randrange(2, 99))), [], [], set())
            built = entered.built(message)
            assert caster.write(entered) == (element("Rpt", built.record), built._replace(record={}))
    assert 0 < sum(mould is not None for mould in moulds._moulds.values()) < 8 * len(reports)


def test_a_row_that_repeats_the_first_is_noticed_after_one_that_lacked_only_a_cell_of_the_side():
    (row,) = rows_of(TRADES, "NEWT", repo().but({"1.7": "FR"}).content)
    shorter = {key: text for key, text in row.items() if key != "1.7"}
    caster = moulds.Caster(TRADES)
    reports = [Entered({2: first, 3: shorter}, [], [], set()) for first in (row, shorter)]
    assert [[each.flaw for each in caster.write(report).built.troubles] for report in reports] == [[], [Flaw.REPEATED]]


@pytest.mark.parametrize("message", MESSAGES.values(), ids=MESSAGES)
def test_a_side_shares_no_field_currency_or_qualifier_with_the_rest_of_its_report(message):
    for action in message.actions:
        side_keys = fields_of_a_side(message, action)
        for sft_type in ("", *TYPE_ELEMENTS) if side_keys else ():
            places = places_of(message, action, sft_type)
            shown = [(number, line) for number, lines in places.shown.items() for line in lines.values()]
            for number, line in [*shown, *((key, line) for key, lines in places.values.items() for line in lines)]:
                is_in_the_side = line[-1].path.startswith("/".join(message.sides_at) + "/")
                currencies = message.conventions.currencies.get(number, ())
                qualified = message.fields[number].qualifies if number in message.fields else ""
                bound = {number, line[-1].currency_number, qualified, *map(number_in, currencies)} - {"", None}
                assert {key in side_keys for key in bound} == {is_in_the_side}, (action, number)


@pytest.mark.parametrize("message", MESSAGES.values(), ids=MESSAGES)
def test_a_text_that_is_taken_as_clean_is_spelt_as_it_stands(message):
    texts = [
        *TEXTS,
        *IDENTIFIERS,
        *NUMBERS,
        *BY_TYPE["dateTime"],
        "5.0",
        "20110E3",
        "NULL1",
        "-0",
        "1E5",
        "GBX",
        "A005",
    ]
    habits = Habits(decimal_marks=frozenset(","), has_points=False, writes_null=True, time_zone="Europe/Berlin")
    cells = [(key, text) for key in keys_of(message) if clean_spelling(message, key) for text in texts]
    clean = [(key, text) for key, text in cells if clean_spelling(message, key).fullmatch(text)]
    assert clean
    assert [(key, text) for key, text in clean if spell(message, key, text, habits) != Spelt(text)] == []
