"""Two reports compared, with no database."""

import copy
from datetime import date, timedelta
from itertools import permutations

import orjson
import pytest
from lxml import etree

from portal.standards.iso20022.reader import read_record
from portal.standards.iso20022.writer import element, opening
from portal.standards.sftr import TRADES
from portal.standards.sftr.tolerances import RECONCILED
from reconciliation.breaks.criteria import criteria_of
from reconciliation.matching import differences
from reconciliation.matching.causes import cause_of, gap_of, tags_of
from tests.portal.standards.test_declarations import table
from tests.reconciliation.pairs import POOL, theirs
from tests.reports import BANK, BOND, CASH, CLEARED, FLOATING, GOLD, OTHER, SHARE, THIRD, euro, report, security, xml

TODAY = date(2026, 3, 10)
REPO, LOAN, BUY, MARGIN = (report("CORR", each) for each in ("REPO", "SLEB", "SBSC", "MGLD"))
ADJUSTED = FLOATING | {"RateAdjstmnt": {"Rate": "1.5", "AdjstmntDt": "2026-04-01"}}
FLOATER = REPO.but({"IntrstRate/Fltg": ADJUSTED, "ClrSts": {"Clrd": CLEARED["Clrd"]}})
REBATED = LOAN.but({"RbtRate/Fltg": {name: each for name, each in FLOATING.items() if name != "DayCntBsis"}})
SHARES = security(SHARE) | {"QtyOrNmnlVal": {"Qty": "100"}, "UnitPric": {"MntryVal": {"Amt": euro("12")}}}
SILVER = GOLD | {"Clssfctn": {"Metl": {"Prcs": {"BasePdct": "METL", "SubPdct": "PRME", "AddtlSubPdct": "SLVR"}}}}
COAL = GOLD | {"Clssfctn": {"Nrgy": {"Coal": {"BasePdct": "NRGY", "SubPdct": "COAL"}}}}


def content(record):
    return orjson.loads(read_record(TRADES, etree.fromstring(xml(record))[0][0][0]).as_json()[0])


def between(one, other, day=TODAY, is_pool=False):
    """Every comparison in this file is also made from the other side."""
    found = differences(one, other, day, is_pool=is_pool)
    assert [each.mirrored() for each in differences(other, one, day, is_pool=is_pool)] == found
    return found


def compared(ours, other, day=TODAY, role="TAKE"):
    return between(content(ours), content(theirs(other, role)), day, is_pool=ours.action == "COLU")


def broken(ours, other, **options):
    return [each.field for each in compared(ours, other, **options)]


def test_the_fields_tolerances_and_start_dates_are_those_of_the_annex(shared):
    declared = {n: (each.is_collateral, each.tolerance.name, str(each.start)) for n, each in RECONCILED.items()}
    rows = table(shared, "reconciliation.tsv")
    assert declared == {r["field"]: (r["section"] == "collateral", r["tolerance"], r["start"]) for r in rows}
    assert len(declared) == 96


HOURS = (
    "2026-03-09T08:00:00Z",
    ["2026-03-09T08:59:59Z", "2026-03-09T09:00:00Z", "2026-03-09T07:00:00Z"],
    ["2026-03-09T09:00:00.001Z", "2026-03-09T06:59:59Z"],
)
DECIMALS = "2.1234", ["2.12340", "2.123", "2.1239999"], ["2.124", "2.1229999", "-2.1234"]
MILLIONTHS = "1000000", ["999995.01", "999995", "1000005"], ["999994.99", "1000005.01"]
EDGES = {
    "2.6": (FLOATER, *HOURS), "2.12": (REPO, *HOURS), "2.23": (REPO, *DECIMALS), "2.35": (FLOATER, *DECIMALS),
    "2.58": (LOAN.but({"RbtRate/Fxd/Rate": "1"}), *DECIMALS), "2.89": (REPO, *DECIMALS), "2.32": (FLOATER, *DECIMALS),
    "2.66": (REBATED, *DECIMALS), "2.38": (REPO, *MILLIONTHS), "2.57": (LOAN, *MILLIONTHS),
    "2.71": (MARGIN, *MILLIONTHS), "2.88": (REPO, *MILLIONTHS),
    "2.37": (REPO, "1000000", ["1000000.00", "01000000"], ["1000000.01"]),
    "2.67": (LOAN, "0.35", ["0.350", ".35"], ["0.3501"]),
}  # fmt: skip


