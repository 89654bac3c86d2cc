"""Each SFT is written once for all its readers, and each final file is still what that reader would export."""

import gc
from datetime import date, timedelta

import pytest

from portal.entities.gate import Viewer
from publication.daily import end_of_day, sections, states
from publication.daily.exports import export
from publication.models import DailyFile
from reconciliation.runs import running
from submissions.reading.days import end_of
from tests.reconciliation.pairs import POOLED, cash_pool, theirs
from tests.reports import BANK, OTHER, SERVICE, THIRD, by, on, repo
from tests.submissions.transfers import books

from .test_end_of_day import final, run

DAY = date(2026, 3, 10)
FIRMS = (BANK, OTHER, SERVICE)


def sft(uti, **changes):
    return repo().but({"2.1": uti} | changes)


@pytest.fixture
def market(repository, monkeypatch):
    """The service sends B and D. The bank has no pool for A and B, and D lacks collateral."""
    monkeypatch.setattr(sections, "_IN_A_BATCH", 2)
    repository.keep_only(*FIRMS, THIRD)
    repository.delegate(BANK)
    repository.accept(sft("A", **POOLED), sft("C"), sft("ENDED"), repo("ETRM").but({"2.1": "ENDED"}))
    repository.accept(by(SERVICE, sft("B", **POOLED)), by(SERVICE, sft("D", **POOLED)), sender=SERVICE)
    of_the_other = sft("A", **POOLED), sft("B", **POOLED), sft("C", **{"2.23": "3"}), cash_pool(9)
    repository.accept(*map(theirs, of_the_other), sender=OTHER)
    running.reconcile()
    repository.move_to("2026-03-11")
    repository.accept(on("2026-03-11", repo("EROR").but({"2.1": "C"})), on("2026-03-11", sft("LATER")))
    return repository


def exported(kind, lei):
    return "".join(export(kind, lei, DAY, "xml", Viewer([lei], end_of(DAY) - timedelta(microseconds=1))))


def expect_each_readers_own_export(firms=FIRMS):
    for lei in firms:
        for kind in sections.KINDS:
            assert final(kind, DAY, lei) == exported(kind, lei), (lei, kind)


@pytest.mark.parametrize("sfts_in_a_lot", [1, 100])
def test_each_reader_gets_its_own_export_and_no_sft_is_written_twice(market, monkeypatch, sfts_in_a_lot):
    written = []
    usual = states.trade_stat

    def counting(content, *more):
        written.append(content["LnData"]["RpTrad"].get("UnqTradIdr"))
        return usual(content, *more)

    monkeypatch.setattr(sections, "SFTS_IN_A_LOT", sfts_in_a_lot)
    monkeypatch.setattr(states, "trade_stat", counting)
    run("end-of-day")
    assert sorted(filter(None, written)) == list("AABBCCD")
    expect_each_readers_own_export()
    assert [uti for uti in "ABCD" if f">{uti}</UnqTradIdr>" in final("state", DAY, SERVICE)] == ["B", "D"]
    assert ">D<" in final("missing-collateral", DAY, SERVICE) and ">ENDED<" in final("reconciliation", DAY)
    # The assets of the other side's pool go with the first SFT that each reader sees: A for one, B for the other.
    assert [final("reconciliation", DAY, lei).count("<CollMtchgCrit>") for lei in (BANK, SERVICE)] == [1, 1]


def test_the_day_before_a_change_of_lei_stays_the_old_entitys(market):
    assert books.change_lei(BANK, THIRD).stage == "done"
    run("end-of-day")
    expect_each_readers_own_export([*FIRMS, THIRD])
    assert ">A<" in final("state", DAY) and ">A<" not in final("state", DAY, THIRD)


def test_an_sft_that_cannot_be_written_fails_only_the_files_that_hold_it(market, monkeypatch):
    monkeypatch.setattr(end_of_day.logger, "disabled", True)  # pytest would keep the trace, and so an open cursor
    usual = states.missing_record

    def failing(state, content):
        if state.uti == "A":
            raise ZeroDivisionError
        return usual(state, content)

    monkeypatch.setattr(states, "missing_record", failing)
    for _ in range(2):
        with pytest.raises(ZeroDivisionError):
            run("end-of-day")
        gc.collect()
        expect_each_readers_own_export([OTHER, SERVICE])
    made = DailyFile.objects.as_system().filter(recipient=BANK).values_list("kind", flat=True)
    assert set(end_of_day.FINAL_KINDS) - set(made) == {"missing-collateral"}
