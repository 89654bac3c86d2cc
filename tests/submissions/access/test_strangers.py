"""What one firm must not learn of another, or take from it."""

import io
import json

import pytest
from django.core.management import call_command

from portal.entities.gate import Viewer
from portal.entities.models import Delegation
from portal.standards import clock
from portal.standards.identifiers import complete_lei
from submissions.access import gate
from submissions.intake import queue
from submissions.log.findings import MOST_FINDINGS
from submissions.log.models import LoggedReport
from submissions.reading import system, todo
from submissions.transfers.hand_over import NotAllowed, hand_over
from tests.publication.daily.test_exports import export
from tests.reconciliation.pairs import POOL, POOLED
from tests.reports import (
    BANK,
    COMPANY,
    NOW,
    OTHER,
    SERVICE,
    STATE,
    THIRD,
    by,
    euro,
    found,
    loan,
    margin,
    on,
    repo,
    reuse,
    security,
    xml,
)
from tests.submissions.views.test_pages import text_of

ASTRAY = by(THIRD, repo().but({"2.1": "NOTYOURS", "TechRcrdId": "QQQ7", "2.8": "ZZ9Z"}), BANK)


def rejections(lei):
    return json.loads(export("rejections", "--for", lei, "--format", "json"))["records"]


def test_the_named_firm_learns_the_sender_the_time_and_the_reason_of_a_report_without_permission(repository, official):
    repository.mandate("counterparty", BANK)
    repository.send(ASTRAY, sender=THIRD)
    (told,) = rejections(BANK)
    assert (told["sender"], told["received_at"], told["category"]) == (THIRD, "2026-03-10T12:00:00Z", "Permission")
    assert [(each["rule"], each["value"]) for each in told["findings"]] == [("submitter-not-authorised", None)]
    assert {told[name] for name in ("id", "action", "uti", "other_counterparty")} == {None}
    advice = official(export("rejections", "--for", BANK))
    assert advice.findtext(".//TtlNbOfTxsRjctd") == "1" and THIRD in advice.findtext(".//Desc")
    for lei in (THIRD, STATE):
        assert rejections(lei)[0]["uti"] == "NOTYOURS"


def test_it_is_withheld_from_one_who_also_has_a_mandate_that_cannot_tell_whether_it_covers_it(repository):
    repository.mandate("counterparty_country", "MT")
    repository.send(by(THIRD, margin(), BANK).but({"3.6": complete_lei("TEST00UNHEARDOF000")}), sender=THIRD)
    (listed,) = gate.reports(Viewer([BANK, STATE], NOW))
    assert listed.is_withheld and not listed.verdict.uti


def test_no_filter_gives_away_what_else_was_wrong_with_it(repository):
    file = repository.send_file(xml(ASTRAY), THIRD).submission
    for lei, count in ((THIRD, 1), (BANK, 0)):
        browser = repository.browser("submitter", lei)
        records = browser.get(f"/api/v1/submissions/{file.uuid}/?rule=venue-not-listed").json()["records"]
        assert len(records) == count
        assert ("venue-not-listed" in text_of(browser.get(file.get_absolute_url()))) is bool(count)


def test_it_is_shown_if_it_concerns_an_sft_that_the_firm_holds_but_never_for_a_pool_or_reuse(repository):
    repository.accept(repo().but(POOLED), POOL)
    repository.accept(reuse())
    repository.send(by(THIRD, repo("MODI")), by(THIRD, POOL), sender=THIRD)
    repository.send(by(THIRD, reuse("REUU")), sender=THIRD)
    assert [each["action"] for each in rejections(BANK)] == ["MODI", None, None]


def test_so_many_faults_of_schema_that_the_list_is_cut_do_not_hide_the_lack_of_permission(repository):
    broken = [security() | {"Id": f"WRONG{count}"} for count in range(MOST_FINDINGS + 5)]
    (verdict,) = repository.send(ASTRAY.but({"AsstTp": {"Scty": broken}}), sender=THIRD)
    assert verdict.category == "Schema" and len(verdict.findings) == MOST_FINDINGS
    assert "WRONG" not in str(rejections(BANK))


def test_a_strangers_report_neither_hides_a_firms_own_rejection_nor_stays_on_its_list(repository):
    repository.send(repo().but({"2.8": "ZZ9Z"}))
    repository.send(by(THIRD, repo()), sender=THIRD)
    assert {each.verdict.submitter for each in todo.open_rejections(repository.viewer(BANK))} == {BANK, THIRD}
    repository.move_to("2026-05-01")
    assert {each.verdict.submitter for each in todo.open_rejections(repository.viewer(BANK))} == {BANK}


