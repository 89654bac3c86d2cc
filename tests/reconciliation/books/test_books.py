"""Comparing a book with the state, and the fixes that are drafted from that."""

import hashlib
import io
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction

from portal.demo.book import example_book
from portal.files.sheets import spool
from portal.files.sheets.flattening import rows_of
from portal.files.sheets.maps import ColumnMap
from portal.files.sheets.writing import written
from portal.operations import cores
from portal.standards import clock
from portal.standards.sftr import TRADES
from reconciliation.books import entries, keeping, reading
from reconciliation.books.causes import cause_of
from reconciliation.books.choices import Choices
from reconciliation.books.fixes import ask_for_fixes, fixes
from reconciliation.books.models import Comparison
from submissions.drafts.models import Draft
from submissions.drafts.sending import DraftView
from submissions.maps import saving
from submissions.maps.models import Purpose
from tests.publication.daily.test_exports import export
from tests.reconciliation.pairs import POOL, POOLED
from tests.reports import (
    BANK,
    BOND,
    CASH,
    CLEARED,
    FUND,
    OTHER,
    SHARE,
    THIRD,
    by,
    loan,
    on,
    repo,
    report,
    security,
)
from tests.repository import work_off
from tests.submissions.drafts.test_changes import THREE_COMPONENTS, send
from tests.submissions.drafts.test_sending import work


def compared(book, firm=BANK, day=None, name="book.csv"):
    content = book.encode() if isinstance(book, str) else book
    options = {"firm": firm, "user": None, "day": day or clock.today(), "named_map": None}
    return keeping.compare_now(keeping.take_book(io.BytesIO(content), name, **options), lambda share: None)


def found(repository, comparison):
    """Of each row that is not agreed: its UTI, result, reason and fields."""
    assert not comparison.failure
    records = reading.records_of(reading.rows_with_owners(comparison, repository.viewer(comparison.firm)))
    return sorted(
        " ".join(filter(None, [row["uti"], row["result"], row["reason"], *(d["field"] for d in row["differences"])]))
        for row in records
        if row["result"] != "agreed"
    )


def fixes_of(repository, comparison, surplus="ETRM"):
    return list(fixes(comparison, Choices(surplus), repository.viewer(comparison.firm), lambda share: None))


def actions_in(lines):
    return sorted(f"{line.target.uti} {line.action}".strip() for line in lines if line.xml)


def book_of(*records):
    rows = [rows_of(TRADES, record.action, record.content) for record in records]
    return written("csv", TRADES, [row | {"id": str(number)} for number, some in enumerate(rows) for row in some])


def named(uti, record=None, **changes):
    return (record or repo()).but({"2.1": uti} | changes)


@pytest.mark.parametrize("processes", [1, 2])
def test_only_the_last_row_of_a_book_is_taken_for_cut_short_however_the_reading_is_shared_out(monkeypatch, processes):
    monkeypatch.setattr(spool, "_MOST_IN_A_BUNDLE", 2)
    monkeypatch.setattr(entries, "_MANY_REPORTS", 1)
    monkeypatch.setattr(cores, "usable", lambda: processes)
    book = entries.Book(io.BytesIO())
    book.read(io.BytesIO(b"2.1,2.23\nA,1\nB\nC,3\nD,4\nE\n"), column_map=None)
    assert list(book.by_uti) == ["A", "B", "C", "D"]
    assert [entries.unpacked(book.packed(each)).line for each in book.nameless] == [6]
    assert [remark[:6] for remark in book.remarks] == ["Row 3:"]


