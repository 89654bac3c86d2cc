"""Annex II: derivative reports, as a second regime."""

import io
import json
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from portal.entities.models import Delegation
from portal.files.sheets.marks import unmarked
from portal.jobs import runner
from portal.standards.emir import DERIVATIVES
from reconciliation.runs.running import reconcile
from submissions.access import gate
from submissions.intake.converting import convert
from submissions.intake.offline import check_file
from submissions.reading import system
from tests.portal.files.test_sheets import as_csv, as_xlsx, rows_in
from tests.portal.standards.test_declarations import table
from tests.programs import run
from tests.publication.daily.test_exports import export, records
from tests.publication.weekly.weeks import load_rates, publish, rows
from tests.reports import (
    BANK,
    BOND,
    CCP,
    ISSUER,
    NOW,
    OTHER,
    SERVICE,
    SHARE,
    STATE,
    THIRD,
    by,
    check,
    found,
    repo,
    steps,
)
from tests.submissions.views.test_pages import text_of


def cells(text):
    return dict(re.findall(r"(\d\.\d+|id)=(.*?)(?=\s+(?:\d\.\d+|id)=|\s*$)", text))


KEY = cells(f"1.1=2026-03-10T11:00:00Z 1.2={BANK} 1.3=LEI 1.4={OTHER} 1.9={BANK} 2.12=SWAP-1")
NEW = KEY | cells(f"""1.5=DE 1.6=C 1.7=F 1.11=LEI 1.12={BANK} 1.13=P 1.14=B 2.9=EUR 2.15=XXXX 2.17=2.4 2.18=P 2.20=25000000
    2.21=1 2.22=1 2.24=C 2.25=2026-03-09T08:00:00Z 2.26=2026-03-12 2.27=2031-03-12 2.33=N 2.93=N 2.94=T""")
VALUED = cells("1.17=-1500.5 1.18=EUR 1.19=2026-03-10T10:00:00Z 1.20=M")
SWAP = NEW | VALUED | cells(f"""1.6=C-F 1.8={THIRD} 1.10={THIRD} 1.21=FC 1.22=Y 1.23=BOOK-1 1.24=1 1.25=EUR 1.26=2 1.27=USD
    1.28=3 1.29=GBP 1.30=4 1.31=CHF 1.32=5 1.33=SEK 1.34=6 1.35=DKK 2.1=SW 2.2=IR 2.3=C 2.4=SRCCSD 2.7=X 2.8=SWAP RATE 5Y
    2.10=EUR 2.13=TRACK1 2.14=PACK1 2.16=N 2.23=-100 2.30=ISDA 2.31=2002 2.32=2026-03-09T09:00:00Z 2.33=E 2.34=Y 2.35=Y
    2.36=2026-03-09T09:30:00Z 2.37={CCP} 2.38=N 2.39=-0.25 2.41=30/360 2.43=Y 2.44=1 2.49=M 2.50=6 2.53=M 2.54=3 2.58=EURI
    2.59=M 2.60=6""")  # fmt: skip
FORWARD = NEW | cells("""2.12=FX-1 1.3=CLC 1.4=CLIENT7 1.11=CLC 1.12=CLIENT8 1.6=3-7 1.7=N 1.15=Y 1.16=N 1.14=S 1.21=U 1.22=N 2.1=FW
    2.2=CU 2.11=USD 2.17=1.16 2.18=U 2.19=USD 2.24=P 2.29=2026-09-10;2026-09-11 2.35=N 2.61=EUR 2.62=1.15 2.63=1.16
    2.64=EUR/USD""")  # fmt: skip
OPTION = NEW | cells(f"""2.12=OPTION-1 2.1=ST 2.2=IR 2.5=I 2.6={SHARE} 2.7=B 2.8={BOND}-XEURFGBL 2.17=3 2.18=Y 2.28=2026-12-01
    2.40=2 2.42=Actual/365 2.45=M 2.46=12 2.47=W 2.48=2 2.51=D 2.52=1 2.55=A local rate 2.56=Y 2.57=5 2.78=P 2.79=B/E 2.80=-1.5
    2.81=U 2.82=2040-01-01 2.94=P""")  # fmt: skip
