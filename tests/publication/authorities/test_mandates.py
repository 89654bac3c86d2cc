"""What a mandate shows, and what it does not."""

import io
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from portal.entities.models import Mandate, Organisation
from portal.reference.models import LegalEntity, Venue
from reconciliation.runs.running import reconcile
from tests.publication.daily.test_exports import export, records, utis
from tests.reconciliation.pairs import POOL, POOLED, theirs
from tests.reports import (
    BANK,
    CASH,
    CCP,
    CLEARED,
    FLOATING,
    GOLD,
    ISSUER,
    OTHER,
    STATE,
    THIRD,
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
from tests.submissions.rules.test_stored_rules import OPENED
from tests.submissions.views.test_pages import text_of

pytestmark = pytest.mark.slow
ABROAD = lei("ABROAD")
SPANISH = lei("SPANISH")
KRONA = {"Ccy": "SEK", "value": "5"}
ITALIAN = security() | {"Issr": {"Id": {"LEI": THIRD}, "JursdctnCtry": "IT"}}
LENT = "LnData/SctiesLndg/AsstTp"


def seen(kind="state", authority=STATE):
    return sorted(filter(None, utis(kind, lei=authority)))


def listed(repository):
    return sorted(
        each["fields"]["2.1"] for each in repository.browser("supervisor", STATE).get("/api/v1/sfts/").json()["results"]
    )


# For each basis: a value, reports that it covers, and near misses.
BASES = {
    "counterparty": (THIRD, [repo().but({"1.11": THIRD}), by(BANK, repo(), THIRD)], [repo().but({"1.15": THIRD}), repo().but({"AsstTp/Scty": ITALIAN})]),
    "counterparty_country": ("ES", [repo().but({"1.11": SPANISH, "1.12": "ES"}), by(BANK, repo(), SPANISH)], [repo().but({"RptgCtrPty/Brnch/Ctry": "ES"})]),
    "branch_country": (
        "PT",
        [repo().but({"1.11": ABROAD, "1.12": "US", "OthrCtrPty/Brnch/Ctry": "PT"}), by(BANK, repo(), ABROAD).but({"RptgCtrPty/Brnch/Ctry": "PT"})],
        [repo().but({"OthrCtrPty/Brnch/Ctry": "PT"}), repo().but({"1.11": ABROAD, "1.12": "US", "RptgCtrPty/Brnch/Ctry": "PT"}),
         by(BANK, repo(), ABROAD).but({"RptgCtrPty/Brnch/Ctry": "IT"})],
    ),
    "venue": ("XLON", [repo().but({"2.8": "XLON"}), repo().but({"2.8": "PART"})], [repo().but({"2.8": "MTSC"})]),
    "ccp": (CCP, [repo().but(CLEARED), repo().but({"1.11": CCP}), by(BANK, repo(), CCP)], [repo().but({"1.15": CCP})]),
    "currency": (
        "SEK",
        [repo().but({"PrncplAmt": {"ValDtAmt": KRONA, "MtrtyDtAmt": KRONA}}), loan().but({"LnVal": KRONA}), repo().but({"AsstTp": {"Csh": CASH | {"Amt": {"Amt": KRONA}}}}),
         repo().but({"NmnlVal/Amt": KRONA}), report("NEWT", "MGLD").but({"MrgnLnAttr/Amt/Amt": KRONA})],
        [repo().but({"2.92": "SE"})],
    ),
    "issuer": (THIRD, [repo().but({"AsstTp/Scty": [security(), ITALIAN]}), loan().but({"2.54": THIRD})], [repo().but({"1.11": THIRD})]),
    "issuer_country": ("IT", [repo().but({"2.92": "IT"}), loan().but({"2.53": "IT"})], [repo().but({"RptgCtrPty/Brnch/Ctry": "IT"})]),
    "commodity": ("METL", [repo().but({"AsstTp": {"Cmmdty": GOLD}}), loan().but({LENT: {"Cmmdty": GOLD}})], [repo().but({"AsstTp": {"Cmmdty": GOLD | {"Clssfctn": {"Nrgy": {"Coal": {"BasePdct": "NRGY", "SubPdct": "COAL"}}}}}})]),
    "benchmark": (
        "ESTR",
        [repo().but({"IntrstRate/Fltg": FLOATING}), loan().but({"RbtRate/Fltg": FLOATING | {"DayCntBsis": None}, "2.67": None, "Collsd/AsstTp": {"Csh": CASH}, "2.18": None, "2.20": None})],
        [repo().but({"IntrstRate/Fltg": FLOATING | {"RefRate": {"Indx": "SOFR"}}})],
    ),
}  # fmt: skip


@pytest.mark.parametrize("basis", BASES)
def test_a_basis_shows_what_it_covers_and_nothing_else(repository, basis):
    for each, country in ((ABROAD, "US"), (SPANISH, "ES")):
        LegalEntity.objects.create(lei=each, name="Test Firm", country=country)
        repository.enrol(each)
    repository.enrol(CCP)
    for each in (ABROAD, SPANISH, THIRD, CCP):
        repository.delegate(each, BANK)
    Venue.objects.create(mic="PART", operating_mic="XLON", name="A segment", country="GB")
    value, within, outside = BASES[basis]
    named = {f"IN{n}": each for n, each in enumerate(within)} | {
        f"OUT{n}": each for n, each in enumerate([*outside, repo()])
    }
    repository.accept(*(each.but({"2.1": uti}) for uti, each in named.items()))
    repository.send(*(each.but({"2.1": f"BAD{uti}", "1.9": None}) for uti, each in named.items()))
    repository.mandate(basis, value)
    expected = [uti for uti in named if uti.startswith("IN")]
    assert seen("state") == seen("activity") == seen("reconciliation") == expected
    assert seen("rejections") == [f"BAD{uti}" for uti in expected]


def test_an_sft_comes_in_with_its_collateral_and_leaves_only_if_that_is_corrected(repository):
    repository.mandate("issuer_country", "IT")
    repository.accept(repo())
    assert seen() == []
    repository.accept(repo("COLU").but({"2.92": "IT"}), repo("COLU"))
    repository.send(repo("MODI").but({"1.9": None}))
    assert (seen(), len(seen("activity")), seen("rejections")) == (["UTI1"], 3, ["UTI1"])
    repository.accept(repo("CORR"), repo().but({"2.1": "WRONG", "2.92": "IT"}), repo("CORR").but({"2.1": "WRONG"}))
    assert seen() == ["UTI1"] and "WRONG" not in seen("activity")


def test_a_report_that_is_overtaken_still_brings_its_sft_in(repository):
    repository.mandate("issuer_country", "IT")
    repository.mandate("venue", "MTSC")
    repository.move_to("2026-03-12")
    for uti, action, change in (("A", "COLU", {"2.92": "IT"}), ("B", "MODI", {"2.8": "MTSC"}), ("C", "MODI", {})):
        new = repo().but({"2.1": uti})
        later = repo(action).but({"2.1": uti})
        repository.accept(new, on("2026-03-12", later), on("2026-03-11", later.but(change)))
    assert seen() == ["A", "B"]


def test_a_back_dated_report_is_seen_with_its_sft_or_by_what_it_says_itself(repository):
    repository.mandate("issuer_country", "IT")
    repository.accept(repo().but({"2.1": "COVERED", "2.92": "IT"}), repo().but({"2.1": "OUTSIDE"}))
    repository.move_to("2026-03-12")
    outside = repo("COLU").but({"2.1": "OUTSIDE"})
    repository.accept(repo("COLU").but({"2.1": "COVERED"}), outside, outside.but({"2.92": "IT"}))
    shown = [(record["fields"]["2.1"], record["back_dated"]) for record in records("activity", lei=STATE)]
    assert shown == [("COVERED", True), ("OUTSIDE", True)]
    assert seen() == ["COVERED"]


def test_an_sft_that_moves_to_another_pool_keeps_what_the_first_held_until_then(repository):
    repository.mandate("issuer_country", "IT")
    leave = repo("MODI").but({"2.73": "true", "2.9": "MRAA"})
    repository.accept(
        *(repo().but(POOLED | {"2.1": uti}) for uti in ("EARLY", "LATE")), POOL, leave.but({"2.1": "EARLY"})
    )
    for day, sent in (("2026-03-11", POOL.but({"2.92": "IT"})), ("2026-03-12", leave.but({"2.1": "LATE"}))):
        repository.move_to(day)
        repository.accept(on(day, sent))
    assert seen() == ["LATE"]


def test_a_sector_is_asked_of_the_party_that_is_in_the_country(repository):
    LegalEntity.objects.filter(lei=BANK).update(country="FR")
    repository.mandate("counterparty_country", "DE", sectors=["INUN"])
    repository.accept(repo().but({"1.5": "INUN"}))
    assert seen() == []
    repository.accept(theirs(repo()).but({"1.5": "INUN", "2.1": "THEIRS", "1.12": "FR"}), sender=OTHER)
    assert seen() == ["THEIRS", "UTI1"]


def test_margin_goes_by_the_country_that_a_firm_was_enrolled_with(repository):
    LegalEntity.objects.filter(lei=CCP).delete()
    Organisation.objects.create(lei=CCP, name="Test Clearing", kind="financial", country="FR")
    repository.mandate("counterparty_country", "FR")
    repository.accept(margin())
    assert len(records("margin-state", lei=STATE)) == 1


def test_a_single_row_that_was_delegated_goes_no_further(repository):
    giver = lei("GIVER")
    further = lei("FURTHER")
    repository.enrol(giver, "authority")
    repository.accept(repo())
    repository.mandate("currency", "EUR", delegated_by_id=giver)
    repository.mandate("authority", STATE, further)
    assert (seen(), seen(authority=further)) == (["UTI1"], [])


def test_a_likely_uti_outside_the_mandate_is_not_shown(repository):
    repository.mandate("issuer", ISSUER)
    repository.accept(repo())
    repository.accept(theirs(repo().but({"2.1": "SECRET", "2.93": THIRD})), sender=OTHER)
    reconcile()
    shown = (
        repository.browser(*each).get("/api/v1/breaks/").json() for each in (("supervisor", STATE), ("submitter", BANK))
    )
    assert [each["results"][0]["likely_uti"] for each in shown] == [None, "SECRET"]


def test_a_pool_brings_in_the_sfts_that_it_covered_while_it_held_the_collateral(repository):
    repository.mandate("issuer_country", "IT")
    repository.accept(*(repo().but(POOLED | {"2.1": uti}) for uti in ("BEFORE", "DURING", "CANCELLED")), repo(), POOL)
    repository.accept(repo("ETRM").but({"2.1": "BEFORE"}), repo("EROR").but({"2.1": "CANCELLED"}))
    for day, sent in (
        ("2026-03-11", POOL.but({"2.92": "IT"})),
        ("2026-03-12", POOL),
        ("2026-03-13", repo().but(POOLED | {"2.1": "AFTER"})),
    ):
        repository.move_to(day)
        repository.accept(on(day, sent))
    assert listed(repository) == ["DURING"]
    assert utis("state", lei=STATE) == ["DURING", None]


@pytest.mark.parametrize(
    ("row", "narrowed", "margins", "reuses"),
    [
        (("all", ""), {}, 2, 1), (("counterparty", BANK), {}, 2, 1), (("counterparty", CCP), {}, 2, 0), (("counterparty", OTHER), {}, 1, 0),
        (("counterparty_country", "DE"), {}, 2, 1), (("counterparty_country", "FR"), {}, 0, 0), (("issuer", ISSUER), {}, 1, 0),
        (("currency", "EUR"), {"sft_types": ["SLEB"]}, 0, 0), (("counterparty", BANK), {"sectors": ["CDTI"]}, 2, 1), (("all", ""), {"sectors": ["INUN"]}, 0, 0),
        (("ccp", CCP), {}, 1, 0), (("counterparty", BANK), {"sft_types": ["SLEB"]}, 0, 0), (("counterparty", CCP), {"sectors": ["INUN"]}, 0, 0),
    ],
)  # fmt: skip
def test_margin_and_reuse_go_by_their_parties_and_margin_also_by_its_portfolio(
    repository, row, narrowed, margins, reuses
):
    repository.accept(repo().but(CLEARED))
    repository.accept(margin(), margin().but({"3.7": "BOOK-2"}))
    repository.accept(reuse())
    repository.mandate(*row, **narrowed)
    kinds = ("margin-state", "margin-activity", "reuse-state", "reuse-activity")
    assert [len(records(kind, lei=STATE)) for kind in kinds] == [margins, margins, reuses, reuses]


def test_rows_add_up_are_narrowed_and_keep_to_their_days(repository):
    repository.accept(
        repo().but({"2.1": "REPO"}), loan().but({"2.1": "LOAN"}), repo().but({"2.1": "INSURER", "1.5": "INUN"})
    )
    repository.mandate("currency", "EUR", sft_types=["REPO"], sectors=["CDTI"], valid_to=date(2026, 3, 10))
    repository.mandate("all", sft_types=["SLEB"], valid_from=date(2026, 3, 10))
    assert seen() == ["LOAN", "REPO"]
    repository.move_to("2026-03-11")
    assert seen() == ["LOAN"]


def test_a_mandate_is_delegated_for_a_period_and_no_further(repository):
    second = lei("SECOND")
    third = lei("FURTHER")
    repository.accept(repo())
    repository.mandate("currency", "EUR")
    repository.mandate("currency", "SEK", second)
    repository.mandate("authority", second, third)
    giver = repository.browser("supervisor", STATE)
    giver.post("/mandate/", {"to": second, "valid_from": "2026-03-11", "valid_to": "2026-03-12"})
    shown = []
    for day in range(10, 14):
        repository.move_to(f"2026-03-{day}")
        shown.append((len(seen(authority=second)), len(seen(authority=third))))
    assert shown == [(0, 0), (1, 0), (1, 0), (0, 0)]
    repository.move_to("2026-03-11")
    page = text_of(repository.browser("supervisor", second).get(f"/sfts/{repository.state().id}/"))
    assert "Loan or collateral in EUR (delegated by Test State)" in page and "in SEK" not in page
    giver.post("/mandate/", {"end": Mandate.objects.get(delegated_by=STATE).pk})
    assert seen(authority=second) == []
    changes = text_of(repository.browser("operator").get("/console/history/"))
    assert "supervisor0@test.example deleted a row of the mandate of" in changes


def test_rejections_count_only_what_is_covered_and_notes_stay_with_the_firm(repository, official):
    repository.mandate("venue", "MTSC")
    repository.send(
        repo().but({"2.8": "MTSC"}), repo().but({"2.1": "bad", "2.8": "MTSC"}), repo().but({"2.1": "hidden"})
    )
    repository.send(repo().but({"2.1": "HIDDEN"}))
    repository.send_file(xml(repo())[:-30])
    assert official(export("rejections", lei=STATE)).xpath("//TtlNbOfRpts/text() | //TtlNbOfTxs/text()") == ["1", "2"]
    reconcile()
    address = f"/breaks/{repository.state().id}/"
    repository.browser("submitter", BANK).post(address, {"note": "Between us"})
    supervisor = repository.browser("supervisor", STATE)
    for each in (address, f"/api/v1{address}", "/breaks/list.csv"):
        assert b"UTI1" in (content := supervisor.get(each).getvalue()) and b"Between us" not in content
    repository.mandate()
    assert official(export("rejections", lei=STATE)).findtext(".//TtlNbOfRptsRjctd") == "1"


def test_mandates_load_as_people_save_them_and_a_bad_row_is_named(repository, tmp_path):
    repository.mandate("currency", "SEK")

    def load(text):
        (tmp_path / "m.csv").write_text(text, encoding="utf-16")
        call_command("load", "mandates", tmp_path / "m.csv", stdout=(said := io.StringIO()))
        return said.getvalue()

    good = f"Basis;Authority;Value;Sectors\nCurrency;{STATE.lower()}; sek ;\nall;{STATE};;invf, CDTI\n"
    assert ["1 new" in load(good), "0 new" in load(good)] == [True, True]
    assert [str(each) for each in Mandate.objects.all()] == ["Every SFT, only CDTI, INVF", "Loan or collateral in SEK"]
    for row, said in (
        (f"venue;{STATE};;", "takes a MIC"),
        (f"all;{STATE};EUR;", "takes no value"),
        (f"all;{BANK};;", "authority is"),
        (f"colour;{STATE};X;", "basis is"),
        (f"all;{STATE};;BANK", "sectors is"),
    ):
        with pytest.raises(CommandError, match=f"Line 4.*{said}"):
            load(good + row)


def test_a_covered_sft_brings_in_only_the_pool_that_it_shares_in(repository):
    repository.mandate("venue", "MTSC")
    on_venue = {"2.8": "MTSC"}
    repository.accept(repo().but(POOLED), POOL, repo().but(on_venue | {"2.1": "ALONE"}))
    repository.accept(repo().but(POOLED | on_venue | {"2.1": "ELSEWHERE", "2.9": "MRAA"}))
    assert utis("state", lei=STATE) == ["ALONE", "ELSEWHERE"]


def test_a_portfolio_code_of_another_firm_brings_in_no_margin(repository):
    repository.mandate("issuer", ISSUER)
    repository.accept(repo().but(CLEARED))
    repository.accept(by(THIRD, margin(), THIRD), sender=THIRD)
    assert records("margin-state", lei=STATE) == []


@pytest.mark.parametrize(
    ("row", "count"), [(("counterparty", BANK), 1), (("counterparty", THIRD), 0), (("ccp", BANK), 0)]
)
def test_a_rejected_margin_report_goes_by_its_parties(repository, row, count):
    repository.mandate(*row)
    repository.send(margin("MARU"))
    assert export("rejections", lei=STATE).count("<MrgnRptg>") == count


def test_a_pool_covers_an_open_sft_and_one_cancelled_later_but_none_that_had_matured(repository):
    repository.mandate("issuer_country", "IT")
    pooled = repo().but(POOLED)
    repository.accept(pooled.but({"2.1": "MATURED", "2.14": "2026-03-11"}), pooled.but({"2.1": "CANCELLED"}))
    repository.accept(pooled.but(OPENED | {"2.1": "OPEN"}), POOL)
    repository.move_to("2026-03-12")
    repository.accept(on("2026-03-12", POOL.but({"2.92": "IT"})))
    repository.move_to("2026-03-13")
    repository.accept(repo("EROR").but({"2.1": "CANCELLED"}))
    assert listed(repository) == ["CANCELLED", "OPEN"]


@pytest.mark.parametrize("row", [("venue", "MTSC"), ("issuer_country", "IT")])
def test_one_pool_comes_in_by_its_sft_or_its_collateral_and_another_stays_out(repository, row):
    repository.mandate(*row)
    another = {"2.9": "MRAA"}
    repository.accept(repo().but(POOLED | {"2.8": "MTSC"}), POOL.but({"2.92": "IT"}))
    repository.accept(repo().but(POOLED | another | {"2.1": "OTHER"}), POOL.but(another))
    assert utis("state", lei=STATE) == ["UTI1", None]


def test_a_narrowed_row_that_shows_a_firms_margin_does_not_show_its_other_sfts(repository):
    repository.mandate("counterparty", BANK, sft_types=["REPO"])
    repository.accept(repo().but(CLEARED | {"2.97": "BOOK1"}), loan().but({"2.1": "BOOK1"}))
    repository.send(loan().but({"2.1": "BAD", "1.9": None}))
    assert (listed(repository), seen("activity"), seen("rejections")) == (["UTI1"], ["UTI1"], [])


def test_a_firm_and_a_country_add_up_and_the_page_names_only_the_row_that_covers_it(repository):
    LegalEntity.objects.filter(lei=THIRD).update(country="ES")
    repository.mandate("counterparty", BANK)
    repository.mandate("counterparty_country", "ES")
    repository.accept(repo())
    repository.accept(by(THIRD, repo().but({"2.1": "SPANISH"}), THIRD), sender=THIRD)
    assert seen() == ["SPANISH", "UTI1"]
    page = text_of(repository.browser("supervisor", STATE).get(f"/sfts/{repository.state().id}/"))
    assert [str(each) in page for each in Mandate.objects.order_by("pk")] == [True, False]