@pytest.mark.parametrize("number", EDGES)
def test_a_tolerance_holds_up_to_its_edge_and_no_further(number):
    record, ours, inside, outside = EDGES[number]
    found = {value: broken(record.but({number: ours}), record.but({number: value})) for value in inside + outside}
    assert found == {value: [] for value in inside} | {value: [number] for value in outside}


def test_every_tolerance_has_its_edges_tested():
    assert {n for n, each in RECONCILED.items() if each.tolerance.name != "none"} - EDGES.keys() == {"2.59"}  # a code


_OTHER_TEXTS = {
    "true": "false", "false": "true", "EUR": "USD", "DE": "FR", "XXXX": "XOFF", "GMRA": "GMSL", "SPEC": "GENE",
    "TTCA": "SICA", "SIUR": "SICA", "NOAP": "EGRN", "A004": "A005", "ESTR": "SOFR", "DAYS": "WEEK", "INVG": "NIVG",
    "GOVS": "FIDE", "DBFTFB": "DBFUFB", "OZTR": "KILO", "TCTN": "PSTN", "GOLD": "SLVR", BOND: SHARE, SHARE: BOND,
}  # fmt: skip


def other_text(text):
    if text in _OTHER_TEXTS or text.startswith("TEST00"):
        return _OTHER_TEXTS.get(text, THIRD)
    if text[:5] in ("2026-", "2035-"):
        return "2036" + text[4:]
    return "7" if text.replace(".", "").isdigit() else text


def variants(held):
    """The content with one leaf changed, for each leaf."""
    if isinstance(held, str):
        yield from {other_text(held)} - {held}
        return
    for key, each in enumerate(held) if isinstance(held, list) else held.items():
        for changed in variants(each) if key != "CtrPtySpcfcData" else ():
            whole = copy.copy(held)
            whole[key] = changed
            yield whole


def every_kind_of_break():
    rich = REPO.but({"2.15": "2026-05-01", "2.16": "2", "2.17": "2026-04-01", "2.74": "2026-03-10", "BsktIdr/Id": BOND})
    rich = rich.but({"AsstTp": {"Scty": [security(), SHARES], "Csh": CASH, "Cmmdty": GOLD}})
    lent = [LOAN.but({"LnData/SctiesLndg/AsstTp": {"Cmmdty": each}}) for each in (GOLD, COAL)]
    priced = LOAN.but({"LnData/SctiesLndg/AsstTp/Scty/UnitPric": SHARES["UnitPric"], "RbtRate/Fxd/Rate": "1"})
    for record in (rich, FLOATER, priced, REBATED, BUY, MARGIN, lent[0]):
        yield from (between(content(record), each) for each in variants(content(theirs(record))))
    yield compared(REPO, REPO, role="GIVE")
    for ours, other in [
        (REPO, FLOATER),
        (REPO, LOAN),
        (REPO, BUY),
        (MARGIN, LOAN),
        (LOAN, lent[0]),
        lent,
        (REPO, REPO.but({"Term": {"Opn": {"TermntnOptn": "NOAP"}}})),
        (LOAN, LOAN.but({"CollData": {"SctiesLndg": {"Uncollsd": "NORE"}}})),
        (REPO.but({"AsstTp": {"Cmmdty": SILVER}}), REPO.but({"AsstTp": {"Cmmdty": COAL}})),
        (REPO, REPO.but({"AsstTp": {"Csh": CASH}})),
    ]:
        yield compared(ours, other)


def test_each_field_can_break_and_no_other_does():
    pairing = {"1.3", "1.11", "2.1"}  # where these differ, there is no pair
    assert {each.field for found in every_kind_of_break() for each in found} == RECONCILED.keys() - pairing


def test_every_break_makes_a_valid_message_in_which_it_can_be_seen(official):
    parties = {"RptgCtrPty": {"LEI": BANK}, "OthrCtrPty": {"Lgl": {"LEI": OTHER}}}
    reports = []
    for found in filter(None, every_kind_of_break()):
        criteria, left_out = criteria_of(found)
        assert "<Val" in element("MtchgCrit", criteria) or left_out, found
        status = {"NotMtchd": {"CtrPty1": {"LEI": BANK}, "CtrPty2": {"LEI": OTHER}, "MtchgCrit": criteria}}
        reports.append(element("RcncltnRpt", {"TxId": parties, "Modfd": "false", "RcncltnSts": {"RptgData": status}}))
    body = "SctiesFincgRptgRcncltnStsAdvc"
    official(
        f"{opening('auth.080.001.02', body)}<RcncltnData><Rpt>{''.join(reports)}</Rpt></RcncltnData></{body}></Document>"
    )


