"""A damaged map, extract, book or transfer is taken whole or refused with a cause. More examples: FUZZ=50 pytest."""

import csv
import io
import json
from contextlib import contextmanager

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from lxml import etree

from portal.files.sheets.map_files import read_map
from portal.files.sheets.map_values import mappable_keys
from portal.standards.sftr import TRADES
from reconciliation.books import keeping
from reconciliation.books.models import ComparedRow, Comparison
from submissions.intake import queue
from submissions.log import events
from submissions.log.models import Submission
from submissions.maps.models import MapVersion
from submissions.reading import system

from .extracts import FIELDS, extract, map_file
from .publication.daily.test_exports import export
from .reconciliation.books.test_books import book_of, fixes_of, named
from .reconciliation.pairs import POOL, POOLED
from .reports import BANK, loan, report
from .repository import work_off
from .settings import THOROUGHNESS
from .submissions.drafts.test_changes import THREE_COMPONENTS
from .submissions.transfers import books
from .submissions.transfers.test_books import STATE_REPORTS, report_a_book
from .submissions.views.test_maps import ENTERED_FACTS, press
from .test_bad_input import MOVES, NONSENSE, PLACE, SPLICES, SPLICES_OR_NONE, mangled, spliced

pytestmark = pytest.mark.slow
fuzzed = settings(max_examples=8 * THOROUGHNESS, suppress_health_check=list(HealthCheck))
OF_A_MAP = ["(blank)", "(other)", "time of receipt", "day of receipt", "date order", "time zone", "Ccy", "Trade Time"]
CELL = NONSENSE | st.sampled_from(["", "", *OF_A_MAP]) | st.sampled_from(mappable_keys(TRADES))
EDITS = st.lists(
    st.tuples(st.sampled_from(["cell", "cell", "cell", "repeat", "delete"]), PLACE, PLACE, CELL), max_size=3
)
MORE_OF_A_MAP = st.builds(  # a column that fills a second field
    "{},{}\n".format, st.sampled_from(list(FIELDS)), st.sampled_from(["2.12 time", *mappable_keys(TRADES)])
)
JSON = NONSENSE | st.sampled_from([None, True, -1, 0, 1, 2**63, 1e300, [], {}, [[]], [{}], "2026-03-10T00:00:00+23:59"])


def edited(content, edits, delimiter=","):
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig")), delimiter=delimiter))
    for edit, row_place, place, text in edits:
        row = rows[row_place * 7919 % len(rows)]
        if edit == "cell":
            row[place * 7919 % len(row)] = text
        elif edit == "repeat":
            rows.insert(place % len(rows), row.copy())
        elif len(rows) > 1:
            rows.remove(row)
    csv.writer(out := io.StringIO(), delimiter=delimiter).writerows(rows)
    return out.getvalue().encode()


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def shown(browser, address):
    page = browser.get(address)
    assert page.status_code == 200, address
    return page.getvalue()


def uploaded(browser, address, content, **more):
    return browser.post(address, {"sender": BANK, "file": SimpleUploadedFile("a.csv", content), **more}, follow=True)


def expect_each_file_to_be_answered(repository, browser):
    work_off(queue.Feedback())
    for submission in Submission.objects.as_system():
        view = repository.view(submission, BANK)
        assert view.submission.answer and "file-not-processed" not in [each.rule for each in view.refusals]
        shown(browser, submission.get_absolute_url())
        shown(browser, submission.get_absolute_url() + ("feedback.csv" if view.refusals else "rejected.csv"))


def test_maps_and_the_extracts_that_they_read(repository):
    browser = repository.browser("submitter", BANK)
    deals = extract({}, {"Trade ID": "DEAL2"})

    @fuzzed
    @given(MORE_OF_A_MAP, EDITS, SPLICES_OR_NONE, EDITS)
    def send(more, edits, splices, edits_of_the_extract):
        content = spliced(edited(map_file() + more.encode(), edits), splices)
        with undone():
            answer = uploaded(browser, "/api/v1/maps/", content, name="Repos")
            assert (answer.status_code, MapVersion.objects.as_system().count()) in ((201, 1), (400, 0))
            if answer.status_code == 201:
                shown(browser, f"/files/maps/{answer.json()['id']}/")
                shown(browser, f"/files/maps/{answer.json()['id']}/1/change/")
                download = shown(browser, answer.json()["versions"][0]["download"])
                assert read_map(io.BytesIO(download), "sftr") == read_map(io.BytesIO(content), "sftr")
                repository.receive(
                    edited(deals, edits_of_the_extract, ";"), map_version=MapVersion.objects.as_system().get()
                )
                expect_each_file_to_be_answered(repository, browser)

    send()


