"""Ten times the work takes about ten times the steps. `make bench` times the same cases."""

import cProfile
import io

import pytest
from django.db import transaction

from portal.standards.iso20022 import stream
from portal.standards.iso20022.validation import breaches
from portal.standards.sftr import TRADES
from submissions.reading import system, timeline
from submissions.reading.days import end_of

from .benchmarks import growth
from .reconciliation.pairs import POOL, POOLED
from .reports import BANK, NOW, check, repo, xml


def calls_in(case, repository, size):
    with transaction.atomic():
        work = case(repository, size)
        with cProfile.Profile() as profile:
            work()
        transaction.set_rollback(True)
    return sum(each.callcount for each in profile.getstats())


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        growth.updates_of_one_pool,
        growth.updates_of_as_many_pools,
        growth.sfts_of_one_pool_reconciled,
        growth.components_that_break_a_rule,
    ],
)
def test_the_steps_for_one_more_do_not_grow(repository, case):
    calls_in(case, repository, 2)  # so that nothing is imported or compiled while it is counted
    none, some, many = (calls_in(case, repository, size) for size in (2, 42, 402))
    assert many - none < 11 * (some - none)


def test_a_record_is_emptied_before_it_is_dropped_even_if_it_is_still_referred_to():
    file = io.BytesIO(xml(repo(), repo(), repo()))
    held = [each for some in stream.records(iter(lambda: file.read(500), b""), TRADES) for each in some]
    assert [len(each) for each in held] == [0, 0, 0]


def test_only_the_first_breaches_of_a_long_record_are_located():
    sound = xml(growth.with_components(repo(), 100))
    _, (verdict,) = check(sound.replace(b"</AsstTp>", b"<Csh/>" * 3000 + b"</AsstTp>"))
    assert verdict.category == "Schema" and any("AsstTp/Csh[2]" in each.message for each in verdict.findings)
    schema = TRADES.schema()
    for some in stream.records([sound.replace(b"</AsstTp>", b"<Csh/>" * 3000 + b"</AsstTp>")], TRADES):
        assert len(breaches(TRADES, some[0])) == 100 and len(schema.error_log) < 1000


def test_a_large_pool_has_fewer_events_to_a_page_and_none_is_lost(repository, monkeypatch):
    monkeypatch.setattr(timeline, "_VALUES_IN_A_PAGE", 900)
    repository.accept(repo().but(POOLED), *(growth.with_components(POOL, 20, HrcutOrMrgn=str(n)) for n in range(5)))
    pool, pages, until = system.states().get(subject="pool"), [], 5
    while until:
        page = timeline.timeline(pool, until, repository.viewer(BANK), until=end_of(NOW.date()))
        pages.append([(each.version.version, len(each.changes) + each.more_changes) for each in page.events])
        until = page.earlier
    assert pages == [[(4, 20), (5, 20)], [(2, 20), (3, 20)], [(1, 0)]]


@pytest.mark.parametrize("apart", [False, True], ids=["in one file", "in a file each"])
def test_a_pool_follows_its_longest_sft_as_they_end(repository, apart):
    long, short = repo().but(POOLED), repo().but(POOLED | {"2.1": "SHORT", "2.14": "2026-03-11"})
    repository.move_to("2026-03-13")
    updates = (POOL.but({"2.3": "2026-03-12", "1.1": "2026-03-13T09:00:00Z", "2.89": str(n)}) for n in (1, 2, 3))
    cancelled = repo("EROR"), repo("EROR").but({"2.1": "SHORT"})
    records = [long, short, next(updates), cancelled[0], next(updates), cancelled[1], next(updates)]
    verdicts = [repository.send(each)[0] for each in records] if apart else repository.send(*records)
    covering, ended, none = ([each.message for each in verdict.findings] for verdict in verdicts[2::2])
    assert covering == [] and "ended on 2026-03-11" in str(ended) and "none has been reported" in str(none)
