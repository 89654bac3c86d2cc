"""Our side of the protocol, against a peer that the test plays."""

import time

import pytest
from django.db import OperationalError, connection
from django.test import Client
from lxml import etree

from portal.db import locks
from portal.db.encryption import encrypted
from portal.jobs import outside, runner
from portal.jobs.alerts import send_alerts
from portal.jobs.models import Job
from portal.standards.iso20022.message import NAMESPACE_PREFIX
from portal.standards.iso20022.xsd import schema_document
from portal.standards.sftr import auth078
from reconciliation.models import Contact, Peer
from reconciliation.peers import answering, calling, exchange, messages
from reconciliation.runs import running
from tests.portal.jobs.test_outages import held_elsewhere
from tests.portal.standards.test_declarations import outline
from tests.programs import web_server
from tests.reconciliation.pairs import outcomes, reconciled, report_both, theirs
from tests.reports import BANK, OTHER, THIRD, lei, repo, xml
from tests.repository import sent_mail
from tests.submissions.views.test_pages import text_of


def enrol(address="https://peer.invalid", name="PEER"):
    peer = Peer(name=f"Test {name.title()}", lei=lei(name), address=address, token=encrypted("theirs"))
    client = Client(headers={"Authorization": f"Bearer {answering.new_token(peer)}"})
    peer.save()
    return lambda route, body: client.post(f"/peers/v1/{route}", body, content_type="application/xml")


def asking(*utis, holder=OTHER):
    return messages.pairing_request(messages.Named(holder, BANK, uti, "GMRA") for uti in utis)


def details(uti="UTI1", version=1, **changes):
    return xml(theirs(repo("CORR").but({"2.1": uti, "TechRcrdId": str(version)} | changes)))


def test_our_shape_of_the_pairing_request_is_the_official_one(shared):
    official = etree.parse(shared / "iso20022" / f"{auth078.NAME}.xsd", etree.XMLParser(remove_comments=True))
    ours = schema_document(NAMESPACE_PREFIX + auth078.NAME, {"Document": auth078.DOCUMENT})
    assert outline(ours) == outline(official.getroot())


def test_details_go_only_to_a_peer_that_has_shown_the_other_side(repository, official):
    repository.accept(repo().but({"1.15": THIRD}), repo().but({"2.1": "UNASKED"}))
    report_both(repository, repo().but({"2.1": "HERE"}))
    post = enrol()
    assert post("details", details()).status_code == 204
    assert post("pairing", asking("UTI1", holder=THIRD)).status_code == 204
    assert official(post("pairing", asking("UTI1", "HERE", "NONE")).content).xpath("//UnqTradIdr/text()") == ["UTI1"]
    assert enrol(name="SECOND")("details", details()).status_code == 204
    answer = post("details", details()).content
    assert official(answer).xpath("//UnqTradIdr/text()") == ["UTI1"]
    assert THIRD.encode() not in answer
    assert reconciled(repository) == {"UTI1": "RECO", "UNASKED": "UNPR", "HERE": "RECO"}


def test_an_older_version_never_replaces_a_newer(repository):
    repository.accept(repo())
    post = enrol()
    post("pairing", asking("UTI1"))
    post("details", details(version=2, **{"2.23": "3"}))
    post("details", details(version=1))
    assert reconciled(repository) == {"UTI1": "CLRC"}


def test_a_call_is_refused_without_a_token_out_of_hours_or_with_nonsense(repository):
    post = enrol()
    assert Client().post("/peers/v1/pairing", headers={"Authorization": "Bearer theirs"}).status_code == 401
    assert repository.browser("operator").post("/peers/v1/pairing").status_code == 401
    for route, body, said in [
        ("pairing", b"<Document/>", "not a valid auth.078"),
        ("pairing", asking("A")[:-30], "not well-formed"),
        ("pairing", asking(*map(str, range(1001))), "more than 1,000"),
        ("details", xml(theirs(repo())), "version number"),
        ("details", details()[:-40], "cut short"),
        ("totals", b'{"date": "2026-03-09", "reconciled": -1}', "Expected JSON"),
    ]:
        response = post(route, body)
        assert (response.status_code, said in response.json()["detail"]) == (400, True), response.json()
    assert post("totals", b'{"date": "2026-03-10", "reconciled": 0}').status_code == 409
    repository.move_to("2026-03-10T18:00:01")
    assert post("pairing", asking("A")).status_code == 409