@pytest.mark.parametrize(
    ("number", "record", "value"), [("2.51", LOAN, "NIVG"), ("2.88", REPO, "5"), ("2.19", REPO, "true")]
)
def test_a_field_counts_from_its_start_date(number, record, value):
    start = RECONCILED[number].start
    other = record.but({number: value})
    assert (broken(record, other, day=start - timedelta(1)), broken(record, other, day=start)) == ([], [number])


def test_what_the_annex_leaves_out_may_differ():
    assert broken(REPO, REPO.but({"2.3": "2026-03-09", "2.11": "2000", "1.1": "2026-03-10T01:00:00Z"})) == []


def test_components_match_in_any_order():
    lots = [security(), security() | {"MktVal": {"Amt": euro("5")}}, SHARES]
    near = [lots[0] | {"MktVal": {"Amt": euro("1020004")}}, *lots[1:]]
    for order in permutations(near):
        assert broken(REPO.but({"AsstTp/Scty": lots}), REPO.but({"AsstTp/Scty": list(order)})) == []
    found = compared(REPO.but({"AsstTp/Scty": lots}), REPO.but({"AsstTp/Scty": lots[:0:-1]}))
    assert {(each.name, each.is_lone, each.theirs) for each in found} == {(BOND, True, None)}
    assert tags_of(found) == ["lone 2.75"]


def test_collateral_that_only_one_side_reports_breaks_and_like_is_set_beside_like():
    bare = content(theirs(REPO))
    del bare["CollData"]
    assert "2.78" in [each.field for each in between(content(REPO), bare)]
    ours, other = (
        REPO.but({"AsstTp": {"Scty": security(isin), "Cmmdty": goods}})
        for isin, goods in ((BOND, GOLD), (SHARE, SILVER))
    )
    assert sorted(broken(ours, other)) == ["2.78", "2.82"]


def test_one_lot_is_found_among_the_other_sides_two():
    lots = [security() | {"HrcutOrMrgn": each} for each in "12"]
    assert {each.theirs.text for each in compared(REPO, REPO.but({"Scty": lots})) if each.field == "2.89"} == {"1"}


def test_signs_count_only_in_a_pool_where_they_must_be_opposite():
    def cash(record, sign):
        return record.but({"AsstTp": {"Csh": {"Amt": {"Amt": euro("9"), "Sgn": sign}}}})

    assert broken(cash(REPO, "false"), cash(REPO, "false")) == broken(cash(REPO, "false"), cash(REPO, "true")) == []
    assert broken(cash(POOL, "false"), cash(POOL, None)) == []
    assert tags_of(compared(cash(POOL, "true"), cash(POOL, None))) == ["same-sign 2.76"]


def test_a_spread_compares_by_value_in_whatever_unit():
    assert broken(FLOATER, FLOATER.but({"Sprd": {"Pctg": "0.15"}})) == []
    assert broken(FLOATER, FLOATER.but({"Sprd": {"Pctg": "15"}})) == ["2.32"]


@pytest.mark.parametrize(
    ("number", "value", "cause", "gap"),
    [
        ("2.23", "0.0215", "factor-100", "2.1285"),
        ("2.23", "215", "factor-100", "-212.85"),
        ("2.23", "21.5", "value", "-19.35"),
        ("2.37", "10000", "value", "990000"),
        ("2.12", "2026-03-09T10:00:20Z", "whole-hours", "-PT7220S"),
        ("2.12", "2026-03-09T10:20:00Z", "value", "-PT8400S"),
        ("2.13", "2026-03-09", "working-day", "P1D"),
        ("2.13", "2026-03-12", "value", "-P2D"),
        ("2.8", "XOFF", "value", ""),
        ("2.38", None, "only-ours", ""),
    ],
)
def test_a_break_has_a_likely_cause_and_a_size(number, value, cause, gap):
    (found,) = compared(REPO, REPO.but({number: value}))
    assert (found.field, cause_of(found), gap_of(found)) == (number, cause, gap)


def test_friday_and_monday_are_one_working_day_apart_and_two_givers_claim_the_same_side():
    found = compared(REPO.but({"2.13": "2026-03-06"}), REPO.but({"2.13": "2026-03-09"}), role="GIVE")
    assert tags_of(found) == ["same-side 1.9", "working-day 2.13"]