CREDIT = NEW | cells(f"""2.12=CDS-1 2.1=SW 2.2=CR 2.7=I 2.8={BOND} 2.83=SNDB 2.84={ISSUER} 2.85=QURT 2.86=Actual/360 2.87=44 2.88=1
    2.89=0.992 2.90=T 2.91=0.03 2.92=0.07""")  # fmt: skip
ENERGY = NEW | cells("""id=power 2.12=POWER-1 2.1=FW 2.2=CO 2.65=EN 2.66=EL 2.67=10YDE-EON------1;10YDE-RWENET---I
    2.68=10YFR-RTE------C 2.69=PL 2.70=08:00Z/12:00Z/12:00Z/20:00Z 2.71=2026-04-01T00:00:00Z 2.72=2026-05-01T00:00:00Z 2.73=M
    2.74=MO/WE 2.75=25 2.76=MWh/h 2.77=-4.5""")  # fmt: skip
WEEKENDS = cells("id=power 2.70=06:00Z 2.74=WN 2.75=10 2.76=cm/d")
CONTRACTS = [CREDIT, FORWARD, OPTION, ENERGY, WEEKENDS, SWAP]  # in the order of their ids


def change(action, text=""):
    return KEY | {"2.93": action} | cells(text)


def as_xml(*sent):
    content, warnings = convert(io.BytesIO(as_csv(sent)), "xml", "emir")
    assert warnings == []
    return content


def send(repository, *sent, sender=BANK):
    return list(repository.send_file(as_csv(sent), sender, regime="emir").verdicts())


def filled(content):
    return [
        {key: unmarked(cell) or cell for key, cell in row.items() if cell and key[0].isdigit()}
        for row in rows_in(content)
    ]


def state(*options, lei=BANK):
    return filled(export("state", "--regime", "emir", "--format", "csv", *options, lei=lei).encode("utf-8-sig"))


def without_id(sent):
    return [{key: cell for key, cell in row.items() if key != "id"} for row in sent]


def test_five_contracts_with_all_129_fields_go_from_sheet_to_xml_to_state_and_back(repository, official):
    assert set().union(*without_id(CONTRACTS)) == DERIVATIVES.fields.keys() and len(DERIVATIVES.fields) == 129
    official(content := as_xml(*CONTRACTS))
    assert filled(convert(io.BytesIO(content), "csv")[0]) == without_id(CONTRACTS)
    assert [each.findings for each in repository.send_file(content).verdicts()] == [[]] * 5
    assert state() == without_id(CONTRACTS)
    assert len(official(export("state", "--regime", "emir")).findall(".//Stat")) == 5
    activity = export("activity", "--regime", "emir").encode()
    assert official(activity).findtext(".//NbRcrds") == "5"
    assert filled(convert(io.BytesIO(activity), "csv")[0]) == without_id(CONTRACTS)


def test_each_field_has_the_annexs_places_codes_and_class(shared):
    elements = steps(DERIVATIVES.plan("NEWT"))
    for row in table(shared, "derivatives.tsv"):
        field = DERIVATIVES.fields[row["field"]]
        read = {each.path for each in elements if each.within == field.number} | set(field.places)
        for path in filter(None, row["path"].split(" | ")):
            assert any(each.startswith(path) for each in read), (field, path)
        listed = set(re.findall(r"(?:^|\| |: )'?([A-Z0-9]{1,4})'? [=–]", row["format"]))
        assert listed <= {*field.format.letters, *field.format.codes}
        assert row["applies_to"] in ("", field.section.applies_to)


def test_a_workbook_with_excels_own_values_and_iso_codes_gives_the_same():
    typed = SWAP | {"2.20": 25000000, "2.16": False, "2.34": "yes", "2.1": "swap", "1.6": "c - f", "2.93": "n"}
    assert convert(io.BytesIO(as_xlsx([typed])), "xml", "emir")[0] == as_xml(SWAP)


