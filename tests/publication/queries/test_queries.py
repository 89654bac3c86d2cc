"""Queries, from their terms to their sealed answers."""

import json
import subprocess
import zipfile
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from lxml import etree

from portal.entities.models import Certificate, Mandate
from portal.jobs import runner
from portal.jobs.models import Job
from portal.standards.iso20022.message import NAMESPACE_PREFIX
from portal.standards.iso20022.xsd import schema_document
from portal.standards.sftr import auth094
from publication.models import Delivery
from publication.queries import answering, receiving
from tests.portal.standards.test_declarations import outline
from tests.reconciliation.pairs import POOL, POOLED
from tests.reports import BANK, CASH, CCP, CLEARED, COMPANY, OTHER, SERVICE, STATE, THIRD, by, loan, on, repo, report
from tests.submissions.views.test_pages import text_of

pytestmark = pytest.mark.slow


@pytest.fixture
def supervisor(repository):
    repository.mandate("currency", "EUR")
    return repository.browser("supervisor", STATE)


def ask(client, **terms):
    return client.post("/api/v1/queries/", terms, content_type="application/json")


def answers(client, response):
    assert response.status_code == 202, response.json()
    while runner.work_on(answering.Answers()):
        pass
    return [client.get(each["url"]).getvalue() for each in client.get(response["Location"]).json()["answers"]]


def found(client, **terms):
    (answer,) = answers(client, ask(client, format="json", **terms))
    return [(each["fields"].get("2.1", "pool"), each["fields"]["2.98"]) for each in json.loads(answer)["records"]]


def query_file(query, authority=STATE):
    head = f'<Document xmlns="{NAMESPACE_PREFIX}{auth094.NAME}"><{auth094.BODY}>'
    return f"{head}<RqstngAuthrty><LglNttyIdr>{authority}</LglNttyIdr></RqstngAuthrty><TradQryData>{query}</TradQryData></{auth094.BODY}></Document>"


def once(criteria=""):
    return query_file(
        f"<AdHocQry><TradLifeCyclHstry>false</TradLifeCyclHstry><OutsdngTradInd>0</OutsdngTradInd>{criteria}</AdHocQry>"
    )


def send(client, text, encoding="utf-8"):
    return client.post("/api/v1/queries/", {"file": SimpleUploadedFile("query.xml", text.encode(encoding))})


def test_our_shape_of_the_query_is_the_official_one(shared):
    official = etree.parse(shared / "iso20022" / f"{auth094.NAME}.xsd", etree.XMLParser(remove_comments=True)).getroot()
    ours = schema_document(NAMESPACE_PREFIX + auth094.NAME, {"Document": auth094.DOCUMENT})
    assert outline(ours) == outline(official)


# One for each of the eighteen fields: what sets an SFT apart, and the terms that find it.
FIELDS = {
    "STAMP": (repo().but({"1.1": "2026-03-10T09:30:00Z"}), {"reported_from": "2026-03-10T09:30", "reported_to": "2026-03-10T10:30+01:00"}),
    "FIRM": (by(BANK, repo(), THIRD), {"counterparty": THIRD}),
    "OTHER": (repo().but({"1.11": THIRD}), {"other_counterparty": [THIRD, CCP]}),
    "BRANCH": (repo().but({"RptgCtrPty/Brnch/Ctry": "GB"}), {"branch": "gb"}),
    "THEIRS": (repo().but({"OthrCtrPty/Brnch/Ctry": "GB"}), {"other_branch": "GB"}),
    "SECTOR": (repo().but({"1.5": "INUN"}), {"sector": "INUN"}),
    "NATURE": (by(BANK, repo(), COMPANY).but({"Ntr": {"NFI": {"Clssfctn": "C"}}}), {"nature": "N"}),
    "BROKER": (repo().but({"1.15": THIRD}), {"broker": THIRD}),
    "SENDER": (by(SERVICE, repo()), {"submitter": SERVICE}),
    "FOR": (repo().but({"Bnfcry/Lgl/LEI": THIRD}), {"beneficiary": THIRD}),
    "TYPE": (loan(), {"type": "SLEB"}),
    "CASH": (repo().but({"AsstTp": {"Csh": CASH}}), {"component": "CASH"}),
    "VENUE": (repo().but({"2.8": "MTSC"}), {"venue": "ANYM"}),
    "AGREED": (repo().but({"2.12": "2026-03-02T23:59:59Z"}), {"executed_to": "2026-03-02"}),
    "MATURES": (repo().but({"2.14": "2026-04-01"}), {"matures_from": "2026-04-01", "matures_to": "2026-04-01"}),
    "ENDED": (repo(), {"terminated_to": "2026-03-10"}),
    "CLEARED": (repo().but(CLEARED), {"ccp": CCP}),
    "CANCELLED": (repo(), {"action": "EROR"}),
}  # fmt: skip


