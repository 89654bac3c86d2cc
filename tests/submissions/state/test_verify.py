"""`verify` checks all that decides who may see what."""

import io

import pytest
from django.core.management import call_command
from django.db import connection

from submissions.state.models import CurrentState
from tests.reconciliation.pairs import POOL, POOLED
from tests.reports import STATE, on, repo


def holding(currency, day, value="5"):
    return on(
        day, POOL.but({"AsstTp": {"Csh": {"Amt": {"Amt": {"Ccy": currency, "value": value}}, "HrcutOrMrgn": "0"}}})
    )


def said_by(*command):
    try:
        call_command(*command, stdout=(said := io.StringIO()))
    except SystemExit:
        return said.getvalue()
    return None


@pytest.fixture
def pooled(repository):
    repository.mandate("currency", "SEK")
    repository.accept(repo().but(POOLED), holding("USD", "2026-03-10"), holding("SEK", "2026-03-10"))
    repository.move_to("2026-03-11")
    repository.accept(
        *(
            holding(currency, "2026-03-11", str(count + 1))
            for count, currency in enumerate(["USD", "SEK", "CHF", "SEK"])
        )
    )
    repository.move_to("2026-03-12")
    repository.accept(holding("USD", "2026-03-12"), holding("GBP", "2026-03-10"))
    assert said_by("verify") is None
    return repository


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        ("DELETE FROM submissions_pooltag WHERE tag = 'cur:SEK'", "spells of cur:SEK"),
        ("UPDATE submissions_pooltag SET until = NULL WHERE tag = 'cur:CHF'", "spells of cur:CHF"),
        ("INSERT INTO submissions_pooltag (pool, tag, since) SELECT pool, 'cur:NOK', since FROM submissions_pooltag LIMIT 1", "spells of cur:NOK"),
        ("INSERT INTO submissions_pooltag (pool, tag, since) VALUES (gen_random_uuid(), 'cur:NOK', now())", "no pool is behind"),
        ("DELETE FROM submissions_counterpartylock", "is not listed"),
    ],
)  # fmt: skip
def test_damage_to_what_a_mandate_goes_by_is_found_and_mended(pooled, damage, said):
    connection.cursor().execute(damage)
    assert said in said_by("verify") and said_by("rebuild", "--repair")
    assert said_by("verify") is None
    assert CurrentState.objects.visible_to(pooled.viewer(STATE)).count() == 2


def test_a_file_that_is_shared_with_other_parties_than_its_reports_name_is_found(pooled):
    connection.cursor().execute(
        "SET LOCAL session_replication_role = replica; UPDATE submissions_share SET counterparty = 'X'"
    )
    assert "are not those of its reports" in said_by("verify")