def test_extracts_that_have_no_map_yet(repository):
    browser = repository.browser("submitter", BANK)

    @fuzzed
    @given(EDITS, SPLICES_OR_NONE)
    def send(edits, splices):
        with undone():
            page = uploaded(browser, "/upload/", spliced(edited(extract({}, {"Trade ID": "B"}), edits, ";"), splices))
            if "Map the columns" in page.text:
                page = press(browser, page, "try", ENTERED_FACTS)
            assert page.status_code == 200
            expect_each_file_to_be_answered(repository, browser)

    send()


@pytest.mark.parametrize("form", ["sheet", "state report"])
def test_books_that_are_compared(repository, form):
    records = [named("MIXED", **THREE_COMPONENTS), named("LOAN", loan()), named("MARGIN", report("NEWT", "MGLD"))]
    records += [named("POOLED", **POOLED), POOL]
    repository.accept(*records)
    browser = repository.browser("submitter", BANK)
    sheet = book_of(*records, named("NEW"))
    state = export("state", "--for", BANK).encode()
    damaged = (
        EDITS.map(lambda edits: edited(sheet, edits))
        if form == "sheet"
        else MOVES.map(lambda moves: mangled(state, moves))
    )

    @fuzzed
    @given(damaged, SPLICES_OR_NONE)
    def send(content, splices):
        with undone():
            assert uploaded(browser, "/book/", spliced(content, splices)).status_code == 200
            work_off(keeping.Comparing())
            for comparison in Comparison.objects.as_system():  # unless it waits for a map
                assert not comparison.is_pending and "failed three times" not in comparison.failure
                rows = ComparedRow.objects.as_system()
                assert rows.count() == comparison.agreed + comparison.open
                address = comparison.get_absolute_url()
                shown(browser, address)
                if comparison.failure:
                    assert not rows.exists()
                    continue
                shown(browser, f"{address}rows.csv")
                for row in rows.filter(result="different")[:2]:
                    shown(browser, f"{address}rows/{row.number}/")
                for line in fixes_of(repository, comparison):
                    assert line.obstacle or etree.fromstring(line.xml).tag == "Rpt"

    send()


def with_another_manifest(files, changes):
    manifest = json.loads(files["manifest.json"])
    places = [(part, key) for part in (manifest, manifest["counts"], *manifest["files"]) for key in part]
    for place, value in changes:
        part, key = places[place * 7919 % len(places)]
        part[key] = value
    return books.packed(files | {"manifest.json": json.dumps(manifest)})


def with_other_states(files, name, moves, splices):
    """Its checksums agree, so that the damage is met."""
    return books.forged(books.packed(files | {name: spliced(mangled(files[name], moves), splices)}))


@pytest.mark.parametrize("part", ["archive", "states"])
def test_books_that_arrive(repository, settings, part):
    settings.PORTAL_LEI = books.NEW
    for each in (books.OLD, books.NEW):
        repository.enrol(each, "repository")
    with books.elsewhere(books.OLD):
        report_a_book(repository)
        book = books.port_out()
    files = books.files_of(book)
    browser = repository.browser("read-only", BANK)
    before = events.last_number()
    if part == "states":
        names = st.sampled_from(["trades-1.xml", *sorted(files.keys() - {"manifest.json"})])
        damaged = st.builds(with_other_states, st.just(files), names, MOVES, SPLICES_OR_NONE)
    else:
        damaged = st.builds(spliced, st.just(book), SPLICES)
        damaged |= st.builds(with_another_manifest, st.just(files), st.lists(st.tuples(PLACE, JSON), max_size=2))

    @fuzzed
    @given(damaged)
    @example(book[:100] + book[109:])  # its directory then puts the first file before the start
    def send(content):
        with undone():
            found = books.port_in(content)
            assert "failed three times" not in " ".join(found.obstacles)
            if not found.is_clear:
                assert found.obstacles and events.last_number() == before and not system.states().exists()
                return
            assert len(system.changed_since(before)) == sum(found.counts.values()) == 8
            for kind in STATE_REPORTS:
                etree.fromstring(export(kind).encode())
            for state in system.states():
                shown(browser, state.get_absolute_url())
            books.verify()

    send()