@pytest.mark.parametrize(
    ("base", "changed", "rule", "field"),
    [
        (SWAP, "2.12=-SWAP 1", "identifier-characters", "2.12"),
        (SWAP, f"1.8={THIRD[:-1]}0", "lei-check-digits", "1.8"),
        (CREDIT, f"2.8={BOND[:-1]}{9 - int(BOND[-1])}", "isin-check-digit", "2.8"),
        (CREDIT, "2.84=DE-XX", "country-code", "2.84"),
        (CREDIT, "2.91=3", "too-many-digits", "2.91"),
        (SWAP, "2.39=1.2345678901", "too-many-digits", "2.39"),
        (SWAP, "2.21=-1", "too-many-digits", "2.21"),
        (SWAP, "2.41=ACT/360", "identifier-characters", "2.41"),
        (SWAP, "2.1=XX", "sheet-cell", "2.1"),
        (SWAP, "2.15=ZZ9Z", "venue-not-listed", "2.15"),
        (FORWARD, "2.64=EUR/USX", "currency-code", "2.64"),
        (FORWARD, "2.64=EURUSD", "sheet-cell", "2.64"),
        (SWAP, "2.26=2026-03-08", "derivative-before-execution", "2.26"),
        (SWAP, "2.32=2026-03-09T07:59:59Z", "derivative-before-execution", "2.32"),
        (FORWARD, "2.29=2026-09-10;2026-03-08", "derivative-before-execution", "2.29"),
        (SWAP, "2.26=2031-03-13", "derivative-after-maturity", "2.26"),
        (ENERGY, "2.72=2026-03-31T23:00:00Z", "delivery-ends-before-it-starts", "2.72"),
        (SWAP, "1.19=2062-03-10T10:00:00Z", "valuation-in-the-future", "1.19"),
        (SWAP, "2.17=2.4% 2.18=U", "sheet-cell", "2.17"),
        (SWAP, "1.15=N", "field-forbidden", "1.15"),
        (SWAP, "2.9=", "notional-without-currency", "2.9"),
        (SWAP, "1.18=", "field-missing", "1.18"),
        (SWAP, "2.18=", "field-missing", "2.18"),
        (ENERGY, "2.66=", "field-missing", "2.66"),
        (SWAP, "1.22=N", "field-forbidden", "1.23"),
        (SWAP, "2.93=", "field-missing", "2.93"),
        (SWAP, "2.93=Z 2.94=P", "sheet-cell", "2.94"),
        (change("V") | VALUED, "2.12=", "field-missing", "2.12"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_rejected(base, changed, rule, field):
    with check_file(io.BytesIO(as_csv([base | cells(changed)])), NOW, regime="emir") as result:
        (verdict,) = result.verdicts
    assert verdict.category and found(verdict.findings) == {(rule, field)}
    assert str(DERIVATIVES.fields[field]) in verdict.findings[0].message
    assert verdict.findings[0].as_json()["field_name"] == DERIVATIVES.fields[field].name


@pytest.mark.parametrize(
    ("changed", "warnings"),
    [
        ("2.26=2031-03-12 2.28=2026-03-09", set()),
        ("2.63=1.16", {("section-of-another-class", "2.63")}),
        ("2.78=C", {("section-of-another-class", "2.78")}),
        ("2.4=ZZZZZZ", {("derivative-cfi-unknown", "2.4")}),
        ("2.19=EUR", {("sheet-cell-unused", "2.19")}),
    ],
)
def test_what_is_accepted_or_only_warned_of(repository, changed, warnings):
    (verdict,) = send(repository, SWAP | cells(changed))
    assert (verdict.category, found(verdict.findings)) == (None, warnings)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (b"<AsstClss>INTR", b"<AsstClss>OTHR", ("code-not-listed", "2.2")),
        (b"<Pctg>2.4</Pctg>", b"<PdgPric>PNDG</PdgPric>", ("code-not-listed", "2.17")),
        (f"<Brkr><LEI>{THIRD}</LEI>".encode(), b"<Brkr><AnyBIC>TESTDEFF</AnyBIC>", ("lei-required", "1.8")),
        (b"New>", b"Othr>", ("derivative-action-not-listed", "2.93")),
        (b"New>", b"Neu>", ("schema-elements", None)),
        (b"<PricMltplr>1</PricMltplr>", b"", ("schema-elements", "2.21")),
    ],
)
def test_what_only_xml_can_get_wrong(repository, old, new, expected):
    view = repository.send_file(as_xml(SWAP).replace(old, new))
    assert [found(each.findings) for each in view.verdicts()] == [{expected}]
    browser = repository.browser("submitter", BANK)
    address = view.submission.get_absolute_url()
    assert {browser.get(address + each).status_code for each in ("", "records/1/", "rejected.csv")} == {200}


def test_a_refit_file_is_refused_by_name_and_a_sheet_must_come_under_its_regime():
    (refusal,), _ = check(as_xml(SWAP).replace(b".001.01", b".001.03"))
    assert "auth.030.001.03. That is the format of EMIR Refit" in refusal.message
    (refusal,), _ = check(as_csv([SWAP]))
    assert "Send the sheet under the regime emir" in refusal.message


ENDED = ("derivative-ended", "2.93")
AGAIN = ("new-for-known-derivative", "2.12")
LATER = "1.1=2026-03-10T11:30:00Z"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "sent", "expected", "status"),
    [
        ([], change("M"), ("derivative-unknown", "2.12"), None),
        ([SWAP], SWAP, ("duplicate-report", "2.12"), "open"),
        ([SWAP], SWAP | cells(LATER), AGAIN, "open"),
        ([SWAP], SWAP | cells("2.93=P"), AGAIN, "open"),
        ([SWAP], change("M", "2.27=2026-03-11"), ("derivative-after-maturity", "2.26"), "open"),
        ([SWAP], change("C", "2.28=2026-03-08"), ("derivative-before-execution", "2.28"), "open"),
        ([SWAP], change("M", "2.94=P"), ("derivative-level-differs", "2.94"), "open"),
        (
            [SWAP],
            change("V", "1.17=1 1.18=EUR 1.19=2026-03-09T18:00:00Z 1.20=O"),
            ("valuation-overtaken", "1.19"),
            "open",
        ),
        ([SWAP, change("C", "2.28=2026-03-10")], change("M"), ENDED, "terminated"),
        ([SWAP, change("Z")], change("V") | VALUED, ENDED, "terminated"),
        ([SWAP, change("Z")], change("R", "2.20=5"), None, "terminated"),
        ([SWAP | cells("2.93=P")], change("C", "2.28=2026-03-10"), ENDED, "component"),
        ([SWAP | cells("2.93=P")], change("E"), None, "cancelled"),
        ([SWAP, change("E")], change("R"), ENDED, "cancelled"),
    ],
)
def test_sequence(repository, before, sent, expected, status):
    *earlier, verdict = send(repository, *before, sent)
    assert [each.findings for each in earlier] == [[]] * len(before)
    assert found(verdict.findings) == {expected} - {None}
    assert system.states().values_list("status", flat=True).first() == status


