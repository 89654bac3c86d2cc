"""Whatever is sent gets an answer that names a cause, and never a crash. More examples: FUZZ=20 pytest."""

import gzip
import io
import json
import resource
import subprocess
import tracemalloc
import zipfile
from contextlib import suppress
from unittest.mock import create_autospec

import pytest
from django.core.management import CommandError
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from lxml import etree

from portal.entities.models import Organisation
from portal.entities.tokens import issue_token
from portal.files.xlsx.values import Values
from portal.jobs import runner
from portal.standards.sftr import TRADES
from publication.queries import answering
from reconciliation.runs.running import reconcile

from .portal.files.test_sheets import ROW, as_csv, as_xlsx, table_of
from .portal.reference.test_loaders import load
from .programs import PROGRAM, environment
from .publication.queries import test_queries as queries
from .reconciliation.pairs import report_both
from .reports import BANK, FUND, MANAGER, OTHER, STATE, loan, margin, refusals_of, repo, report, reuse, verdicts_on, xml
from .settings import THOROUGHNESS
from .submissions.rules import test_derivatives

pytestmark = pytest.mark.slow
fuzzed = settings(max_examples=60 * THOROUGHNESS, suppress_health_check=list(HealthCheck))
NONSENSE = st.text(st.characters(codec="utf-8"), max_size=12) | st.sampled_from(
    [" ", "-", ";", "/", "0", "-0", "-1", "1e9", "9" * 30, "1,5", "5%", "NaN", '"\\', "<a>", "\0", "\r", "é" * 600, "true", "N", "F", "U", "B",
     "9999-12-31", "0001-01-01T00:00:00Z", "9999-12-31T24:00:00Z", "2026-03-10T24:00:00Z", "31/02/2026", "PNDG", "EUR", "SECU", "COMM", BANK,
     "MODI", "COLU", "VALU", "SLEB", "MGLD", "M", "V"]
)  # fmt: skip
PLACE = st.integers(0, 10**4)
SPLICES = st.lists(st.tuples(PLACE, st.integers(0, 9), NONSENSE.map(str.encode) | st.binary(max_size=3)), max_size=3)
MOVES = st.lists(st.tuples(st.sampled_from(["delete", "repeat", "empty", "text", "text"]), PLACE, NONSENSE), max_size=4)
SPLICES_OR_NONE = st.just([]) | SPLICES
SHEETS = [("sftr", table_of(each)) for each in (repo(), loan(), report("NEWT", "MGLD"), margin(), reuse())]
SHEETS += [("emir", [each, each | {"2.93": "M", "id": "second"}]) for each in test_derivatives.CONTRACTS]


def spliced(content, splices):
    for place, length, new in splices:
        start = place * 7919 % len(content)
        content = content[:start] + new + content[start + length :] or b" "
    return content


def mangled(content, moves):
    root = etree.fromstring(content)
    for move, place, text in moves:
        inside = list(root.iterdescendants())
        element = inside[place * 7919 % len(inside)]
        if move == "repeat":
            element.addnext(etree.fromstring(etree.tostring(element)))
        elif move == "text":
            element.text = "".join(filter(str.isprintable, text))
        elif len(inside) <= len(list(element.iter())) + 1:  # too little would be left
            continue
        elif move == "empty":
            element.clear()
        else:
            element.getparent().remove(element)
    return etree.tostring(root)


def is_answered_and_shown(repository, browser, content, regime="sftr"):
    with transaction.atomic():
        view = repository.send_file(content, regime=regime)
        address = view.submission.get_absolute_url()
        if view.refusals:
            pages = ["", "feedback.csv"]
        else:
            pages = ["", "rejected.csv", *(f"records/{verdict.position}/" for verdict in view.verdicts())]
        statuses = {browser.get(address + page).status_code for page in pages}
        transaction.set_rollback(True)
    return statuses == {200}


def test_sheets(repository):
    browser = repository.browser("submitter", BANK)

    @fuzzed
    @given(st.sampled_from(SHEETS), st.lists(st.tuples(PLACE, PLACE, NONSENSE), max_size=4), SPLICES_OR_NONE)
    def send(sheet, changes, splices):
        regime, sound_rows = sheet
        rows = [dict(row) for row in sound_rows]
        keys = [*rows[0], *(TRADES.fields if "2.98" in rows[0] else ())]
        for row, column, text in changes:
            rows[row % len(rows)][keys[column % len(keys)]] = text
        assert is_answered_and_shown(repository, browser, spliced(as_csv(rows), splices), regime)

    send()


