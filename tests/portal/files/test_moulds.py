"""A report that is cast in the mould of another comes out as if it had been built."""

from random import Random

import pytest

from portal.files.sheets import moulds
from portal.files.sheets.entering import Entered
from portal.files.sheets.flattening import by_side, rows_of
from portal.standards.iso20022.writer import element
from portal.standards.regimes import MESSAGES

from .any_report import Maker


def with_one_change(rows, values, random):
    """Another value of the same column, or that of the first row, so that near shapes meet."""
    changed = [dict(row) for row in rows]
    row = random.choice(changed)
    key = random.choice(list(row))
    row[key] = random.choice([*values[key], rows[0].get(key, row[key]), f"-{row[key]}", "{0}"])
    return changed


@pytest.mark.parametrize("message", MESSAGES.values(), ids=MESSAGES)
def test_casting_gives_what_building_gives(message, monkeypatch):
    monkeypatch.setattr(moulds, "_moulds", {})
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
        for variant in [rows, *(with_one_change(rows, values, random) for _ in range(6))]:
            entered = Entered(dict(enumerate(variant, random.randrange(2, 99))), [], [], set())
            built = entered.built(message)
            assert caster.write(entered) == (element("Rpt", built.record), built._replace(record={}))
    assert 0 < sum(mould is not None for mould in moulds._moulds.values()) < 5 * len(reports)