def test_each_row_gets_its_result_and_reason(repository):
    utis = ["SAME", "RATE", "ENDED", "CANCELLED", "FORGOTTEN", "TWICE", "UNREAD", "BOTH"]
    repository.accept(
        *map(named, utis),
        named("BOTH", **{"1.11": THIRD}),
        named("OLD", **{"2.14": "2026-03-11"}),
        named("TONIGHT", **{"2.14": "2026-03-12"}),
        named("ENDED", repo("ETRM")),
        named("CANCELLED", repo("EROR")),
    )
    repository.send(named("BAD", **{"2.8": "ZZ9Z"}))
    repository.move_to("2026-03-12")
    others = ("ENDED", "CANCELLED", "TWICE", "TWICE", "BOTH", "OLD", "BAD", "NEVER")
    book = "2.1,2.23,2.3\nSAME,2.150,2020-01-01\nRATE,2.1500001,\nUNREAD,high,\n" + "".join(
        f"{u},2.15,\n" for u in others
    )
    comparison = compared(book)
    assert found(repository, comparison) == [
        "BAD missing rejected",
        "BOTH different ambiguous",
        "CANCELLED missing cancelled",
        "ENDED missing terminated",
        "FORGOTTEN surplus",
        "NEVER missing never-reported",
        "OLD missing matured",
        "RATE different 2.23",
        "TWICE different listed-twice",
        "UNREAD different unreadable 2.23",
    ]
    lines = fixes_of(repository, comparison, surplus="EROR")
    assert actions_in(lines) == ["FORGOTTEN EROR", "RATE MODI"]
    assert sum(bool(line.obstacle) for line in lines) == 8
    assert {row.split()[2] for row in found(repository, compared(book, OTHER))} == {"never-reported"}
    assert "OLD missing matured" not in found(repository, compared(book, day=date(2026, 3, 10)))

    with_a_lost_uti = compared(book + "1.2E+19,2.15,\n")
    assert with_a_lost_uti.surplus == 0 and "FORGOTTEN different perhaps-listed" in found(repository, with_a_lost_uti)
    assert actions_in(fixes_of(repository, with_a_lost_uti)) == ["RATE MODI"]

    assert compared(book + "SA").surplus == 0  # which was cut short

    assert compared("UTI\nSAME\n").agreed == 1
    mistyped = fixes_of(repository, compared(f"2.1,1.11\nSAME,{THIRD}\nTWICE,{OTHER}\n"))
    assert "RATE ETRM" in actions_in(mistyped) and "SAME ETRM" not in actions_in(mistyped)

    both = found(repository, compared(f"2.1,1.11,2.23\nBOTH,{OTHER},2.15\nBOTH,{THIRD},\n"))
    assert [row for row in both if "BOTH" in row] == ["BOTH different 2.23"]
    repository.accept(on("2026-03-12", named("RATE", repo("MODI"), **{"2.37": "5"})))
    assert actions_in(fixes_of(repository, comparison, surplus="leave")) == []
    with pytest.raises(DatabaseError), transaction.atomic():
        Comparison.objects.as_system().filter(pk=comparison.pk).update(different=0)


def test_a_whole_book_is_reported_by_sending_its_fixes(repository):
    mixed = {"AsstTp": {"Scty": [security(SHARE), security()], "Csh": [CASH]}}
    first = [
        named("MIXED", **THREE_COMPONENTS),
        named("CLEARED", **CLEARED),
        named("LOAN", loan()),
        named("SELL", report("NEWT", "SBSC")),
        named("MARGIN", report("NEWT", "MGLD")),
        named("POOLED", **POOLED),
        named("GONE"),
        POOL,
    ]
    second = [
        named("MIXED", **mixed),
        named("CLEARED", **CLEARED).but({"2.97": "BOOK-2", "2.78": SHARE}),
        named("LOAN", loan(), **{"2.57": "999", "2.67": "0.4"}),
        named("SELL", report("NEWT", "SBSC"), **{"2.12": "2026-03-09T07:00:00Z"}),
        named("MARGIN", report("NEWT", "MGLD"), **{"2.69": "7", "2.33": "7", "2.88": "8"}),
        named("POOLED", **POOLED),
        POOL.but({"2.89": "4"}),
    ]
    expected = ["CLEARED COLU", "CLEARED CORR", "COLU", "GONE ETRM", "LOAN MODI", "LOAN VALU"]
    for records, actions in (
        (first, sorted(["COLU", *(f"{uti} NEWT" for uti in "MIXED CLEARED LOAN SELL MARGIN POOLED GONE".split())])),
        (second, [*expected, "MARGIN COLU", "MARGIN MODI", "SELL CORR"]),
    ):
        lines = fixes_of(repository, compared(book_of(*records)))
        assert [line.obstacle for line in lines if line.obstacle] == []
        assert actions_in(lines) == actions
        send(repository, lines)
        again = compared(book_of(*records))
        assert (found(repository, again), again.agreed, again.new) == ([], len(records), 0) and again.cleared
        repository.move_to("2026-03-11")

    for extension in ("xml", "csv"):
        comparison = compared(export("state", "--for", BANK, "--format", extension))
        assert (found(repository, comparison), comparison.agreed) == ([], len(second))
    assert "cut short" in compared(export("state", "--for", BANK)[:-900]).failure

    example = example_book(repository.viewer(BANK))
    comparison = compared(example)
    assert found(repository, comparison)
    send(repository, fixes_of(repository, comparison))
    again = compared(example)
    assert again.open == 0 and again.cleared >= 3


