"""Every number on a home page is the length of a list, of that list's download, and of its API route."""

import csv
import io
import json
import re
from typing import NamedTuple
from urllib.parse import urljoin, urlsplit

import pytest
from django.core.management import call_command
from django.urls import resolve
from lxml import html

from portal.operations.errors import SetupError
from reconciliation.runs.running import reconcile
from submissions.reading import panels
from tests.reconciliation.books.test_books import compared
from tests.reconciliation.pairs import POOL, POOLED, report_both
from tests.reports import BANK, COMPANY, OTHER, SERVICE, STATE, THIRD, both_sides, by, loan, on, repo
from tests.submissions.followup.test_settling import deal
from tests.submissions.reading.test_todo import BASKET


class Behind(NamedTuple):
    download: str
    api: str
    identity: tuple[str, ...]  # the columns of the CSV that tell one item from another; it may have several rows


# By the route of a list. A figure that opens any other page fails.
LISTS = {
    "rejections": Behind("/rejections/list", "/api/v1/rejections/", ("item",)),
    "refused-files": Behind("/refused-files/list", "/api/v1/refused-files/", ("item",)),
    "missing-collateral": Behind("/missing-collateral/list", "/api/v1/missing-collateral/", ("key",)),
    "late": Behind("/late/list", "/api/v1/late/", ("file", "position", "counterparty")),
    "reports": Behind("/reports/list", "/api/v1/reports/", ("file", "position", "counterparty")),
    "sfts": Behind("/sfts/found", "/api/v1/sfts/", ("item",)),
    "break-list": Behind("/breaks/list", "/api/v1/breaks/", ("key",)),
    "standings": Behind("/breaks/sfts/list", "/api/v1/breaks/sfts/", ("key",)),
    "comparisons": Behind("/book/list", "/api/v1/comparisons/", ("id",)),
    "quality-behind": Behind(
        "/data-quality/{lei}/{indicator}/list", "/api/v1/quality/{lei}/{indicator}/", ("key", "file", "position")
    ),
    "files": Behind("/files/list", "/api/v1/submissions/", ("id",)),
}
# Digits that count nothing: dates, times, spans of days, LEIs, fields, and shares and sums of what is counted beside them.
NO_COUNT = re.compile(
    r"\d{1,2} [A-Z][a-z]+ 20\d\d|[A-Z][a-z]+ 20\d\d|\d\d:\d\d|20\d\d-\d\d-\d\d|\d+ (to \d+ |working )?days|TEST\w{16}"
    r"|\b\d\.\d+ [A-Z]|[\d.]+%|€[\d.,]+|100 times|file-\w{8}"
)