def test_each_of_the_eighteen_fields_finds_its_sft_alone_or_with_others(repository, supervisor):
    for firm, submitter in ((THIRD, BANK), (COMPANY, BANK), (BANK, SERVICE)):
        repository.delegate(firm, submitter)
    for uti, (record, _) in FIELDS.items():
        repository.accept(record.but({"2.1": uti}), sender=SERVICE if uti == "SENDER" else BANK)
    repository.accept(repo("ETRM").but({"2.1": "ENDED"}), repo("EROR").but({"2.1": "CANCELLED"}))

    def utis(**terms):
        return sorted(uti for uti, _ in found(supervisor, **terms))

    assert {uti: utis(**terms) for uti, (_, terms) in FIELDS.items()} == {uti: [uti] for uti in FIELDS}
    assert set(utis()) - set(utis(outstanding=True)) == {"ENDED", "CANCELLED"}
    assert [utis(broker=THIRD, ccp=CCP, any_party=each) for each in (False, True)] == [[], ["BROKER", "CLEARED"]]
    assert [utis(type="SLEB", component="CASH", any_type=each) for each in (False, True)] == [[], ["CASH", "TYPE"]]
    assert set(utis()) - set(utis(broker="none")) == {"BROKER"}


def test_an_answer_has_states_or_reports_with_their_pools_and_nothing_beyond_the_mandate(repository, supervisor):
    krona = {"Ccy": "SEK", "value": "5"}
    outside = repo().but(
        POOLED | {"2.1": "OUT", "2.73": "false", "PrncplAmt": {"ValDtAmt": krona, "MtrtyDtAmt": krona}}
    )
    repository.accept(
        repo().but(POOLED), POOL.but({"AsstTp": {"Csh": CASH}}), repo("MODI").but({"2.73": "true"}), outside
    )
    assert (
        found(supervisor, component="CASH") == found(supervisor, action="NEWT") == [("UTI1", "MODI"), ("pool", "COLU")]
    )
    assert found(supervisor, history=True) == [("UTI1", "NEWT"), ("UTI1", "MODI"), ("pool", "COLU")]
    assert found(supervisor, history=True, action="COLU") == [("pool", "COLU")]


