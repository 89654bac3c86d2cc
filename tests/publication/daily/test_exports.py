import csv
import io
import json

import pytest
from django.core.management import CommandError, call_command
from lxml import etree

from portal.operations.errors import SetupError
from portal.standards.calendar import DAY
from publication.daily.exports import KINDS
from submissions.log.subjects import Subject
from submissions.reading.days import in_the_state_report
from submissions.transfers import hand_over
from tests.reports import (
    BANK,
    BOND,
    CASH,
    CLEARED,
    FLOATING,
    GOLD,
    NOW,
    OTHER,
    SERVICE,
    SHARE,
    THIRD,
    both_sides,
    by,
    lei,
    loan,
    margin,
    on,
    repo,
    report,
    reuse,
    security,
    xml,
)

BASKET = {"AsstTp": None, "BsktIdr/NotAvlbl": "NTAV"}
POOL = repo("COLU").but({"2.1": None, "2.73": "true"})


def export(kind, *options, lei=BANK):
    call_command("export", kind, "--for", lei, *options, stdout=(said := io.StringIO()), stderr=io.StringIO())
    return said.getvalue()


def records(kind, *options, lei=BANK):
    return json.loads(export(kind, "--format", "json", *options, lei=lei))["records"]


def utis(kind, *options, lei=BANK):
    return [each.get("uti") or each["fields"].get("2.1") for each in records(kind, *options, lei=lei)]


def leaves(element):
    """Every value below an element, with its path, in order."""
    found = []
    for leaf in element.xpath(".//*[not(*)]"):
        line = [leaf, *leaf.iterancestors()]
        found.append(
            ("/".join(each.tag for each in reversed(line[: line.index(element)])), leaf.text, dict(leaf.attrib))
        )
    return found


RICH = [
    repo().but(CLEARED | {"Fltg": FLOATING, "2.35": "2", "2.36": "2026-04-01", "2.19": "0", "2.37": "+1234567890123.45670"})
    .but({"Scty": [security(), security(SHARE)], "Csh": CASH, "Cmmdty": GOLD, "Csh/Amt/Sgn": "false", "2.73": "0"})
    .but({"2.9": "OTHR", "2.11": None, "2.10": '=Rámcová & <"Ω">\r\n', "Envlp": {"xml": '<n:Desk xmlns:n="urn:test">7</n:Desk>'}}),
    *(report("NEWT", sft_type).but({"2.1": f"UTI{sft_type}"}) for sft_type in ("MGLD", "SBSC", "SLEB")),
]  # fmt: skip


@pytest.mark.parametrize(("prefix", "sent"), [("", RICH), ("margin-", [margin()]), ("reuse-", [reuse()])])
def test_every_field_comes_back_unchanged_in_valid_messages(repository, official, prefix, sent):
    repository.accept(*sent)
    originals = [leaves(each) for each in official(xml(*sent)).iter("New")]
    assert [leaves(each) for each in official(export(f"{prefix}activity")).iter("New")] == originals
    for original, stat in zip(originals, official(export(f"{prefix}state")).iter("Stat"), strict=True):
        held = [
            (path.replace("CtrctMod/Lvl", "LvlTp"), *rest) for path, *rest in leaves(stat) if "RcncltnFlg" not in path
        ]
        assert sorted(held, key=str) == sorted([*original, ("CtrctMod/ActnTp", "NEWT", {})], key=str)


