"""Rejecting a correct report is the worst fault, so a whole random market must be accepted."""

import io
from collections import Counter
from datetime import UTC, date, datetime, time
from itertools import chain, islice

import pytest
from django.core.management import call_command

from portal.demo import parties
from portal.demo.example import SENDERS, example_file
from portal.demo.market import ACTIONS, SFT_TYPES, Market
from portal.standards import clock
from portal.standards.calendar import next_working_day
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES
from submissions.log.models import LoggedReport
from submissions.reading import system
from submissions.state.models import StateVersion
from tests.reports import NOW, check

pytestmark = pytest.mark.slow


@pytest.fixture
def enrolled(repository, tmp_path):
    for kind, path in parties.write_reference_files(tmp_path, all_delegate=True):
        call_command("load", kind, path, complete=kind == "lei", stdout=io.StringIO())
    return repository


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_valid_reports_of_every_kind_are_all_accepted(enrolled, seed):
    market = Market(seed, sole_submitter=parties.SERVICE, sft_types=dict.fromkeys(SFT_TYPES, 1), more_cleared=0.3)
    evenly = dict.fromkeys(ACTIONS, 1) | {"NEWT": 4}
    day = date(2026, 3, 31)  # the days run over Easter
    for _ in range(4):
        evening = datetime.combine(day, time(18), UTC)
        clock.stop_at(evening)
        events = islice(market.events(day, evening, evenly), 2500)
        records = (made.record for made in chain.from_iterable(events))
        view = enrolled.send_file("".join(document(TRADES, records)).encode(), parties.SERVICE.lei)
        assert [verdict.findings for verdict in view.verdicts() if verdict.findings] == []
        day = next_working_day(day)
    versions = StateVersion.objects.as_system().filter(subject="sft")
    assert set(versions.values_list("last_action", "sft_type", "level")) == set(TRADES.kinds)


def test_the_sample_is_repeatable_valid_and_has_the_real_mix(enrolled, tmp_path, official):
    for name in ("first", "second"):
        call_command("sample", "--reports", 3000, "--seed", 7, "--out", tmp_path / name, stdout=io.StringIO())
    content = (tmp_path / "first" / "reports.xml").read_bytes()
    assert content == (tmp_path / "second" / "reports.xml").read_bytes()
    assert len(official(content).findall(".//Rpt")) == 3000
    enrolled.move_to("2026-03-11")  # it is still timely on the day after it was written
    counts = enrolled.send_file(content, parties.SERVICE.lei).counts
    assert (counts["accepted"], counts["warning"]) == (3000, 0)
    actions = Counter(LoggedReport.objects.as_system().values_list("action", flat=True))
    types = Counter(system.sfts().values_list("sft_type", flat=True))
    assert (actions["MODI"] + actions["VALU"]) / actions.total() == pytest.approx(0.7, abs=0.05)
    assert types["SLEB"] / types.total() == pytest.approx(0.7, abs=0.08)


@pytest.mark.parametrize("sender", sorted(SENDERS))
def test_the_example_file_is_fresh_and_has_three_mistakes(sender):
    _, first = check("".join(example_file(sender, NOW)).encode())
    _, second = check("".join(example_file(sender, NOW)).encode())
    assert [verdict.position for verdict in first if verdict.findings] == [3, 7, 10]
    assert not {verdict.uti for verdict in first} & {verdict.uti for verdict in second}
