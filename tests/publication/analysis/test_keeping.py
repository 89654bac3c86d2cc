"""A closed day's stored figures follow whatever changes them later."""

from datetime import date

import pytest

from portal.reference.models import Rate, Venue
from publication.analysis.cubes import Scope
from publication.calculations import keeping, looks, making
from publication.calculations.reading import Positions
from publication.models import Calculation, CountedDay, Delivery
from publication.positions.calculating import calculate
from publication.quality import figures as quality
from publication.quality import keeping as quality_keeping
from tests.publication.daily.test_end_of_day import run
from tests.publication.quality.test_indicators import said
from tests.publication.weekly.weeks import lending, load_rates
from tests.reports import BANK, COMPANY, STATE, by, lei, on, repo
from tests.repository import work_off

pytestmark = pytest.mark.slow
TUESDAY = date(2026, 3, 10)
IN_DOLLARS = {"2.88": {"Amt": {"Ccy": "USD", "value": "1100000"}}}


def stored(repository):
    """The positions that a page would show, once they are known to be those of the export."""
    viewer = repository.viewer(STATE)
    found = keeping.find(viewer, TUESDAY, needs_details=True)
    positions = sorted(repr(each[:-1]) for each in Positions(found.calculation, "", Scope()))
    assert positions == sorted(repr(each[:-1]) for each in calculate(viewer, TUESDAY))
    return positions


def on_wednesday(action, uti, changes=None):
    return on("2026-03-11", repo(action).but({"2.1": uti})).but(changes or {})


def test_a_later_report_brings_an_sft_into_a_mandate_and_a_correction_takes_it_out(repository):
    repository.mandate("currency", "USD")
    repository.accept(lending(1, "A"), lending(2, "B"))
    repository.move_to("2026-03-11")

    def figures():
        work_off(quality_keeping.Indicators())
        return len(stored(repository)), said(repository.viewer(STATE), TUESDAY).get("rejected")

    assert figures() == (0, None)
    repository.accept(on_wednesday("COLU", "A", IN_DOLLARS))
    assert figures() == (3, (0, 1))
    made = Calculation.objects.as_system().count()
    repository.accept(on_wednesday("COLU", "B"), on_wednesday("NEWT", "C", IN_DOLLARS))
    assert figures() == (3, (0, 1)) and Calculation.objects.as_system().count() == made
    repository.accept(on_wednesday("CORR", "A"))
    assert figures() == (0, None)


def test_a_later_sft_brings_its_rejected_reports_into_a_mandate(repository):
    repository.mandate("currency", "USD")
    repository.send(repo("MODI").but({"2.1": "A"}))
    repository.move_to("2026-03-11")
    work_off(quality_keeping.Indicators())
    repository.accept(on_wednesday("NEWT", "A", IN_DOLLARS))
    assert said(repository.viewer(STATE), TUESDAY)["rejected"] == (1, 1)


def test_the_past_figures_of_an_sft_go_to_whoever_now_answers_for_it(repository):
    own = by(COMPANY, repo(), COMPANY).but({"1.11": BANK})
    repository.accept(own, sender=COMPANY)
    repository.move_to("2026-03-11")
    work_off(quality_keeping.Indicators())
    assert said(repository.viewer(BANK), TUESDAY, COMPANY) == {}
    repository.delegate(BANK, COMPANY)
    corrected = by(COMPANY, on("2026-03-11", repo("CORR")), COMPANY, responsible=BANK).but({"1.11": BANK})
    repository.accept(corrected, sender=COMPANY)
    assert said(repository.viewer(BANK), TUESDAY, COMPANY)["implausible"] == (0, 1)


def test_in_a_large_repository_a_worker_looks_and_makes_again_only_what_has_changed(repository, monkeypatch):
    monkeypatch.setattr(keeping, "FEW_SFTS", 0)
    monkeypatch.setattr(quality, "FEW_SFTS", 0)
    repository.mandate("currency", "USD")
    repository.accept(lending(1, "A"), lending(2, "B").but(IN_DOLLARS))
    repository.move_to("2026-03-11T08:00")

    def shown():
        viewer = repository.viewer(STATE)
        found = keeping.find(viewer, TUESDAY, needs_details=True)
        figures = quality.Figures(viewer, may_wait=False)
        sfts = figures.of_sfts(TUESDAY)[BANK]["outstanding"]
        assert found.is_awaited == bool(figures.as_counted_at)
        made = (found.calculation.made_at, CountedDay.objects.exclude(coverage="all").get().counted_at)
        work_off(looks.Looking())
        work_off(keeping.Calculating())
        work_off(quality_keeping.Indicators())
        return sfts, found.is_awaited, [moment.hour for moment in made]

    keeping.current(repository.viewer(STATE), TUESDAY)
    work_off(quality_keeping.Indicators())
    repository.accept(on_wednesday("COLU", "A"))
    repository.move_to("2026-03-11T09:00")
    assert [shown(), shown()] == [(1, True, [8, 8]), (1, False, [8, 8])]
    repository.accept(on_wednesday("COLU", "A", IN_DOLLARS))
    repository.move_to("2026-03-11T10:00")
    assert [shown(), shown(), shown()] == [(1, True, [8, 8]), (1, True, [8, 8]), (2, False, [10, 10])]


def test_a_corrected_rate_and_a_change_of_venue_make_a_day_again(repository):
    load_rates("2026-03-10")
    repository.mandate("venue", "XPAR")
    repository.accept(lending(1070, "A", currency="SEK").but({"2.8": "XEUR"}))
    repository.move_to("2026-03-11")
    seen = [stored(repository)]
    venue = {"operating_mic": "XPAR", "country": "DE"}
    for change in (
        lambda: Venue.objects.update_or_create(mic="XEUR", defaults=venue),
        lambda: Venue.objects.filter(mic="XEUR").update(country="US"),
        lambda: Rate.objects.filter(currency="SEK").update(per_euro=5),
    ):
        change()
        assert stored(repository) not in seen
        seen.append(stored(repository))


def test_one_mandates_failing_calculation_holds_up_no_other_delivery(repository, monkeypatch):
    def store(calculation, parts, store=making._store):
        if calculation.authorities == [lei("AAA")]:
            raise ArithmeticError
        store(calculation, parts)

    monkeypatch.setattr(making, "_store", store)
    repository.mandate("currency", "EUR", lei("AAA"))
    repository.mandate()
    repository.move_to("2026-03-11")
    with pytest.raises(ArithmeticError):
        run("positions")
    assert set(Delivery.objects.as_system().values_list("recipient", flat=True)) == {STATE}
