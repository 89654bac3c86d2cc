"""A firm asks, the operator decides, and each party learns what it should, on the pages and through the API."""

import io

import orjson
import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.test import Client

from portal.entities.models import AuditEntry, Organisation
from portal.entities.tokens import issue_token
from portal.reference.models import LegalEntity
from reconciliation.models import Peer
from reconciliation.peers import announcing, answering, calling
from submissions.log.transfer_requests import TransferRequest
from submissions.management import transferring
from submissions.transfers import jobs, notices, requests
from tests.reconciliation.pairs import theirs
from tests.reports import BANK, MANAGER, OTHER, SERVICE, STATE, THIRD, by, lei, repo, reuse
from tests.repository import sent_mail, work_off

from .books import NEW, OLD, change_lei, elsewhere, files_of, port_in, port_out


def work():
    for kind in (jobs.DryRuns(), jobs.Transfers(), notices.EarlyNotices(), notices.Notices()):
        work_off(kind)


def only_request():
    return TransferRequest.objects.as_system().get()


@pytest.mark.slow
def test_a_transfer_out_from_the_asking_to_the_book(repository, settings):
    settings.PORTAL_URL = "http://testserver"
    repository.accept(repo())
    repository.mandate("counterparty", BANK)
    repository.mandate("currency", "SEK", lei("ELSEWHERE"))
    firm = repository.browser("administrator", BANK)
    operator = repository.browser("operator")
    supervisor = repository.browser("supervisor", STATE)
    asking = {"firm": BANK, "repository": NEW, "day": "2026-03-21"}
    assert repository.browser("submitter", BANK).post("/transfers/new/out/", asking).status_code == 403
    assert "Select a valid choice" in firm.post("/transfers/new/out/", asking | {"firm": OTHER}).text
    page = firm.post("/transfers/new/out/", asking).url
    assert firm.post("/transfers/new/out/", asking).url == page
    assert "A dry run is being made" in firm.get(page).text
    work()
    assert "1 SFT, 0 pools" in firm.get(page).text and supervisor.get(page).status_code == 404

    approval = {"step": "approve", "day": "2026-03-14", "seen": 1}
    assert firm.post(page, approval).status_code == 403
    firm.post(page, {"step": "check"})
    work()
    assert "not the one that you read" in operator.post(page, approval, follow=True).text
    operator.post(page, approval | {"seen": 2})
    assert "now stands as: Approved" in operator.post(page, approval | {"seen": 2}, follow=True).text
    work()
    assert repository.state().status == "open" and firm.get(f"{page}book.zip").status_code == 404

    repository.move_to("2026-03-14T00:01")
    work()
    assert files_of(firm.get(f"{page}book.zip").getvalue()).keys() == {"manifest.json", "trades-1.xml"}
    seen = supervisor.get(page).text
    assert "1 SFT, 0 pools" in seen and "UTI1" in seen and "administrator" not in seen
    assert supervisor.get(f"{page}book.zip").status_code == 404
    assert {notice.recipient for notice in only_request().notices.all()} == {BANK, STATE}
    assert any(mail.to[0].startswith("supervisor") and "types of SFT: REPO" in mail.body for mail in sent_mail())
    assert not any("UTI1" in mail.body for mail in sent_mail())
    steps = AuditEntry.objects.filter(what__contains="Transfer out").order_by("pk")
    assert [entry.what.split()[0] for entry in steps] == ["asked", "asked", "approved"]