def test_some_columns_change_only_themselves_and_never_a_pool_or_a_clients_sft(repository):
    repository.delegate(FUND, BANK)
    clients = by(BANK, named("CLIENTS"), FUND)
    repository.accept(named("MIXED", **THREE_COMPONENTS), named("POOLED", **POOLED), POOL, clients)
    pooled_value = POOL.content["CollData"]["RpTrad"]["AsstTp"]["Scty"]["MktVal"]
    value = ("-" if pooled_value.get("Sgn") == "false" else "") + pooled_value["Amt"]["value"]
    start = f"2.1,2.78,2.88\nMIXED,{SHARE},5\nMIXED,{BOND},1020000\n"
    assert found(repository, compared(f"{start}POOLED,{BOND},{value}\n")) == ["MIXED different 2.88"]
    assert found(repository, compared(f"{start}POOLED,,\n")) == ["MIXED different 2.88"]
    comparison = compared(f"{start}POOLED,{BOND},1\n")
    assert found(repository, comparison) == ["MIXED different 2.88", "POOLED different pooled 2.88"]
    lines = fixes_of(repository, comparison)
    assert actions_in(lines) == ["MIXED COLU"]
    send(repository, lines)
    assert (repository.held("2.88", "MIXED"), repository.held("2.76", "MIXED")) == (["1020000", "5"], ["1020000"])
    assert "CLIENTS surplus" in found(repository, compared(f"2.1,1.3,2.23\nNEW,{FUND},1\n"))


def test_a_strangers_draft_does_not_show_that_an_sft_exists(repository):
    repository.accept(repo())
    ask_for_fixes(compared(book_of(repo()), THIRD), Choices("leave"), repository.user("submitter", THIRD))
    work()
    view = DraftView(Draft.objects.as_system().get())
    assert (view.standing, view.file.counts["Permission"]) == ("faulty", 1)


def test_any_text_in_a_book_is_kept_as_text(repository):
    repository.accept(repo())
    rows = [{"2.1": "A\0B", "1.11": "C\0", "2.23": "\0"}, {"2.1": "UTI1", "1.11": OTHER, "2.10": "=1+1\0"}]
    comparison = compared(written("xlsx", TRADES, rows))
    assert (comparison.failure, comparison.agreed, comparison.open) == ("", 0, 2)
    assert ",=1+1" not in "".join(reading.as_csv(reading.rows_with_owners(comparison, repository.viewer(BANK))))