def test_a_change_touches_only_what_it_carries_and_the_past_stays(repository):
    send(repository, SWAP)
    repository.move_to("2026-03-11")
    modified = cells("2.20=20000000 2.23=7 2.44=2 2.35=N")
    valued = cells("1.17=9 1.18=USD 1.19=2026-03-11T10:00:00Z 1.20=C 1.21=U")
    late = change("V") | VALUED | cells("1.17=0")
    assert not any(each.category for each in send(repository, change("M") | modified, change("V") | valued, late))
    gone = {"2.36", "2.37", *(f"1.{n}" for n in range(23, 36))}
    kept = {key: cell for key, cell in SWAP.items() if key not in gone}
    assert state() == [kept | modified | valued | cells("1.22=N 2.93=V")]
    assert state("--date", "2026-03-10") == [SWAP]
    call_command("rebuild", stdout=io.StringIO())
    page = text_of(repository.browser("read-only", BANK).get(repository.state("SWAP-1").get_absolute_url()))
    assert "2.20 Notional 25,000,000 → 20,000,000" in page and "Accepted, not applied" in page


def test_a_record_with_two_sides_makes_two_states(repository, official):
    theirs = SWAP | {"1.2": OTHER, "1.4": BANK, "1.14": "S"}
    side = re.search(rb"<CtrPtySpcfcData>.*</CtrPtySpcfcData>", as_xml(theirs))[0]
    both = as_xml(SWAP).replace(b"<CmonTradData>", side + b"<CmonTradData>")
    not_crossed = both.replace(b"<OthrCtrPty><Id><LEI>" + BANK.encode(), b"<OthrCtrPty><Id><LEI>" + THIRD.encode())
    _, (verdict,) = check(not_crossed)
    assert found(verdict.findings) == {("derivative-sides-not-crossed", "1.4")}
    repository.delegate(OTHER, BANK)
    assert repository.send_file(both).counts["accepted"] == 1
    assert (state(lei=OTHER), len(state())) == ([theirs], 2)
    assert len(official(export("activity", "--regime", "emir")).findall(".//CtrPtySpcfcData")) == 2