class Follower:
    def __init__(self, browser):
        self.browser = browser
        self.known = {}

    def get(self, address):
        response = self.browser.get(address)
        assert response.status_code == 200, address
        return response

    def found_at(self, address):
        """The rows of its CSV, having held the page, both downloads and the API to the same length."""
        if address not in self.known:
            parts = urlsplit(address)
            route = resolve(parts.path)
            assert route.url_name in LISTS, f"{address} is no list"
            behind = LISTS[route.url_name]
            behind = behind._replace(
                download=behind.download.format(**route.kwargs), api=behind.api.format(**route.kwargs)
            )
            page = self.get(address).context["page"]
            text = self.get(f"{behind.download}.csv?{parts.query}").getvalue().decode("utf-8-sig")
            rows = {tuple(map(row.get, behind.identity)): row for row in list(csv.DictReader(io.StringIO(text)))[::-1]}
            records = json.loads(self.get(f"{behind.download}.json?{parts.query}").getvalue())["records"]
            answer = self.get(f"{behind.api}?{parts.query}").json()
            lengths = {
                page.paginator.count,
                len(rows),
                len(records),
                len(answer["results"]),
                answer.get("count", len(rows)),
            }
            assert len(lengths) == 1, (address, lengths)
            self.known[address] = list(rows.values())
        return self.known[address]

    def follow_every_number(self, address, *, follows_zeros=True):
        """Gives the counts, each by the address of its list. What has been followed is taken off the page."""
        (main,) = html.fromstring(self.get(address).text).xpath("//main")
        counts = {}

        def expect(number, target):
            target = urljoin(address, target)
            counts[target] = int(number.replace(",", ""))
            if counts[target] or follows_zeros:
                assert len(self.found_at(target)) == counts[target], f"{address} says {number} of {target}"

        for chart in main.xpath(".//figure"):
            series = chart.xpath(".//thead//th/text()")
            rows = chart.xpath(".//tbody/tr")
            columns = [[cell.text for cell in row.xpath("td")] for row in rows]
            for row, figures, following in zip(rows, columns, [*columns[1:], None], strict=True):
                if figures != following:  # of a run of days that are alike, the last
                    self.check_column(row.xpath("th/a/@href")[0], dict(zip(series, figures, strict=True)))
            chart.drop_tree()
        for tile in main.xpath(".//ul[@class='figures']/li"):
            (number,), (target,) = tile.xpath("b"), tile.xpath("a/@href")
            expect(number.text, target)
            number.drop_tree()
        for row in main.xpath(".//tbody/tr[td/a[starts-with(@href, '/files/')]]"):
            (file,) = (each for each in self.found_at("/files/") if each["id"] in row.xpath("td/a/@href")[0])
            assert [cell.text_content() for cell in row.xpath("td[@class='number']")] == [
                file["accepted"],
                file["rejected"],
            ]
            row.drop_tree()
        for link in main.xpath(".//a"):
            words = " ".join(link.text_content().split())
            if totals := re.fullmatch(r"(\d+) reports?, with (\d+) rejected", words):
                self.check_column(link.get("href"), {"Accepted": totals[1], "Rejected": totals[2]})
                link.drop_tree()
            elif count := re.fullmatch(r"([\d,]+)( [a-z]+)?", words):
                expect(count[1], link.get("href"))
                link.drop_tree()
        for row in main.xpath(".//tbody/tr[td/a[starts-with(@href, '/breaks/list/')]]"):
            for cell in row.xpath("td[@class='number']"):
                if cell.text_content().isdigit():
                    expect(cell.text, row.xpath("td/a/@href")[0])
                    cell.drop_tree()
        for change in main.xpath(".//table[@class='monthly']/tbody/tr/td[last()] | .//td[text()='0']"):
            change.drop_tree()
        left = NO_COUNT.sub("", " ".join(" ".join(main.itertext()).split()))
        assert not re.findall(r".{0,30}\d.{0,30}", left), f"{address} has a number that opens no list"
        return counts

    def check_column(self, target, figures):
        """A column of a chart."""
        for series, figure in figures.items():
            if series in ("Accepted", "Rejected"):
                behind = sum(int(file[series.lower()]) for file in self.found_at(target))
            else:
                assert series in ("Unpaired", "Paired, but different")
                behind = sum((each["outcome"] == "UNPR") == (series == "Unpaired") for each in self.found_at(target))
            assert figure == str(behind), (target, series)


@pytest.fixture
def history(repository):
    """March and the start of April, with all that a naive count gets wrong."""
    repository.mandate()
    for client in (BANK, THIRD):
        repository.delegate(client)
    repository.delegate(OTHER, BANK)
    report_both(repository, deal(1))
    report_both(repository, deal(2).but({"2.23": "2"}), deal(2))
    report_both(repository, repo().but(POOLED))
    report_both(repository, POOL, POOL.but({"2.88": "5"}))  # a break that is no SFT
    repository.accept(
        deal(3), deal(4), deal(5).but(BASKET), loan().but({"2.1": "OPEN", "Opn": {"TermntnOptn": "NOAP"}})
    )
    repository.send(deal(6).but({"2.8": "OTC1"}), deal(7).but({"2.8": "OTC1"}), deal(8).but({"2.1": None}), deal(1))
    repository.send_file(b"<Document", name="cut.xml")
    reconcile()
    repository.move_to("2026-04-08")
    analyst = repository.browser("submitter", BANK)
    analyst.post("/api/v1/rejections/dismiss/?field=2.1", {"reason": "A test"}, content_type="application/json")
    repository.accept(on("2026-04-08", deal(6)), both_sides(deal(9)))
    repository.send(by(SERVICE, deal(10), THIRD), by(SERVICE, deal(7).but({"2.8": "OTC2"})), sender=SERVICE)
    repository.send(by(COMPANY, deal(11)), sender=COMPANY)  # a stranger
    reconcile()
    repository.move_to("2026-04-09")
    repository.accept(on("2026-04-09", deal(3, "EROR")), on("2026-04-09", deal(12)))  # since the last run
    return analyst


