"""Walks the whole matrix of obligations: each mandatory field dropped, and each forbidden one added."""

import pytest

from portal.files.sheets.places import field_shown
from portal.standards.fields import Need
from portal.standards.iso20022.message import Role
from portal.standards.sftr import TRADES
from tests.reports import BANK, BOND, check, euro, line_to, report, steps, xml

_TEXTS = {"LEI": BANK, "Id": BOND, "ClssfctnTp": "DBFTFB", "TradgVn": "XXXX", "AnyBIC": "TESTDEFF"}


def sample(step, line=()):
    """The least that the schema lets `step` hold, with the elements of `line` among it."""
    shape = step.child.shape
    if step.role is Role.BRANCH:
        wanted = [each for each in step.below.values() if each in line or (each.child.least and not shape.is_choice)]
        if shape.is_choice and not wanted:
            wanted = [next(iter(step.below.values()))]
        return {each.name: sample(each, line) for each in wanted}
    if step.has_currency:
        return euro("1")
    usual = {"decimal": "1", "date": "2026-03-10", "dateTime": "2026-03-10T08:00:00Z", "boolean": "true"}
    listed = next((value for facet, value in shape.facets if facet == "enumeration"), None)
    return usual.get(shape.base) or listed or _TEXTS.get(step.name, "DE")


def carriers(record, number):
    """The elements that give the field a value, and that fit the record's type of SFT."""
    places = []
    for step in steps(record.plan):
        if number in (step.number, step.currency_number, field_shown(step)):
            down_to_the_type = line_to(step)[:2]
            if record.fit(down_to_the_type[-1]).is_free:
                places.append(step)
    return places


def without(record, number):
    changed = record.but({})
    for step in steps(record.plan):
        is_place = step.path in TRADES.fields[number].places or step.currency_number == number
        if is_place and changed.fit(step).is_present:
            changed.put(step, None)
    return changed


def with_added(record, step):
    changed = record.but({})
    line = line_to(step)
    first_absent = next(each for each in line if not record.fit(each).is_present)
    changed.put(first_absent, sample(first_absent, line))
    return changed


@pytest.mark.parametrize("kind", TRADES.kinds, ids="-".join)
def test_a_report_is_accepted_only_with_each_mandatory_field(kind):
    valid = report(*kind)
    mandatory = [number for number, field in TRADES.fields.items() if field.need(kind) is Need.MANDATORY]
    mandatory.remove("2.98")  # the action, without which there is no record
    _, (whole, *verdicts) = check(xml(valid, *(without(valid, number) for number in mandatory)))
    assert whole.findings == []
    for number, verdict in zip(mandatory, verdicts, strict=True):
        # The schema itself requires some, and the element that it misses may hold more than one field.
        named = {each.field for each in verdict.findings if each.rule in ("field-missing", "schema-elements")}
        assert verdict.category in ("Schema", "Business")
        assert number in named, (number, verdict.findings)


@pytest.mark.parametrize("kind", TRADES.kinds, ids="-".join)
def test_a_report_is_rejected_with_any_forbidden_field_that_the_schema_has_room_for(kind):
    valid = report(*kind)
    forbidden = [number for number, field in TRADES.fields.items() if field.need(kind) is Need.FORBIDDEN]
    cases = [(number, step) for number in forbidden for step in carriers(valid, number)[:3]]
    _, (whole, *verdicts) = check(xml(valid, *(with_added(valid, step) for _, step in cases)))
    assert whole.findings == []
    for (number, step), verdict in zip(cases, verdicts, strict=True):
        assert verdict.category == "Business", (step.path, verdict.findings)
        assert ("field-forbidden", number) in {(each.rule, each.field) for each in verdict.findings}, step.path