@pytest.mark.parametrize(
    ("regimes", "sft", "derivative"), [("", True, True), ("EMIR", False, True), ("sftr", True, False)]
)
def test_a_delegation_covers_the_regimes_that_it_names(repository, tmp_path, regimes, sft, derivative):
    repository.accept(repo().but({"2.1": "OWN"}))
    (tmp_path / "d.csv").write_text(
        f"counterparty,submitter,valid_from,valid_to,regimes\n{BANK},{SERVICE},2026-01-01,,{regimes}\n"
    )
    call_command("load", "delegations", tmp_path / "d.csv", stdout=io.StringIO())
    (on_the_sft,) = repository.send(by(SERVICE, repo()), sender=SERVICE)
    (on_the_derivative,) = send(repository, SWAP | {"1.9": ""}, sender=SERVICE)
    assert on_the_sft.category == (None if sft else "Permission")
    assert on_the_derivative.category == (None if derivative else "Permission")
    assert found(send(repository, CREDIT, sender=SERVICE)[0].findings) >= {("submitter-is-not-the-sender", "1.9")}
    Delegation.objects.update(regimes=["sftr"])
    assert state(lei=SERVICE) == []


@pytest.mark.parametrize(
    ("row", "shown"),
    [
        (("all", ""), "CDS-1 FX-1 OPTION-1 POWER-1 SWAP-1"), (("ccp", CCP), "SWAP-1"), (("currency", "USD"), "FX-1"),
        (("issuer", ISSUER), "CDS-1"), (("commodity", "NRGY"), "POWER-1"), (("benchmark", "EURI"), "SWAP-1"),
    ],
)  # fmt: skip
def test_an_authority_sees_derivatives_only_under_a_row_that_names_the_regime(repository, row, shown):
    send(repository, *CONTRACTS, SWAP | {"2.12": "-"})
    repository.accept(repo())
    sftr = repository.mandate()
    assert state(lei=STATE) == [] and gate.reports(repository.viewer(STATE)).count() == 1
    sftr.delete()
    repository.mandate(*row, regime="emir")
    assert [each["2.12"] for each in state(lei=STATE) if "2.12" in each] == shown.split()
    assert records("state", lei=STATE) == []


def test_derivatives_enter_no_reconciliation_position_week_or_sftr_report(repository):
    send(repository, SWAP, SWAP | {"2.12": "-"})
    send(repository, SWAP | {"1.2": OTHER, "1.4": BANK, "1.9": OTHER}, sender=OTHER)
    assert reconcile() == 0
    assert [records(kind) for kind in ("state", "activity", "rejections", "reconciliation", "positions")] == [[]] * 5
    load_rates()
    publish(repository)
    assert rows() == []