def test_workbooks(repository):
    browser = repository.browser("submitter", BANK)
    sound = zipfile.ZipFile(io.BytesIO(as_xlsx([ROW])))

    @fuzzed
    @given(st.sampled_from(sound.namelist()), SPLICES)
    def send(part, splices):
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as book:
            for name in sound.namelist():
                book.writestr(name, spliced(sound.read(name), splices) if name == part else sound.read(name))
        assert is_answered_and_shown(repository, browser, file.getvalue())

    send()


def test_xml(repository):
    browser = repository.browser("submitter", BANK)
    swap = test_derivatives.SWAP
    files = [xml(repo(), repo("COLU"), repo("ETRM")), xml(loan(), loan("VALU")), xml(margin()), xml(reuse())]
    files.append(test_derivatives.as_xml(*test_derivatives.CONTRACTS))
    files.append(test_derivatives.as_xml(swap, swap | {"2.93": "M"}, swap | {"2.93": "V"}))

    @fuzzed
    @given(st.sampled_from(files), MOVES, SPLICES_OR_NONE)
    def send(content, moves, splices):
        assert is_answered_and_shown(repository, browser, spliced(mangled(content, moves), splices))

    send()


REFERENCE = {
    "lei": f"LEI,Entity.LegalName,Entity.LegalAddress.Country,Registration.RegistrationStatus\n{BANK},A,DE,ISSUED\n",
    "relationships": ",".join(f"Relationship.{each}" for each in ("StartNode.NodeID", "EndNode.NodeID", "RelationshipType", "RelationshipStatus")) + f"\n{FUND},{MANAGER},IS_FUND-MANAGED_BY,ACTIVE\n",
    "mic": "MIC,OPERATING MIC,MARKET NAME-INSTITUTION DESCRIPTION,ISO COUNTRY CODE (ISO 3166),STATUS,EXPIRY DATE\nTEST,TEST,A,DE,EXPIRED,20200101\n",
    "rates": "Date,USD,GBP\n2026-03-13,1.25,0.8\n",
    "organisations": f"lei,name,kind,country\n{OTHER},A,financial,DE\n",
    "delegations": f"counterparty,submitter,valid_from,valid_to,regimes\n{BANK},{OTHER},2026-01-01,2027-01-01,emir\n",
    "mandates": f"authority,basis,value,sectors,valid_from\n{STATE},currency,EUR,CDTI,2026-01-01\n",
}  # fmt: skip


@pytest.mark.parametrize("kind", REFERENCE)
def test_reference_files(repository, kind):
    repository.mandate()
    header, row = REFERENCE[kind].splitlines()
    assert load(kind, REFERENCE[kind].encode())[0]

    @fuzzed
    @given(PLACE, NONSENSE, SPLICES_OR_NONE)
    def send(column, text, splices):
        cells = row.split(",")
        cells[column % len(cells)] = text
        with suppress(CommandError):
            assert load(kind, spliced(f"{header}\n{','.join(cells)}\n".encode(), splices))

    send()


def test_queries(repository):
    repository.mandate()
    repository.accept(repo())
    browser = repository.browser("supervisor", STATE)
    names = list(queries.receiving.QueryForm.base_fields)
    criteria = f"<TradPtyCrit><Oprtr>ANDD</Oprtr><RptgCtrPty><Id><LEI>{BANK}</LEI></Id></RptgCtrPty></TradPtyCrit>"
    values = NONSENSE | st.lists(NONSENSE, max_size=2) | st.sampled_from([None, True, 7, {}, [[]]])

    @fuzzed
    @given(st.dictionaries(st.sampled_from(names), values, max_size=2), MOVES, SPLICES)
    def send(terms, moves, splices):
        file = spliced(mangled(queries.once(criteria).encode(), moves), splices).decode("latin-1")
        with transaction.atomic():
            assert queries.ask(browser, **terms).status_code in (202, 400)
            assert queries.send(browser, file, "latin-1").status_code in (202, 400)
            while runner.work_on(answering.Answers()):
                pass
            transaction.set_rollback(True)

    send()


@pytest.mark.parametrize("lei", [BANK, STATE], ids=["firm", "authority"])
def test_schemathesis_gets_only_the_answers_that_are_described(committed, live_server, tmp_path, lei, monkeypatch):
    monkeypatch.setattr("publication.changes.waiting.MOST_WAITING", 0)  # or each `wait` that it tries would be waited
    committed.mandate()
    committed.send(repo().but({"2.1": "rejected"}))
    report_both(committed, repo(), repo().but({"2.23": "0.0215"}))
    reconcile()
    token = issue_token(Organisation.objects.get(lei=lei))
    paths = "queries|deliveries" if lei == STATE else "."
    command = [
        PROGRAM.with_name("schemathesis"),
        "run",
        f"{live_server.url}/api/v1/schema/?format=json",
        "--checks=not_a_server_error,status_code_conformance,response_schema_conformance",
        f"--header=Authorization: Bearer {token}",
        "--phases=fuzzing",
        "--seed=1",
        "--warnings=off",  # which would push the failures out of the message
        f"--max-examples={8 * THOROUGHNESS}",
        "--suppress-health-check=all",
        f"--include-path-regex={paths}",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-4000:]


