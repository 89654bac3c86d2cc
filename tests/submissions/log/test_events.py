"""The order of history, and what has changed since an event."""

from itertools import product

from portal.standards import clock
from submissions.log import effects
from submissions.log.effects import Effect
from submissions.log.models import LoggedReport
from submissions.reading import system
from submissions.transfers.hand_over import hand_over
from tests.reports import BANK, SERVICE, on, repo


def changed_since(event):
    return sorted(system.changed_since(event).values_list("uti", flat=True))


def test_what_has_changed_since_an_event(repository):
    repository.delegate(BANK)
    assert system.last_event() == 0
    repository.accept(*(repo().but({"2.1": uti}) for uti in ("A", "B", "ENDED")), repo("ETRM").but({"2.1": "ENDED"}))
    repository.accept(repo("MODI").but({"2.1": "A"}))
    repository.send(repo().but({"2.1": "B"}))  # rejected
    repository.send(repo("MODI").but({"2.1": "B"}), dry_run=True)
    assert system.last_event() == 3
    assert [changed_since(event) for event in range(4)] == [["A", "B", "ENDED"], ["A"], [], []]
    hand_over(BANK, BANK, SERVICE, repository.user("administrator", BANK), clock.now(), includes_ended=False)
    assert [changed_since(event) for event in (3, 4)] == [["A", "B"], []]


def test_each_accepted_report_is_logged_with_the_parts_that_it_replaced(repository):
    repository.move_to("2026-03-11")
    back_dated = on("2026-03-11", repo("MODI")).but({"2.3": "2026-03-09"})
    repository.accept(repo(), repo("COLU"), on("2026-03-11", repo("MODI")), back_dated, repo("EROR"))
    repository.send(repo())
    logged = LoggedReport.objects.as_system().order_by("id").values_list("effect", flat=True)
    assert [None if number is None else effects.from_number(number) for number in logged] == [
        Effect(
            loan=True,
            portfolio=True,
            collateral=True,
            collateral_flags=True,
            termination_date=True,
            status=True,
            submitter=True,
        ),
        Effect(collateral=True, collateral_flags=True),
        Effect(loan=True, collateral_flags=True, termination_date=True),
        Effect(is_back_dated=True),
        Effect(status=True),
        None,
    ]


def test_the_bits_of_a_stored_effect_keep_their_meaning():
    parts = [
        "loan",
        "portfolio",
        "collateral",
        "collateral_flags",
        "valuation",
        "termination_date",
        "status",
        "submitter",
        "is_back_dated",
    ]
    assert [effects.as_number(Effect(**{part: True})) for part in parts] == [1, 2, 4, 8, 16, 32, 64, 128, 256]
    for effect in (Effect(*parts) for parts in product((False, True), repeat=len(effects.PARTS))):
        assert effects.from_number(effects.as_number(effect)) == effect