def test_a_large_answer_comes_in_valid_parts(repository, supervisor, official, monkeypatch):
    monkeypatch.setattr(answering, "IN_ONE_PART", 2)
    assert official(answers(supervisor, ask(supervisor))[0]).findtext(".//DataSetActn") == "NOTX"
    repository.accept(*(repo().but({"2.1": uti}) for uti in "ABC"))
    for history in (False, True):
        parts = answers(supervisor, ask(supervisor, history=history))
        assert [official(each).xpath("//UnqTradIdr/text()") for each in parts] == [["A", "B"], ["C"]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_is_acknowledged_and_answered(repository, supervisor, official, encoding):
    repository.accept(repo(), repo().but({"2.1": "CLEARED"}).but(CLEARED), loan().but({"2.1": "LOAN"}))
    text = once(
        f"<TradPtyCrit><Oprtr>ANDD</Oprtr><OthrCtrPty><LEI>{OTHER}</LEI></OthrCtrPty><CCP><NotRptd>NORP</NotRptd></CCP></TradPtyCrit>"
        "<TradTpCrit><Oprtr>ANDD</Oprtr><SctiesFincgTxTp>REPO</SctiesFincgTxTp></TradTpCrit>"
        "<TmCrit><MtrtyDt><Rg><ToDt>2026-06-10</ToDt></Rg></MtrtyDt></TmCrit><OthrCrit><NtrOfCtrPty>FIIN</NtrOfCtrPty></OthrCrit>"
    )
    official(text)
    response = send(supervisor, text, encoding)
    assert official(supervisor.get(response.json()["acknowledgement"]).getvalue()).findtext(".//Sts") == "ACPT"
    assert official(answers(supervisor, response)[0]).xpath("//UnqTradIdr/text()") == ["UTI1"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (once()[:-20], "not well-formed"), ("", "is empty"), (once("<Colour/>"), "Colour"), (once().replace(STATE, BANK), f"RqstngAuthrty is {BANK}"),
        (once().replace("094", "052"), "Expected a Document"), ("<!DOCTYPE a>" + once(), "DOCTYPE"), (once() + " " * 2**21, "more than 2 MB"),
        (once("<TradTpCrit><Oprtr>ANDD</Oprtr><CollCmpntTp>BOND</CollCmpntTp></TradTpCrit>"), "BOND is not one"),
        (query_file("<RcrntQry><QryTp>all of it</QryTp><Frqcy><FrqcyTp>DAIL</FrqcyTp></Frqcy><VldUntil>2026-04-01</VldUntil></RcrntQry>"), "QryTp is “all of it”"),
        (query_file("<RcrntQry><QryTp>state</QryTp><Frqcy><FrqcyTp>DAIL</FrqcyTp></Frqcy><VldUntil>2026-03-09</VldUntil></RcrntQry>"), "needs a last day"),
    ],
    ids=lambda each: each[:20],
)  # fmt: skip
def test_a_bad_file_is_rejected_in_its_acknowledgement(supervisor, official, text, said):
    acknowledgement = official(supervisor.get(send(supervisor, text).json()["acknowledgement"]).getvalue())
    assert acknowledgement.findtext(".//Sts") == "RJCT" and said in acknowledgement.findtext(".//Desc")
    assert not runner.work_on(answering.Answers())


@pytest.mark.parametrize(
    "terms",
    [{"tpye": "REPO"}, {"ccp": {"a": 1}}, {"history": "maybe"}, {"broker": "x"}, {"matures_from": "2026-05-01", "matures_to": "2026-04-01"}, {"report": "state", "ccp": CCP}, {"report": "totals", "format": "xml"}, {"title": "\0"}],
)  # fmt: skip
def test_bad_terms_are_refused(supervisor, terms):
    assert ask(supervisor, **terms).status_code == 400
    assert not runner.work_on(answering.Answers())


@pytest.mark.parametrize(
    ("schedule", "days"),
    [
        ("<FrqcyTp>DAIL</FrqcyTp><DlvryDay>XBHL</DlvryDay>", ["03-31", "04-01", "04-02", "04-07"]),
        ("<FrqcyTp>WEEK</FrqcyTp>", ["04-06"]),
        ("<FrqcyTp>WEEK</FrqcyTp><DlvryDay>WEND</DlvryDay>", ["04-04", "04-05"]),
        ("<FrqcyTp>MNTH</FrqcyTp><DayOfMnth>1</DayOfMnth><DayOfMnth>31</DayOfMnth>", ["03-31", "04-01"]),
    ],
)
def test_a_recurring_query_runs_until_it_expires(repository, supervisor, schedule, days):
    repository.move_to("2026-03-30")
    response = send(
        supervisor,
        query_file(
            f"<RcrntQry><QryTp>State</QryTp><Frqcy>{schedule}</Frqcy><VldUntil>2026-04-07</VldUntil></RcrntQry>"
        ),
    )
    repository.move_to("2026-05-04")
    assert len(answers(supervisor, response)) == len(days) + 1
    assert [
        f"{each:%m-%d}"
        for each in Job.objects.filter(kind="query").order_by("pk").values_list("business_date", flat=True)
    ] == ["03-30", *days]


def test_later_runs_have_the_reports_since_and_a_query_can_be_stopped(repository, supervisor):
    first = ask(supervisor, history=True, format="json")
    response = send(
        supervisor,
        query_file(
            f"<RcrntQry><QryTp>{first.json()['id']}</QryTp><Frqcy><FrqcyTp>DAIL</FrqcyTp></Frqcy><VldUntil>2026-12-31</VldUntil></RcrntQry>"
        ),
    )
    for day in (10, 11, 12):
        repository.move_to(f"2026-03-{day}")
        answers(supervisor, response)
        repository.accept(on(f"2026-03-{day}", repo().but({"2.1": f"D{day}"})))
    supervisor.delete(response["Location"])
    repository.move_to("2026-03-20")
    assert [
        [each["fields"]["2.1"] for each in json.loads(answer)["records"]] for answer in answers(supervisor, response)
    ] == [["D11"], ["D10"], []]