def workbook_with(part, old, new):
    sound = zipfile.ZipFile(io.BytesIO(as_xlsx([ROW])))
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name in sound.namelist():
            book.writestr(name, sound.read(name).replace(old, new + old, 1) if part in name else sound.read(name))
    return file.getvalue()


def packed(content, method):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        archive.writestr("reports.xml", content)
    return file.getvalue()


MB = 2**20
HOSTILE = {
    "a gzip that unpacks past the limit": lambda: gzip.compress(b" " * 64 * MB) * 65,
    "a bzip2 archive of padding": lambda: packed(b" " * 32 * MB, zipfile.ZIP_BZIP2),
    "an LZMA archive of padding": lambda: packed(b" " * 32 * MB, zipfile.ZIP_LZMA),
    "deep nesting": lambda: xml(repo()).replace(b"<LvlTp>", b"<a>" * 10**6),
    "a huge field": lambda: gzip.compress(xml(repo()).replace(b"UTI1", b"U" * 200 * MB), 1),
    "a huge cell": lambda: gzip.compress(as_csv([ROW]) + b"U" * 60 * MB, 1),
    "a huge row in a workbook": lambda: workbook_with("sheet1", b"</row>", b"<c/>" * 40 * MB),
    "a workbook of styles": lambda: workbook_with("styles", b"</fonts>", b"<font/>" * 20 * MB),
    "a workbook that unpacks past the limit": lambda: workbook_with("sheet1", b"</row>", b" " * 260 * MB),
}


@pytest.mark.parametrize("what", HOSTILE)
def test_what_is_past_a_limit_is_refused_under_a_cap_on_memory(tmp_path, what):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (300 * MB, 300 * MB))

    (tmp_path / "file").write_bytes(HOSTILE[what]())
    command = [PROGRAM, "check", tmp_path / "file", "--json"]
    done = subprocess.run(command, env=environment(tmp_path), capture_output=True, text=True, preexec_fn=cap)
    assert (done.returncode, done.stderr) == (1, "")
    assert [each["rule"] for each in json.loads(done.stdout)["findings"]] in (["file-limit"], ["file-sheet"])


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA], ids=["bzip2", "LZMA"])
def test_such_an_archive_is_read_a_block_at_a_time_and_its_damage_is_found(method):
    sound = packed(xml(*(repo().but({"2.1": f"U{count}"}) for count in range(40))), method)
    assert [each.category for each in verdicts_on(sound)] == [None] * 40
    crc = zipfile.ZipFile(io.BytesIO(sound)).infolist()[0].CRC.to_bytes(4, "little")
    for damaged in (
        sound.replace(crc, b"\0" * 4),
        sound[:300] + b"\0" * 20 + sound[320:],
        sound[:41] + b"\xff" * 9 + sound[50:],
    ):
        assert refusals_of(damaged) in (["file-archive"], ["file-cut-short"])

    size = (24 * MB).to_bytes(4, "little")
    understated = packed(b" " * 24 * MB, method).replace(size, MB.to_bytes(4, "little"))
    tracemalloc.start()
    refusals = refusals_of(understated)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert refusals and peak < 20 * MB


def test_a_workbook_with_a_part_in_such_a_packing_is_refused():
    sound = zipfile.ZipFile(io.BytesIO(as_xlsx([ROW])))
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as book:
        for name in sound.namelist():
            book.writestr(name, sound.read(name))
    assert refusals_of(file.getvalue()) == ["file-archive"]


def test_a_style_in_the_last_column_costs_nothing_and_a_value_there_is_refused(monkeypatch):
    read_cell = create_autospec(Values.of, side_effect=Values.of)
    monkeypatch.setattr(Values, "of", read_cell)
    styled = b"".join(b'<row r="%d"><c r="XFD%d" s="0"/></row>' % (row, row) for row in range(3, 23))
    assert [each.category for each in verdicts_on(workbook_with("sheet1", b"</sheetData>", styled))] == [None]
    calls_with_styles = read_cell.call_count
    read_cell.reset_mock()
    verdicts_on(as_xlsx([ROW]))
    assert 0 < calls_with_styles == read_cell.call_count
    filled = b'<row r="3"><c r="XFD3"><v>1</v></c></row>'
    assert refusals_of(workbook_with("sheet1", b"</sheetData>", filled)) == ["file-limit"]