def for_the_client(submitter, record, responsible=None):
    """Its trade with the bank."""
    record = by(submitter, record, COMPANY, responsible or submitter)
    other = record.message.numbers.other
    return record.but({other: BANK}) if other else record


OUT_OF_REACH = {("started-by-another-submitter", "1.2")}


@pytest.mark.parametrize("responsible", [COMPANY, BANK])
def test_a_bank_reaches_nothing_that_its_client_started_even_if_it_is_named_in_it(repository, responsible):
    own = [loan().but({"2.1": "LOAN"}), repo(), repo().but({"2.1": "POOLED"} | POOLED), POOL]
    repository.accept(*(for_the_client(COMPANY, each, responsible) for each in own), sender=COMPANY)
    repository.accept(for_the_client(COMPANY, margin(), responsible), sender=COMPANY)
    before = export("state", "--for", COMPANY)
    tries = [repo("COLU"), repo("MODI"), repo("ETRM"), repo(), loan("VALU").but({"2.1": "LOAN"}), POOL]
    for verdict in repository.send(*(for_the_client(BANK, each) for each in tries)):
        assert (verdict.category, found(verdict.findings)) == ("Permission", OUT_OF_REACH)
    assert repository.send(for_the_client(BANK, margin("MARU")))[0].category == "Permission"
    assert repository.send(for_the_client(BANK, reuse()))[0].category == "Permission"
    assert export("state", "--for", COMPANY) == before
    viewer = repository.viewer(BANK)
    assert not gate.states(viewer).exists()
    assert not gate.accepted_reports(viewer).exists()


def test_a_bank_cannot_start_the_pool_of_its_clients_own_sfts_but_can_of_its_own(repository):
    repository.accept(for_the_client(COMPANY, repo().but(POOLED)), sender=COMPANY)
    pool = for_the_client(BANK, POOL)
    assert found(repository.send(pool)[0].findings) == OUT_OF_REACH
    repository.accept(for_the_client(BANK, repo().but(POOLED | {"2.1": "OURS"})), pool)
    repository.accept(for_the_client(COMPANY, POOL.but({"2.88": "2"})), sender=COMPANY)
    repository.accept(pool.but({"2.88": "3"}))  # which the client's update has not taken from it


def test_what_a_banks_delegate_started_stays_within_the_banks_reach(repository):
    delegation = repository.delegate(BANK)
    repository.accept(for_the_client(SERVICE, repo(), BANK), sender=SERVICE)
    delegation.revoke(NOW)
    repository.accept(for_the_client(BANK, repo("COLU")))
    assert gate.states(repository.viewer(BANK)).get().submitter == SERVICE


def test_a_provider_that_its_client_has_revoked_does_not_get_back_in_as_the_banks_delegate(repository):
    own, _ = repository.delegate(COMPANY), repository.delegate(BANK)
    repository.accept(for_the_client(SERVICE, repo(), COMPANY), sender=SERVICE)
    own.revoke(NOW)
    tries = [for_the_client(SERVICE, repo(action), BANK) for action in ("MODI", "COLU", "EROR")]
    assert [each.category for each in repository.send(*tries, sender=SERVICE)] == ["Permission"] * 3
    for lei in (SERVICE, BANK):
        assert not gate.states(repository.viewer(lei)).exists()


def test_a_hand_over_waits_for_a_file_that_came_before_its_sender_was_revoked(repository):
    delegation, user = repository.delegate(BANK), repository.user("administrator", BANK)
    repository.accept(by(SERVICE, repo()), sender=SERVICE)
    repository.receive(xml(by(SERVICE, repo("MODI"))), SERVICE)
    repository.move_to("2026-03-10T12:01")
    delegation.revoke(clock.now())
    repository.receive(xml(), SERVICE)
    with pytest.raises(NotAllowed, match="has no verdict yet"):
        hand_over(BANK, SERVICE, BANK, user, clock.now(), includes_ended=False)


def pool_of(submitter, value, day="2026-03-10"):
    return on(day, by(submitter, POOL.but({"MktVal": {"Amt": euro(value)}})))


@pytest.fixture
def two_providers(repository):
    for provider in (SERVICE, THIRD):
        repository.delegate(BANK, provider)
    repository.accept(
        by(SERVICE, repo().but(POOLED | {"2.14": "2026-03-12"})), pool_of(SERVICE, "1111"), sender=SERVICE
    )
    repository.accept(pool_of(SERVICE, "2222"), sender=SERVICE)
    repository.move_to("2026-03-11")
    repository.accept(pool_of(THIRD, "3333", "2026-03-11"), sender=THIRD)
    return system.states().get(subject="pool")


