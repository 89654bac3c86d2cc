"""The gate by value: a firm's reports are marked in every field, and no stranger finds a mark anywhere."""

import re
from datetime import timedelta
from itertools import count

import pytest
from django.core.files.storage import default_storage
from django.test import Client

from portal.entities.models import Organisation
from portal.entities.tokens import issue_token
from portal.files.sheets.maps import ColumnMap
from portal.jobs.models import Job
from portal.standards.identifiers import complete_isin
from portal.standards.iso20022.values import values_in
from publication.analysis.topics import TOPICS
from publication.daily.exports import KINDS
from publication.mailboxes import MAILBOXES
from publication.models import DailyFile, Delivery, Query
from publication.positions.reports import REPORTS
from publication.queries import receiving
from publication.queries.terms import QueryForm
from reconciliation.books.choices import Choices
from reconciliation.books.fixes import ask_for_fixes
from reconciliation.books.models import Comparison
from reconciliation.runs.running import reconcile
from submissions.drafts.making import Drafting
from submissions.drafts.models import Draft
from submissions.followup.models import Rejection
from submissions.log.models import EventKind, LoggedReport, Submission
from submissions.log.transfer_requests import TransferRequest
from submissions.maps import saving
from submissions.maps.models import SavedMap
from submissions.reading import system
from submissions.transfers import requests
from tests.downloads import unpacked
from tests.publication.daily.test_end_of_day import run
from tests.publication.daily.test_exports import export
from tests.reconciliation.books.test_books import compared
from tests.reconciliation.pairs import POOL, POOLED
from tests.reports import (
    BANK,
    CASH,
    CLEARED,
    COMPANY,
    FLOATING,
    GOLD,
    NOW,
    OTHER,
    SERVICE,
    STATE,
    THIRD,
    Record,
    by,
    lei,
    loan,
    margin,
    repo,
    report,
    reuse,
    security,
)
from tests.repository import sent_mail, work_off
from tests.submissions.transfers import books

from .test_routes import ELSEWHERE, routes

NEIGHBOUR, PROVIDER = lei("NEIGHBOUR"), lei("PROVIDER")
# The bank is named as the other counterparty, and would be the entity responsible had it started anything.
STRANGERS = {
    "the other side": ("administrator", BANK), "a firm named by mistake": ("administrator", NEIGHBOUR),
    "a former provider": ("administrator", SERVICE), "a provider of other SFTs": ("administrator", PROVIDER),
    "an unconnected firm": ("administrator", OTHER), "an authority with another mandate": ("supervisor", ELSEWHERE),
    "the public": (None, None),
}  # fmt: skip
# A mark is a value that nothing else has. These fields have none to offer: a code or a flag, or a party or a time that
# a stranger may know. They are never shown without the marked ones around them.
_PARTIES_AND_TIMES = set("1.1 1.2 1.3 1.10 1.11 2.3 2.15 3.1 3.2 3.3 3.4 3.5 3.6 4.1 4.2 4.3 4.4 4.5".split())
_LONGEST_CODE = 6


class Marks(dict):
    """By what is looked for, the field that has it."""

    def __init__(self):
        self._serial, self._given, self.numbers = count(1), {}, set()

    def value_for(self, number, text):
        """The same for the same field and text, so that reports still agree with each other."""
        if (number, text) not in self._given:
            self._given[number, text] = marked = self._new(number, text, next(self._serial))
            if marked != text:
                self.numbers.add(number)
                self[marked.removesuffix("Z")[-8:] if "T" in marked and ":" in marked else marked] = number
        return self._given[number, text]

    def _new(self, number, text, serial):
        if number in _PARTIES_AND_TIMES:
            return text
        if re.fullmatch("TEST00.{14}", text):
            return lei(f"MARK{serial}X")
        if re.fullmatch("..000TEST0..", text):
            return complete_isin(f"{text[:2]}MARK{serial:05}")
        if re.fullmatch(r"\d{4}-\d\d-\d\dT.*", text):
            return f"{text[:14]}{30 + serial // 60}:{serial % 60:02}Z"
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):  # of a loan's start, of its end, or of a security's
            return {"2026-03-10": "2026-07-17", "2026-06-10": "2031-08-19"}.get(text, "2047-09-23")
        if number in ("2.1", "2.2", "2.97", "3.7", "id"):
            return f"MARK{serial}X"
        if number in ("2.11", "2.27", "2.29", "2.31", "2.32"):  # too few digits to be told from any other number
            return text
        if re.fullmatch(r"[\d.]+", text):
            return f"{text.partition('.')[0]}.7{serial:03}7"
        return text

    def put_in(self, record):
        def marked(step, held):
            if isinstance(held, list):
                return [marked(step, each) for each in held]
            if isinstance(held, str):
                return (
                    self.value_for("id" if step.name == "TechRcrdId" else step.number, held)
                    if step.number or step.name == "TechRcrdId"
                    else held
                )
            if "value" in held:
                return held | {"value": self.value_for(step.number, held["value"])}
            return {name: each and marked(step.below[name], each) for name, each in held.items()}

        return Record(record.action, marked(record.plan, record.content), record.message)

    def found_in(self, content):
        text = unpacked(content).decode(errors="replace")
        text += re.sub(r"(?<=\d),(?=\d{3})", "", text)
        return {number for mark, number in self.items() if mark in text or _IN_WORDS.get(mark, mark) in text}