def test_states_put_together_from_many_reports_are_valid(repository, official):
    lent = {"LnData/SctiesLndg/AsstTp/Cmmdty": GOLD}
    repository.accept(
        loan().but(CLEARED | lent),
        loan("VALU"),
        loan("MODI").but(CLEARED).but({"2.97": None}),
        loan("COLU").but({"2.73": "true"}),
        *(each.but({"2.1": "BARE"}) for each in (loan(), loan("MODI").but({"Uncollsd": "NORE"}))),
        *(report(action, "MGLD").but({"2.1": "MARGIN"}) for action in ("NEWT", "MODI", "COLU")),
        repo().but({"2.1": "POOLED", "2.73": "true"}),
        POOL,
    )
    state = official(export("state"))
    assert state.xpath("//ActnTp/text()") == ["MODI", "COLU", "NEWT", "COLU", "COLU"]
    assert state.xpath("//Stat[.//UnqTradIdr='UTI1']/LnData//*[self::MktVal/Amt or self::PrtflCd]//text()") == [
        "BOOK-1",
        "1100000",
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_day(repository, official, kind):
    assert records(kind) == []
    assert len(export(kind, "--format", "csv").splitlines()) == 1
    if kind == "missing-collateral":
        call_command("export", kind, "--for", BANK, stdout=(out := io.StringIO()), stderr=(err := io.StringIO()))
        assert out.getvalue() == "" and "no empty form" in err.getvalue()
    elif KINDS[kind].xml:
        assert official(export(kind)).findtext(".//DataSetActn") == "NOTX"


def test_csv_has_a_row_for_each_further_component_and_keeps_text_as_text(repository):
    repository.accept(RICH[0])
    rows = list(csv.DictReader(io.StringIO(export("state", "--format", "csv").removeprefix("\ufeff"), newline="")))
    assert [(row["item"], row["2.75 Type of collateral component"], row["2.88 unit"]) for row in rows] == [
        ("1", "SECU", "EUR"),
        ("1", "SECU", "EUR"),
        ("1", "CASH", ""),
        ("1", "COMM", "EUR"),
    ]
    assert rows[0]["2.10 Other master agreement type"] == '\'=Rámcová & <"Ω">\r\n'
    assert (rows[2]["2.76 Cash collateral amount"], rows[1]["2.14 Maturity date"]) == ("-1020000", "")


@pytest.mark.parametrize(
    ("received", "working_day"),
    [
        ("2026-03-10T23:59:59.999999", "2026-03-10"),
        ("2026-03-11T00:00:00", "2026-03-11"),
        ("2026-03-14T00:00:00", "2026-03-16"),
        ("2026-04-03T10:00:00", "2026-04-07"),  # Good Friday
        ("2026-12-31T23:59:59", "2026-12-31"),
        ("2027-01-01T00:00:00", "2027-01-04"),
    ],
)
def test_a_report_is_in_the_activity_of_exactly_one_working_day(repository, received, working_day):
    repository.move_to(received)
    repository.send(repo(), repo().but({"2.1": "BAD", "1.9": None}))
    repository.move_to("2027-02-01")
    days = ["03-09", "03-10", "03-11", "03-13", "03-16", "03-17", "04-02", "04-07", "04-08", "12-30", "12-31"]
    for day in [*(f"2026-{each}" for each in days), "2027-01-04", "2027-01-05"]:
        expected = (["UTI1"], ["BAD"]) if day == working_day else ([], [])
        assert (utis("activity", "--date", day), utis("rejections", "--date", day)) == expected


def test_the_activity_report_marks_a_back_dated_report(repository, official):
    repository.move_to("2026-03-12")
    repository.accept(repo(), repo("MODI"), on("2026-03-11", repo("MODI")))
    marks = [(record["back_dated"], bool(record["advice"])) for record in records("activity")]
    assert marks == [(False, False), (True, True), (False, False)]
    heading, *rows = csv.reader(io.StringIO(export("activity", "--format", "csv")))
    assert heading[-2:] == ["back_dated", "advice"]
    assert [(row[-2], "changed no state" in row[-1]) for row in rows] == [
        ("false", False),
        ("true", True),
        ("false", False),
    ]
    reports = official(export("activity")).iter("Rpt")
    assert [report.xpath("contains(comment(), 'back-dated')") for report in reports] == [False, True, False]


def test_missing_collateral_and_the_life_of_a_pool(repository, official):
    pooled = repo().but(BASKET | {"2.73": "true", "2.14": "2026-03-13"})
    repository.accept(
        repo().but({"2.1": "OWN"}),
        repo().but(BASKET | {"2.1": "BASKET"}),
        pooled.but({"2.1": "POOLED"}),
        pooled.but({"2.1": "AGENT", "1.14": THIRD}),
        pooled.but({"2.1": "ELSEWHERE", "2.9": "MRAA", "2.14": "2026-06-10"}),
        repo("POSC").but(BASKET | {"2.1": "PART"}),
        loan().but({"2.1": "BARE", "Uncollsd": "NORE", "2.18": None}),
    )
    repository.move_to("2026-03-11")
    repository.delegate(BANK)
    repository.accept(by(SERVICE, on("2026-03-11", POOL)), sender=SERVICE)
    repository.move_to("2026-03-12")
    repository.accept(
        on("2026-03-12", POOL.but({"AsstTp": None})), on("2026-03-12", repo("COLU").but({"2.1": "BASKET"}))
    )
    repository.move_to("2026-03-16")
    days = [("--date", f"2026-03-{day}") for day in (10, 11, 12, 13, 16)]
    assert [official(export("missing-collateral", *day)).xpath("//UnqTradIdr/text()") for day in days] == [
        ["AGENT", "BASKET", "ELSEWHERE", "POOLED"],
        ["BASKET", "ELSEWHERE"],
        ["AGENT", "ELSEWHERE", "POOLED"],
        ["AGENT", "ELSEWHERE", "POOLED"],
        ["AGENT", "ELSEWHERE", "POOLED"],
    ]
    assert [utis("state", *day).count(None) for day in days] == [0, 1, 1, 1, 0]


def test_the_sfts_that_keep_pools_alive_are_found_once_and_not_for_each_pool(repository):
    def conditions(node):
        yield node.get("Filter", "")
        for each in node.get("Plans", ()):
            yield from () if each["Parent Relationship"] == "InitPlan" else conditions(each)

    plan = in_the_state_report(repository.viewer(BANK), Subject.POOL, NOW.date() - DAY).explain(format="json")
    assert "maturity_date" in plan
    assert "maturity_date" not in "".join(conditions(json.loads(plan)[0]["Plan"]))


def test_an_update_replaces_all_the_amounts_and_margin_may_start_again(repository):
    repository.accept(margin())
    for day, record in (
        ("11", margin("MARU").but({"RcvdMrgnOrColl": None, "3.8": "7"})),
        ("12", margin("EROR")),
        ("13", margin().but({"3.8": "9"})),
    ):
        repository.move_to(f"2026-03-{day}")
        repository.accept(on(f"2026-03-{day}", record))
    held = [
        [
            (each["fields"]["3.8"], "3.12" in each["fields"])
            for each in records("margin-state", "--date", f"2026-03-{day}")
        ]
        for day in ("09", 10, 11, 12, 13)
    ]
    assert held == [[], [("500", True)], [("7", False)], [], [("9", True)]]


def test_rejections_name_margin_and_reuse_in_their_own_way(repository, official):
    for record in (margin("MARU"), reuse("REUU"), repo("MODI")):
        repository.send(record)
    repository.send_file(b"%PDF")
    repository.send(repo("EROR"), dry_run=True)
    advice = official(export("rejections"))
    assert [each.tag for each in advice.xpath("//TxId/*")] == ["MrgnRptg", "CollReuse", "Tx"]
    assert advice.xpath("//RptSttstcs/*[not(*)]/text()") == ["4", "3", "1"]


def test_each_party_exports_its_own_side_and_only_while_it_may(repository):
    delegation = repository.delegate(BANK)
    repository.delegate(OTHER)
    repository.accept(by(SERVICE, both_sides(repo())), sender=SERVICE)

    def sides(kind, lei):
        return etree.fromstring(export(kind, "--date", "2026-03-10", lei=lei).encode()).xpath(
            "//*[local-name()='Sd']/text()"
        )

    for kind in ("activity", "state"):
        assert [sides(kind, each) for each in (BANK, OTHER, SERVICE, THIRD)] == [
            ["GIVE"],
            ["TAKE"],
            ["GIVE", "TAKE"],
            [],
        ]
    assert len(records("activity", lei=SERVICE)) == 1
    repository.move_to("2026-03-11")
    repository.delegate(BANK, THIRD)
    hand_over.hand_over(
        BANK, SERVICE, THIRD, repository.user("administrator", BANK), NOW.replace(day=11), includes_ended=False
    )
    delegation.revoked_at = NOW
    delegation.save()
    assert (sides("state", SERVICE), sides("state", THIRD), sides("activity", SERVICE)) == (
        ["TAKE"],
        ["GIVE"],
        ["TAKE"],
    )


def test_wrong_use(repository):
    with pytest.raises(CommandError, match="enrolled"):
        export("state", lei=lei("STRANGER"))
    for day in ("10/03/2026", "2026-03-11", "0001-01-01"):
        with pytest.raises(SetupError, match="--date"):
            export("state", "--date", day)


def test_the_page_and_the_api_give_what_the_command_gives(repository):
    repository.accept(repo())
    browser = repository.browser("read-only", BANK)
    for extension in ("xml", "csv", "json"):
        for route in ("/end-of-day", "/api/v1/exports"):
            assert browser.get(f"{route}/state.{extension}").getvalue().decode() == export(
                "state", "--format", extension
            )
    assert BOND in export("state")
    assert browser.get("/api/v1/exports/missing-collateral.xml").status_code == 204
    assert "No collateral was missing" in browser.get("/end-of-day/missing-collateral.xml", follow=True).text
    for query in (f"for={OTHER}", "date=soon", "day=2026-03-09"):
        assert browser.get(f"/api/v1/exports/state.xml?{query}").status_code == 400
    assert browser.get("/api/v1/exports/everything.xml").status_code == 404