def values_in(text):
    return {each for each in ("1111", "2222", "3333", "4444") if each in text.replace(",", "")}


def test_a_provider_keeps_the_pool_of_its_sft_whoever_sent_it_last(repository, two_providers):
    assert values_in(export("state", "--for", SERVICE)) == {"3333"}
    assert values_in(export("state", "--for", SERVICE, "--date", "2026-03-10")) == {"2222"}
    assert "3333" in values_in(text_of(repository.browser("submitter", SERVICE).get(two_providers.get_absolute_url())))


def test_sending_a_pool_opens_none_of_its_history(repository, two_providers):
    browser, address = repository.browser("submitter", THIRD), two_providers.get_absolute_url()
    first = LoggedReport.objects.as_system().filter(state_id=two_providers.id).earliest("id")
    assert values_in(text_of(browser.get(address))) == {"3333"}
    for query in ("?date=2026-03-10", "?until=2"):
        assert values_in(text_of(browser.get(address + query))) <= {"3333"}
    assert browser.get(f"{address}reports/{first.id}/").status_code == 404
    assert values_in(export("state", "--for", THIRD, "--date", "2026-03-10")) == set()
    assert values_in(text_of(repository.browser("read-only", BANK).get(address))) == {"1111", "2222", "3333"}


def test_a_pool_leaves_a_providers_sight_once_it_covers_no_sft_of_its(repository, two_providers):
    repository.accept(by(THIRD, repo().but(POOLED | {"2.1": "LONGER"})), sender=THIRD)
    repository.move_to("2026-03-13")
    repository.accept(pool_of(THIRD, "4444", "2026-03-13"), sender=THIRD)
    assert repository.browser("submitter", SERVICE).get(two_providers.get_absolute_url()).status_code == 404
    assert values_in(export("state", "--for", SERVICE)) == set()
    assert values_in(export("state", "--for", SERVICE, "--date", "2026-03-11")) == {"3333"}


def test_naming_oneself_responsible_in_a_margin_update_opens_no_history(repository):
    repository.delegate(BANK)
    repository.accept(margin().but({"3.8": "1111"}))
    repository.move_to("2026-03-11")
    repository.accept(on("2026-03-11", by(SERVICE, margin("MARU"), BANK, SERVICE).but({"3.8": "2222"})), sender=SERVICE)
    page = repository.browser("submitter", SERVICE).get(system.states().get().get_absolute_url())
    assert values_in(text_of(page)) == {"2222"}
    assert values_in(export("margin-state", "--for", SERVICE, "--date", "2026-03-10")) == set()


def revoke(repository, delegation):
    browser = repository.browser("administrator", BANK)
    return text_of(browser.post(f"/delegations/{BANK}/{delegation.pk}/revoke/", follow=True))


def test_revoking_a_delegation_ends_every_other_that_gives_the_same_days(repository):
    first = repository.delegate(BANK, valid_to=NOW.date().replace(month=6))
    repository.delegate(BANK, valid_from=NOW.date().replace(month=2), valid_to=NOW.date().replace(month=5))
    later = repository.delegate(BANK, valid_from=NOW.date().replace(month=9))
    repository.accept(by(SERVICE, repo()), sender=SERVICE)
    said = revoke(repository, first)
    assert "So is 1 more" in said and "It still has the one from 2026-09-10" in said
    assert list(Delegation.objects.filter(revoked_at=None)) == [later]
    assert repository.send(by(SERVICE, repo("MODI")), sender=SERVICE)[0].category == "Permission"
    assert not gate.states(repository.viewer(SERVICE)).exists()
    assert "is revoked" in revoke(repository, first)  # from an old tab


def test_a_hand_over_does_not_overtake_a_file_that_came_before_it(repository):
    repository.delegate(BANK)
    repository.accept(by(SERVICE, repo()), sender=SERVICE)
    waiting = repository.receive(xml(by(SERVICE, repo("MODI").but({"2.23": "3"}))), SERVICE)
    repository.receive(xml(by(OTHER, repo(), OTHER)), OTHER)  # which can hold nothing of the bank's
    user = repository.user("administrator", BANK)
    with pytest.raises(NotAllowed, match="no verdict yet"):
        hand_over(BANK, SERVICE, BANK, user, NOW, includes_ended=False)
    queue.answer_now(waiting)
    assert repository.view(waiting, SERVICE).status == "accepted"
    assert hand_over(BANK, SERVICE, BANK, user, NOW, includes_ended=False).count == 1
    call_command("verify", stdout=io.StringIO())