@pytest.mark.slow
@pytest.mark.parametrize(
    ("role", "leis", "pages"),
    [
        ("submitter", [BANK], ["/", "/breaks/"]),
        ("submitter", [SERVICE, OTHER], ["/"]),
        ("supervisor", [STATE], ["/", "/data-quality/"]),
        ("operator", [], ["/console/reporting/"]),
    ],
    ids=["a firm", "a submitter for several firms", "a supervisor", "the operator"],
)
def test_every_number_is_its_list_its_download_and_its_api(repository, history, role, leis, pages):
    follower = Follower(repository.browser(role, *leis))
    for page in pages:
        assert sum(map(bool, follower.follow_every_number(page).values())) >= 3


@pytest.mark.slow
def test_the_home_page_the_overview_and_the_trend_count_the_same_breaks(history):
    tiles = {figure["title"]: figure["number"] for figure in history.get("/api/v1/figures/").json()["results"]}
    summary = history.get("/breaks/").context["summary"]
    *_, yesterday, today = history.get("/api/v1/breaks/trend/").json()["results"]
    listed = history.get("/api/v1/breaks/").json()["results"]
    assert "pool" in {each["subject"] for each in listed} and "DEAL3" not in {each["uti"] for each in listed}
    assert len(listed) == tiles["Reconciliation breaks"] == summary.unpaired + summary.mismatched
    assert len(listed) == today["unpaired"] + today["mismatched"] == yesterday["unpaired"] + yesterday["mismatched"] - 1


def without_a_list(viewer):
    return panels.Figure(3, "Something new", "See to it.", "/rules/")


def with_a_number_in_its_advice(viewer):
    return panels.Figure(1, "Something new", "And 2 more.", "/refused-files/")


@pytest.mark.slow
def test_a_new_number_that_has_no_list_fails(repository, monkeypatch):
    repository.send_file(b"")
    follower = Follower(repository.browser("submitter", BANK))
    for figure, complaint in ((without_a_list, "is no list"), (with_a_number_in_its_advice, "opens no list")):
        monkeypatch.setattr(panels, "FIGURES", [f"{__name__}.{figure.__name__}"])
        with pytest.raises(AssertionError, match=complaint):
            follower.follow_every_number("/")


def measures(report):
    return {f"{each['section']} {each['measure']}": (each["value"], each["value_before"]) for each in report["records"]}


@pytest.mark.slow
def test_the_monthly_report_is_its_lists_and_shows_each_month_as_it_ended(repository, history):
    compared("2.1,2.23\nDEAL1,9\n")
    assert (
        len(Follower(history).follow_every_number(f"/monthly/?month=2026-04&reporting={BANK}", follows_zeros=False))
        > 40
    )
    april = history.get("/api/v1/monthly/?month=2026-04").json()
    assert (april["as_at"], april["has_ended"]) == ("2026-04-09", False)
    assert {
        "volumes received": (6, 12),
        "rejections rejected": (1, 4),
        "rejections rejected-percent": (16.7, 33.4),
        "rejections open": (2, 3),  # of March's three, one was mended, one dismissed and one sent again. One is new.
        "rejections dismissed": (1, 0),
        "rejections refused-files": (1, 1),
        "books made": (1, 0),
        "books agreed": (0, 0),
        "books different": (1, 0),
        "lateness late": (2, 0),
        "pairing unpaired": (5, 4),  # DEAL3 was cancelled in April, when DEAL6 came, and one is waiting
        "pairing waiting": (1, 0),
        "breaks-by-age from-7-days": (0, 7),
        "breaks-by-age from-30-days": (6, 0),
        f"breaks-by-counterparty {OTHER}": (7, 7),
    }.items() - measures(april).items() == set()

    call_command("monthly", "--for", BANK, "--format", "json", stdout=(printed := io.StringIO()))
    march = json.loads(printed.getvalue())
    assert march == history.get("/api/v1/monthly/").json() and march["as_at"] == "2026-03-31"
    assert all(value == measures(april)[name][1] for name, (value, _) in measures(march).items())
    assert b"2026-03,2026-03-31,volumes,received,Reports received,count,12,0" in history.get("/monthly.csv").getvalue()
    for query in ("month=2026-05", "month=March", "mnth=2026-03", "reporting=x"):
        assert history.get(f"/api/v1/monthly/?{query}").status_code == 400
    with pytest.raises(SetupError, match="YYYY-MM"):
        call_command("monthly", "--for", BANK, "--month", "2026-13")