def test_totals_that_disagree_are_shown_and_mailed_to_the_operator(repository):
    operator = repository.browser("operator")
    post = enrol()
    repository.move_to("2026-03-10T18:01")
    assert post("totals", b'{"date": "2026-03-10", "reconciled": 7}').json() == {"date": "2026-03-10", "reconciled": 0}
    assert "0 here, 7 at Test Peer" in text_of(operator.get("/repositories/"))
    send_alerts()
    assert "peer job" in sent_mail()[0].body


def slowly(request):
    time.sleep(1)
    return 204, b""


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (lambda request: (503, b"Down for repairs"), "It answered 503. Down for repairs"),
        (lambda request: (302, b""), "It answered 302"),
        (lambda request: (200, b"<html>Hello</html>"), "Its answer cannot be used"),
        (slowly, "It did not answer in time"),
        (None, "It cannot be reached"),
    ],
)
def test_a_failing_peer_holds_up_nothing_and_is_tried_again(repository, monkeypatch, answer, said):
    monkeypatch.setattr(outside, "SILENCE", 0.5)
    repository.accept(repo())

    def sound(request):
        assert request.headers["Authorization"] == "Bearer theirs"
        return 200, details() if request.path.endswith("details") else messages.pairing_request(
            [messages.Named(OTHER, BANK, "UTI1")]
        )

    with web_server(answer) as failing, web_server(sound) as working:
        enrol(failing)
        report_both(repository, repo().but({"2.1": "HERE"}))
        assert said in "".join(running.Reconciliation().run_command())
        assert outcomes(repository) == {"UTI1": "UNPR", "HERE": "RECO"}
        assert said in Job.objects.get(kind="peer").error
        assert said in text_of(repository.browser("operator").get("/repositories/"))
        Peer.objects.update(address=working)
        assert not runner.work_on(calling.PeerCalls())
        repository.move_to("2026-03-10T12:01")
        assert runner.work_on(calling.PeerCalls())
    assert reconciled(repository) == {"UTI1": "RECO", "HERE": "RECO"}
    assert Contact.objects.get().failures == 0


def test_a_peer_is_enrolled_in_the_admin_and_its_token_shown_once(repository):
    operator = repository.browser("operator")
    sent = {"name": "Test Peer", "lei": lei("PEER"), "is_active": "on", "their_token": "abc"}
    address = "/admin/reconciliation/peer/add/"
    assert "only over https" in text_of(operator.post(address, sent | {"address": "http://peer.example"}))
    shown = text_of(operator.post(address, sent | {"address": "https://peer.example"}, follow=True))
    token = shown.partition("not shown again: ")[2][:64]
    response = Client().post(
        "/peers/v1/pairing", asking("A"), "application/xml", headers={"Authorization": f"Bearer {token}"}
    )
    assert response.status_code == 204
    assert "abc" not in text_of(operator.get(f"/admin/reconciliation/peer/{Peer.objects.get().pk}/change/"))


@pytest.mark.parametrize(
    "late",
    [
        repo("EROR"),
        repo("CORR").but(
            {"2.3": "2026-01-01", "2.13": "2026-01-01", "2.14": "2026-01-02", "2.12": "2026-01-01T08:00:00Z"}
        ),
    ],
)
def test_what_comes_after_six_is_no_disagreement(repository, late):
    repository.accept(repo())
    post = enrol()
    post("pairing", asking("UTI1"))
    post("details", details())
    assert reconciled(repository) == {"UTI1": "RECO"}
    repository.move_to("2026-03-10T18:00:01")
    repository.accept(late)
    assert post("totals", b'{"date": "2026-03-10", "reconciled": 1}').json()["reconciled"] == 1
    assert not Job.objects.exclude(error="")


@pytest.mark.parametrize(
    "write", [lambda peer: exchange.mark_told(peer, {}), exchange.forget_the_ended, exchange.untold]
)
def test_whoever_writes_a_peers_rows_waits_for_the_other_writers(repository, write):
    enrol()
    peer = Peer.objects.get()
    connection.cursor().execute("SET LOCAL lock_timeout = '20ms'")
    with held_elsewhere(locks.Kind.PEER_DATA, peer.pk), pytest.raises(OperationalError, match="lock timeout"):
        write(peer)