_IN_WORDS = {"2026-07-17": "17 Jul", "2031-08-19": "19 Aug", "2047-09-23": "23 Sep"}
AGENTS = dict.fromkeys(("1.13", "1.15", "1.17"), THIRD)
TRADES = [
    repo().but(CLEARED | AGENTS | {"1.14": THIRD, "2.1": "A", "Fltg": FLOATING, "AsstTp": {"Scty": security(), "Csh": CASH, "Cmmdty": GOLD}}),
    report("NEWT", "SBSC").but({"2.1": "B"}), loan().but({"2.1": "C", "1.18": THIRD}), report("NEWT", "MGLD").but({"2.1": "D"}),
    repo().but(POOLED | {"2.1": "E"}), POOL, loan("VALU").but({"2.1": "C"}), repo("COLU").but({"2.1": "A"}),
]  # fmt: skip


def of(counterparty, record, submitter=COMPANY):
    record, other = by(submitter, record, counterparty), record.message.numbers.other
    return record.but({other: BANK}) if other else record


@pytest.fixture
def marks(repository, settings):
    """The company's reports: accepted, rejected, and sent by mistake in its neighbour's name."""
    settings.PORTAL_URL = "http://testserver"
    repository.keep_only(BANK, OTHER, SERVICE, COMPANY)
    for each in (NEIGHBOUR, PROVIDER):
        repository.enrol(each)
    repository.mandate("counterparty", COMPANY)
    repository.mandate("currency", "SEK", ELSEWHERE)
    repository.delegate(COMPANY, PROVIDER)
    repository.accept(of(COMPANY, repo().but({"2.1": "PLAIN"}), PROVIDER), sender=PROVIDER)
    former, marks = repository.delegate(COMPANY), Marks()
    for records in (TRADES, [margin()], [reuse()]):
        marked = [marks.put_in(each) for each in records]
        repository.accept(*(of(COMPANY, each) for each in marked), sender=COMPANY)
        rejected = repository.send(
            *(of(firm, each) for firm in (COMPANY, NEIGHBOUR) for each in marked), sender=COMPANY
        )
        assert {each.category for each in rejected} == {"Logical", "Permission"}
    in_a_map = ColumnMap(keys={"Deal": "2.1"}, constants={"2.97": marks.value_for("2.97", "of a map")})
    author = saving.Author(repository.user("submitter", COMPANY), "web")
    saving.save(saving.NamedMap(in_a_map.constants["2.97"], "sftr", in_a_map), owner=COMPANY, author=author)
    comparison = compared(f"2.1,2.14,2.37\n{marks.value_for('2.1', 'A')},2031-08-20,1\n", COMPANY)
    ask_for_fixes(comparison, Choices("ETRM"), author.user)
    work_off(Drafting())
    former.revoke(NOW)
    reconcile()
    for authority in (STATE, ELSEWHERE):
        for terms in ({}, {"history": True}, {"report": "rejections"}):
            receiving.receive(QueryForm(terms, NOW.date()), authority, "someone", "web")
    for role, firm in [*STRANGERS.values(), ("administrator", COMPANY)]:
        if role:
            repository.user(role, firm)
    repository.move_to("2026-03-11T07:00")
    run("due")
    move_and_rename(repository, settings)
    assert not Job.objects.exclude(error="")
    return marks