def test_to_ask_as_a_successor_shows_nothing_until_the_operator_approves(repository):
    repository.accept(repo())
    repository.accept(theirs(repo()), sender=OTHER)
    repository.accept(by(THIRD, repo(), THIRD), sender=THIRD)
    repository.accept(theirs(repo()).but({"1.11": THIRD}), sender=OTHER)
    token = Client(
        headers={"Authorization": f"Bearer {issue_token(Organisation.objects.get(lei=THIRD), administers=True)}"}
    )
    operator = repository.browser("operator")
    old = repository.browser("administrator", BANK)

    def post(client, address, body):
        return client.post(address, body, "application/json")

    asking = {"old": BANK, "new": THIRD, "day": "2026-03-10", "reason": "A merger"}
    for wrong in ({"new": OTHER}, {"utis": []}, {"uti": ["UTI1"]}, {"old": "TYPO"}, {"day": "2062-03-10"}):
        assert post(token, "/api/v1/transfers/lei/", asking | wrong).status_code == 400, wrong
    address = post(token, "/api/v1/transfers/lei/", asking).headers["Location"]
    work()
    assert token.get(address).json()["survey"] is None
    assert (
        "The operator has the dry run"
        in repository.browser("read-only", THIRD).get(only_request().get_absolute_url()).text
    )
    assert [clash["counterparty"] for clash in old.get(address).json()["survey"]["clashes"]] == [BANK]
    assert (old.get(address).json()["survey"]["others"], operator.get(address).json()["survey"]["clash_count"]) == (
        {},
        2,
    )
    assert post(operator, f"{address}approve/", {"seen": 1}).status_code == 409

    repository.accept(by(THIRD, repo("EROR"), THIRD), sender=THIRD)
    repository.accept(theirs(repo("EROR")).but({"1.11": THIRD}), sender=OTHER)
    assert post(token, f"{address}check/", {}).json()["status"] == "pending"
    assert post(token, f"{address}approve/", {"seen": 1}).status_code == 403
    call_command("transfers", "approve", str(only_request().uuid), stdout=io.StringIO())
    work()
    assert token.get(address).json()["survey"]["counts"]["sft"] == 1
    told = repository.browser("read-only", OTHER).get(address).json()
    assert (told["stage"], told["survey"], [notice["recipient"] for notice in told["notices"]]) == (
        "done",
        None,
        [OTHER],
    )
    assert post(old, f"{address}withdraw/", {}).status_code == 409


def test_a_book_is_uploaded_checked_and_declined(repository, settings):
    with elsewhere(OLD):
        repository.accept(repo())
        book = io.BytesIO(port_out())
    settings.PORTAL_LEI = NEW
    book.name = "book.zip"
    firm = repository.browser("administrator", BANK)
    page = firm.post("/transfers/new/in/", {"firm": BANK, "repository": OLD, "book": book}).url
    work()
    assert "found nothing in the way" in firm.get(page).text
    repository.browser("operator").post(page, {"step": "decline", "reply": "No <b>contract</b>"})
    assert "No &lt;b&gt;contract" in firm.get(page).text and only_request().transfer is None


@pytest.fixture
def announced(repository, monkeypatch):
    """Gives what has been posted to the peer since it was last called."""
    Peer.objects.create(name="Test Peer", lei=NEW, address="https://peer.example", digest="x")
    posted = []
    monkeypatch.setattr(calling, "post", lambda peer, route, body, **_: posted.append(body))

    def news():
        posted.clear()
        work_off(announcing.Announcements())
        return list(posted)

    return news


def announce(body):
    peer = Peer.objects.get()
    token = answering.new_token(peer)
    peer.save()
    return Client().post(
        "/peers/v1/announcements", body, "application/json", headers={"Authorization": f"Bearer {token}"}
    )


def test_peers_hear_of_a_change_in_advance_and_leave_it_to_their_operator(repository, announced):
    with elsewhere(OLD):
        request = change_lei(BANK, THIRD, "2026-03-16", utis=["UTI1"])
        (change,) = announced()
        assert not announced()
        call_command("transfers", "withdraw", str(request.uuid), stdout=io.StringIO())
        (withdrawal,) = announced()
    for nonsense in (b"[", b"[]", orjson.dumps(orjson.loads(change) | {"other": BANK})):
        assert announce(nonsense).status_code == 400
    assert announce(change).status_code == announce(change).status_code == 204
    taken = only_request()
    assert (taken.stage, taken.asker, taken.other, str(taken.day), taken.utis) == (
        "asked",
        NEW,
        THIRD,
        "2026-03-16",
        ["UTI1"],
    )
    assert "1 listed UTI<" in repository.browser("operator").get(taken.get_absolute_url()).text
    announce(withdrawal)
    assert only_request().stage == "withdrawn" and not announced()