@pytest.mark.slow
def test_the_same_pages_and_routes_take_and_show_them(repository):
    browser = repository.browser("submitter", BANK)
    sheet = SimpleUploadedFile("swaps.csv", as_csv([*CONTRACTS, SWAP | cells("id=bad 2.12=BAD 2.26=2026-01-01")]))
    address = browser.post("/upload/", {"sender": BANK, "regime": "emir", "file": sheet}).url
    runner.work_once()
    page = browser.get(address)
    assert "1 of 6 reports was rejected" in text_of(page)
    assert '/fields/2.26/?regime=emir">2.26 Effective date' in page.text
    assert [browser.get(f"{address}feedback.{each}").status_code for each in ("xml", "csv")] == [404, 200]
    fixed = browser.get(f"{address}rejected.csv").getvalue().replace(b",2026-01-01,", b",2026-03-12,")
    sent = browser.post("/api/v1/submissions/", {"regime": "emir", "file": SimpleUploadedFile("again.csv", fixed)})
    runner.work_once()
    assert [(each["id"], each["status"]) for each in browser.get(sent["Location"]).json()["records"]] == [
        ("bad", "accepted")
    ]
    assert "No SFT has been reported" in text_of(browser.get("/sfts/"))
    assert "1 found" in text_of(browser.get(f"/sfts/?regime=emir&type=SWPT&isin={BOND}"))
    (result,) = browser.get("/api/v1/sfts/?regime=emir&uti=POWER").json()["results"]
    assert browser.get(f"/api/v1/sfts/{result['key']}/").json()["fields"]["2.65"] == "EN"
    assert "Commodity details Electricity EL" in text_of(browser.get(f"/sfts/{result['key']}/"))
    listed = re.findall(r'href="(/fields/[^"]+regime=emir)"', browser.get("/fields/?regime=emir").text)
    assert len(listed) == 129 and {browser.get(each).status_code for each in listed} == {200}


def test_check_takes_the_regime(tmp_path):
    run(tmp_path, "template", "derivative", tmp_path / "swap.xlsx")
    said = json.loads(run(tmp_path, "check", tmp_path / "swap.xlsx", "--regime", "emir", "--json").stdout)
    assert [(each["id"], each["subject"], each["findings"]) for each in said["records"]] == [
        ("example", "derivative", [])
    ]


def test_a_change_keeps_the_rest_of_a_delivery_and_the_currency_of_a_price(repository):
    changed = cells("2.12=POWER-1 2.17=-41 2.18=U 2.75=30")
    send(repository, ENERGY | cells("2.18=U 2.19=EUR"), change("M") | changed)
    assert state() == without_id([ENERGY | changed | cells("2.19=EUR 2.93=M")])
    assert found(send(repository, change("M", "2.12=POWER-1 1.22=N"))[0].findings) == {("sheet-cell-unused", "1.22")}


def test_supplementary_data_and_aiis_with_dates_come_through_whole(repository, official):
    basket = OPTION | cells("2.8=XEURFGBLFF2026-06-08-XEURFGBMFF2026-06-08")
    own = b"</CmonTradData><SplmtryData><Envlp><a xmlns='urn:x'>1</a></Envlp></SplmtryData>"
    assert repository.send_file(as_xml(basket).replace(b"</CmonTradData>", own)).counts["accepted"] == 1
    send(repository, change("M", "2.12=OPTION-1 2.94=P"))
    held = official(export("state", "--regime", "emir"))
    assert held.xpath("//BsktCnsttnts/*/text() | //Envlp/a/text()") == [
        "XEURFGBLFF2026-06-08",
        "XEURFGBMFF2026-06-08",
        "1",
    ]


def test_equal_moments_are_in_order(repository):
    executed = NEW["2.25"]
    sent = NEW | VALUED | {"1.19": executed, "2.32": executed, "2.33": "E"}, ENERGY | {"2.72": ENERGY["2.71"]}
    assert [each.findings for each in send(repository, *sent)] == [[], []]


def test_what_may_follow_an_end_is_said_and_a_fault_is_said_once(repository):
    late = change("M", "2.27=2020-01-01 2.25=" + NEW["2.25"])
    _, faulty = send(repository, NEW, late)
    assert len(faulty.findings) == len(set(faulty.findings)) > 0
    _, ended = send(repository, change("C", "2.28=2026-03-10"), change("M", "2.20=1"))
    assert ended.findings[0].expected.startswith("R or E,")
    _, cancelled = send(repository, change("E"), change("R", "2.20=2"))
    assert cancelled.findings[0].expected.startswith("no further report,")