def move_and_rename(repository, settings):
    """The book leaves and comes back, the other side takes a stranger's LEI, and a third asks to succeed the company."""
    settings.PORTAL_LEI = books.OLD
    for each in (books.OLD, books.NEW):
        repository.enrol(each, "repository")
    book = books.forged(books.port_out(COMPANY), to_repository=books.OLD, from_repository=books.NEW)
    assert books.port_in(book, COMPANY).is_clear
    assert books.change_lei(BANK, OTHER).stage == "done"
    for asker, old, new in [(NEIGHBOUR, COMPANY, NEIGHBOUR), (OTHER, OTHER, COMPANY)]:  # in the second, all SFTs clash
        person = requests.Person("someone", "web", lei=asker)
        requests.ask(requests.drafted(EventKind.LEI_CHANGE, old, new, person), person)
    run("due")


def addresses(lei):
    """Every route, with every id that there is, and the searches that could find a marked report."""
    reports = LoggedReport.objects.as_system().order_by("id")
    files = dict(Submission.objects.as_system().filter(sender=COMPANY).values_list("pk", "uuid"))
    one_of_each = (
        system.states()
        .exclude(uti="PLAIN")
        .order_by("subject", "net_exposure", "-version")
        .distinct("subject", "net_exposure")
    )
    states = [{"key": each.id, "section": each.section} for each in one_of_each]
    formats = [{"extension": each} for each in ("xml", "csv", "json", "xlsx")]
    daily = DailyFile.objects.as_system().filter(recipient__in=[COMPANY, lei], kind__in=["state", "rejections"])
    ids = {
        "submissions/": files.values(),
        "end-of-day/": daily.values_list("uuid", flat=True),
        "deliveries/": Delivery.objects.as_system().values_list("uuid", flat=True),
        "queries/": Query.objects.as_system().values_list("uuid", flat=True),
        "drafts/": Draft.objects.as_system().values_list("uuid", flat=True),
        "book/": Comparison.objects.as_system().values_list("uuid", flat=True),
        "comparisons/": Comparison.objects.as_system().values_list("uuid", flat=True),
        "request": [],
        "rules/": [],
    }
    one_of_each_verdict = {
        (each.category, each.subject): each
        for each in reports.filter(state_id__in=one_of_each.values("id")) | reports.filter(category="Permission")
    }.values()
    fills = {
        "position": [{"uuid": files[each.submission_id], "position": each.position} for each in one_of_each_verdict],
        "report_id": [
            state | {"report_id": each.id}
            for state in states
            for each in one_of_each_verdict
            if each.state_id == state["key"]
        ],
        "key": [state | {"action": "CORR"} for state in states],
        "uuid": [{"uuid": each} | more for each in files.values() for more in formats],
        "map_id": [{"map_id": saved.uuid, "version": 1} for saved in SavedMap.objects.as_system()],
        "transfer_id": [{"transfer_id": each.uuid} for each in TransferRequest.objects.as_system()],
        "item": [
            {"item": key}
            for key in Rejection.objects.as_system()
            .order_by("holder", "is_senders_own", "id")
            .distinct("holder", "is_senders_own")
            .values_list("key", flat=True)
        ],
        "id": [],
        "run_id": [],
        "kind": [{"kind": kind} | more for kind in KINDS for more in formats],
        "indicator": [
            {"lei": each, "indicator": name} | more
            for each, name in [(COMPANY, "rejected"), (COMPANY, "unpaired"), (NEIGHBOUR, "rejected"), (lei, "alleged")]
            for more in formats
        ],
        "lei": [{"lei": each, "delegation_id": 1} for each in (COMPANY, lei)],
        "chore": [{"chore": "failed"}, {"chore": "outliers"}],
        "": [more | {"sft_type": "REPO"} for more in formats],
    }
    found = set()
    for name, pattern in routes():
        wanted = re.findall(r"<\w+:(\w+)>", pattern)
        template = "/" + re.sub(r"<\w+:(\w+)>", r"{\1}", pattern)
        if pattern[0:1] == "^" or name in (
            "schema",
            "api-rules",
            "api-fields",
            "rules",
            "fields",
            "sign-out",
            "account_logout",
        ):
            continue  # they hold no data, and are slow or would end the visit
        if "id" in wanted:
            (theirs,) = (each for part, each in ids.items() if part in pattern)
            fills["id"] = [{"id": each, "form": "plain", "row_number": 1} | more for each in theirs for more in formats]
        for parts in fills[next(each for each in fills if each in [*wanted, ""])]:
            if parts.keys() >= set(wanted) and (
                "extension" not in wanted or re.search(rf"<\w*{parts['extension']}\w*:", pattern)
            ):
                found.add(template.format(**parts) + "?date=2026-03-10" * ("kind" in wanted or "quality" in name))
    searches = ("uti=MARK", f"counterparty={COMPANY}", f"reporting={COMPANY}", "status=outstanding")
    found |= {
        f"{page}?{each}" for each in searches for page in ("/sfts/", "/api/v1/sfts/", "/breaks/list/", "/exposures/")
    }
    of_the_company = f"date=2026-03-10&reporting={COMPANY}"
    found |= {f"/api/v1/positions/?report={report}&{of_the_company}" for report in REPORTS}
    found |= {f"/api/v1/analysis/?topic={topic}&{of_the_company}" for topic in TOPICS}
    return sorted(found | {f"/api/v1/exports/state.json?for={COMPANY}", "/console/search/?q=MARK"})