def test_the_deadline_is_noon_tomorrow_unless_an_sft_ended_over_a_year_ago(repository, supervisor):
    repository.accept(repo(), repo("ETRM"))
    for day, terms in (("2027-03-10", {}), ("2027-03-12", {"outstanding": True}), ("2027-03-12", {})):
        repository.move_to(day)
        ask(supervisor, **terms)
    assert [f"{each.deadline:%m-%d %H}" for each in Job.objects.filter(kind="query").order_by("pk")] == [
        "03-11 12",
        "03-13 12",
        "03-18 00",
    ]
    shown = text_of(repository.browser("operator").get("/deadlines/"))
    assert "three working days for older SFTs 1 2 0" in shown and "60 minutes from its receipt 0 0 3" in shown


def test_an_answer_is_withheld_once_the_mandate_behind_it_is_gone(repository, supervisor):
    response = ask(supervisor)
    repository.mandate("currency", "SEK")
    assert len(answers(supervisor, response)) == 1
    Mandate.objects.filter(value="EUR").delete()
    assert answers(supervisor, response) == []
    assert supervisor.get(f"/deliveries/{Delivery.objects.as_system().get().uuid}/sealed").status_code == 404
    assert "1 file was made under a mandate" in text_of(supervisor.get(f"/queries/{response.json()['id']}/"))


def test_openssl_opens_and_verifies_a_delivery(repository, supervisor, tmp_path):
    def openssl(line):
        return subprocess.run(["openssl", *line.split()], cwd=tmp_path, capture_output=True).returncode

    for name in ("own", "other"):
        assert openssl(f"req -x509 -newkey rsa:2048 -nodes -subj /CN=Test -keyout {name}.key -out {name}.pem") == 0
    supervisor.post(f"/organisations/{STATE}/", {"add": "certificate", "pem": (tmp_path / "own.pem").read_text()})
    assert str(Certificate.objects.get()) == "CN=Test"
    repository.accept(repo())
    (plain,) = answers(supervisor, ask(supervisor))
    (tmp_path / "sealed").write_bytes(
        supervisor.get(f"/deliveries/{Delivery.objects.as_system().get().uuid}/sealed").getvalue()
    )
    (tmp_path / "signer.pem").write_bytes(repository.browser().get("/authorities/certificate.pem").content)
    assert openssl("cms -decrypt -inform DER -in sealed -recip other.pem -inkey other.key") != 0
    assert openssl("cms -decrypt -inform DER -in sealed -inkey own.key -out signed") == 0
    assert openssl("cms -verify -inform DER -in signed -CAfile other.pem") != 0
    assert openssl("cms -verify -inform DER -in signed -CAfile signer.pem -out answer.zip") == 0
    assert zipfile.ZipFile(tmp_path / "answer.zip").read(Delivery.objects.as_system().get().name) == plain
    (tmp_path / "signed").write_bytes((tmp_path / "signed").read_bytes().replace(b"answer-", b"Answer-"))
    assert openssl("cms -verify -inform DER -in signed -CAfile signer.pem") != 0


def test_on_working_days_only_a_monthly_run_moves_on_and_is_not_skipped(repository, supervisor):
    ask(supervisor, frequency="monthly", days_of_month=["1"], working_days_only=True, until="2026-08-31")
    receiving.plan_recurring(date(2026, 8, 31))
    days = Job.objects.filter(kind="query").order_by("pk").values_list("business_date", flat=True)
    assert [f"{day:%d %b}" for day in days] == ["10 Mar", "01 Apr", "04 May", "01 Jun", "01 Jul", "03 Aug"]


def test_a_client_code_may_look_like_an_lei_and_broken_json_is_refused(repository, supervisor):
    code = "CLIENT00000000000042"
    repository.accept(report("NEWT", "MGLD").but({"OthrCtrPty/Id": {"Ntrl": {"Id": {"Id": code}}}}))
    assert b"UTI1" in answers(supervisor, ask(supervisor, other_counterparty=[code]))[0]
    assert ask(supervisor, title="\ud800").status_code == 400