def test_the_new_repository_confirms_that_the_book_has_arrived(repository, announced):
    repository.accept(repo())
    book = port_out()
    with elsewhere(NEW):
        port_in(book)  # over what left, which is all the same to the announcement
        (arrival,) = announced()
    announce(arrival)
    assert "has confirmed that it took the book in" in only_request().reply


def test_to_name_a_firm_as_ones_successor_shows_nothing_of_its_reports(repository):
    repository.delegate(BANK)
    repository.accept(by(SERVICE, repo()), sender=SERVICE)
    repository.accept(reuse())
    firm = repository.browser("administrator", BANK)
    asking = {"old": BANK, "new": THIRD, "day": "2026-03-10", "reason": "A merger"}
    address = firm.post("/api/v1/transfers/lei/", asking, "application/json").headers["Location"]
    work()
    with_nothing_there = firm.get(address).json()["survey"]

    repository.delegate(THIRD)
    for each in (repo(), reuse()):
        repository.accept(by(THIRD, each, THIRD), sender=THIRD)
    firm.post(f"{address}check/", {}, "application/json")
    work()
    assert firm.get(address).json()["survey"] == with_nothing_there
    assert "nothing in the way in your own book" in firm.get(only_request().get_absolute_url()).text
    assert repository.browser("operator").get(address).json()["survey"]["clash_count"] == 1
    LegalEntity.objects.filter(lei=BANK).update(successor=THIRD)
    assert [clash["uti"] for clash in firm.get(address).json()["survey"]["clashes"]] == ["UTI1"]


def test_those_whom_it_concerns_are_told_in_advance_and_of_what_becomes_of_it(repository, settings):
    settings.PORTAL_URL = "http://testserver"
    repository.delegate(BANK)
    repository.mandate("counterparty", BANK)
    repository.accept(by(SERVICE, repo()), sender=SERVICE)
    repository.accept(theirs(repo()), sender=OTHER)
    concerned = {repository.user("submitter", firm).email for firm in (SERVICE, OTHER)}
    concerned.add(repository.user("supervisor", STATE).email)
    repository.user("submitter", MANAGER)

    def told(words):
        work()
        recipients = {mail.to[0] for mail in sent_mail() if words in mail.body}
        sent_mail().clear()
        return recipients

    request = change_lei(BANK, THIRD, "2026-03-12")
    assert told("it may concern") == concerned
    page = repository.browser("read-only", SERVICE).get(request.get_absolute_url()).text
    assert "1 SFT, 0 pools" in page and "register" not in page
    requests.withdraw(request, requests.OPERATOR_AT_THE_TERMINAL)
    assert told("has been withdrawn") == concerned

    change_lei(BANK, THIRD, "2026-03-11")
    repository.move_to("2026-03-11")
    assert told("it concerns") == concerned  # also the provider, which has lost sight of it


def test_a_dry_run_with_the_book_that_left_does_not_take_it_away(repository, tmp_path):
    repository.accept(repo())
    (tmp_path / "book.zip").write_bytes(port_out())
    with pytest.raises(SystemExit):
        call_command("port-in", tmp_path / "book.zip", "--for", BANK, "--dry-run", stdout=io.StringIO())
    assert default_storage.exists(only_request().transfer.book)


def test_the_command_approves_although_a_worker_makes_its_own_dry_run_meanwhile(repository, monkeypatch):
    repository.accept(repo())
    asking = {"firm": BANK, "repository": NEW, "day": "2026-03-21"}
    repository.browser("administrator", BANK).post("/transfers/new/out/", asking)
    surveyed = transferring.surveyed

    def beside_a_worker(request, out):
        work_off(jobs.DryRuns())
        return surveyed(request, out)

    monkeypatch.setattr(transferring, "surveyed", beside_a_worker)
    call_command("transfers", "approve", str(only_request().uuid), stdout=io.StringIO())
    assert (only_request().stage, only_request().surveys) == ("approved", 2)