def everything_for(repository, role, lei):
    """All that a user of that organisation can get hold of, with where it came from."""
    browser = repository.browser(role, *[lei] * bool(role))
    organisation = Organisation.objects.filter(lei=lei).first()
    program = Client(headers={"Authorization": f"Bearer {issue_token(organisation)}"} if organisation else {})
    for address in addresses(lei or COMPANY):
        response = (program if address.startswith("/api/v1/") else browser).get(address)
        assert response.status_code not in (429, 500), address
        yield address, response.getvalue()
    if not organisation:
        return
    for kind in KINDS:
        yield f"export {kind}", export(kind, "--for", lei, "--date", "2026-03-10", "--format", "csv").encode()
    for folder, letters in MAILBOXES[organisation.kind].folders.items():
        for letter in letters(repository.viewer(lei), NOW - timedelta(1)):
            with letter.open() as file:
                yield f"SFTP {folder}", letter.name.encode() + (file.seek(0) or file.read())
    for file in [
        *DailyFile.objects.as_system().filter(recipient=lei),
        *Delivery.objects.as_system().filter(recipient=lei),
    ]:
        with default_storage.open(file.stored_as) as stored:
            yield f"stored {file}", stored.read()
    theirs = set(organisation.membership_set.values_list("user__email", flat=True))
    yield from (("mail", each.message().as_bytes()) for each in sent_mail() if theirs & set(each.to))


@pytest.mark.slow
def test_no_stranger_finds_a_mark_and_the_firm_itself_finds_them_all(repository, marks, monkeypatch):
    monkeypatch.setattr("rest_framework.views.APIView.check_throttles", lambda *_: None)
    held = [value for each in (*TRADES, margin(), reuse()) for value in values_in(each.plan, each.content)]
    assert {each.number for each in held if len(each.text) > _LONGEST_CODE} <= marks.numbers | _PARTIES_AND_TIMES
    assert any("needs attention" in each.subject for each in sent_mail())

    own = [
        (source, marks.found_in(content)) for source, content in everything_for(repository, "administrator", COMPANY)
    ]
    for channel in (
        "/sfts/",
        "/files/",
        "/book/",
        "/transfers/",
        "/api/v1/transfers/",
        "/api/v1/changes/",
        "/drafts/",
        "/data-quality/",
        "/end-of-day/state.parquet",
        "/api/v1/exports/activity.parquet",
        "/api/v1/",
        "export",
        "SFTP feedback",
        "SFTP end-of-day",
        "stored",
    ):
        assert any(found for source, found in own if source.startswith(channel)), f"the walk misses {channel}"
    assert set().union(*(found for _, found in own)) == set(marks.values())

    leaks = [
        f"{who} finds {sorted(found)} in {source}"
        for who, member in STRANGERS.items()
        for source, content in everything_for(repository, *member)
        if (found := marks.found_in(content))
    ]
    assert not leaks, "\n".join(leaks)