def test_likely_causes():
    cases = [
        ("2.23", "2.15", "0.0215", "factor-100"),
        ("2.37", "1000", "1000000", "factor-1000"),
        ("2.88", "-5", "5", "sign"),
        ("2.38", "1005494", "1005494.44", "rounding"),
        ("2.23", "2", "2.4", "value"),
        ("2.12", "2026-03-09T09:00:00Z", "2026-03-09T08:00:00Z", "whole-hours"),
        ("2.14", "2026-03-13", "2026-03-16", "working-day"),
        ("2.14", "2026-10-06", "2026-06-10", "day-and-month"),
        ("2.14", "", "2026-06-10", "only-reported"),
    ]
    assert [cause_of(*case[:3]) for case in cases] == [case[3] for case in cases]


def test_on_its_pages_a_book_is_compared_owned_and_fixed(repository):
    repository.accept(named("RATE"), named("GONE"))
    browser = repository.browser("submitter", BANK)
    book = b"2.1,2.23\nRATE,215\n"

    def upload(content, address="/book/"):
        address = browser.post(address, {"sender": BANK, "file": SimpleUploadedFile("book.csv", content)})["Location"]
        work_off(keeping.Comparing())
        return address

    first = upload(book)
    page = browser.get(first).text
    assert "2 SFTs do not agree" in page and "100 times the other" in page and hashlib.sha256(book).hexdigest() in page
    assert browser.get(f"{first}original").getvalue() == book
    browser.post(f"{first}assign/?cause=factor-100&field=2.23", {"note": "Asked the desk"})

    second = upload(book + b"NEW,1\n", "/api/v1/comparisons/")
    assert (browser.get(second).json()["new"], browser.get(f"{second}rows/?reslt=new").status_code) == (1, 400)
    rows = browser.get(f"{second}rows/?result=open").json()["results"]
    assert [(row["uti"], row["new"], row["note"]) for row in rows] == [
        ("RATE", False, "Asked the desk"),
        ("NEW", True, None),
        ("GONE", False, None),
    ]
    assert browser.post(f"{second}fixes/").status_code == 400
    assert "Say what is to become of" in browser.post(first, {"loans": "auto"}).text
    draft = browser.post(first, {"loans": "auto", "surplus": "ETRM", "despite_later": "on"})["Location"]
    work()
    assert "An ETRM says" in browser.get(draft).text
    browser.post(f"{draft}send/")
    work()
    assert "Your book agrees with the repository" in browser.get(upload(book)).text
    own = b"Deal,Rate,Desk\nRATE,215,GC\n"
    assert "Save the map and compare" in browser.get(upload(own)).text
    column_map = ColumnMap(keys={"Deal": "2.1", "Rate": "2.23"}, constants={"2.39": "EUR"}, ignored=["Desk"])
    author = saving.Author(repository.user("submitter", BANK), "web")
    saving.save(saving.NamedMap("Desk", "sftr", column_map), owner=BANK, author=author, purpose=Purpose.BOOK)
    page = browser.get(upload(own)).text
    assert "Your book agrees with the repository" in page and "3 columns were compared" in page
    assert "UTI" in browser.get(upload(b"2.4,2.23,2.37\nREPO,1,1\n")).text
    for status, count in {"agreed": 2, "different": 2, "refused": 1}.items():
        listed = browser.get(f"/api/v1/comparisons/?status={status}&since=2026-03-10").json()["results"]
        assert [each["status"] for each in listed] == [status] * count


def test_the_api_gives_the_book_back_and_assigns_one_row_though_its_uti_starts_another(repository):
    book = b"2.1,2.23\nDEAL1,1\nDEAL10,1\n"
    address = f"/api/v1/comparisons/{compared(book).uuid}/"
    browser = repository.browser("submitter", BANK)
    assert browser.get(f"{address}original").getvalue() == book

    numbers = {row["uti"]: row["number"] for row in browser.get(f"{address}rows/").json()["results"]}
    browser.patch(f"{address}rows/?number={numbers['DEAL1']}", {"note": "Asked."}, content_type="application/json")
    notes = {row["uti"]: row["note"] for row in browser.get(f"{address}rows/").json()["results"]}
    assert notes == {"DEAL1": "Asked.", "DEAL10": None}
