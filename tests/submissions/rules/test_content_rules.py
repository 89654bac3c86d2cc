"""Each rule on a report's own content: a report that just passes it, and one that fails it and nothing else."""

import pytest
from lxml import etree

from portal.standards.iso20022.xsd import schema_document
from portal.standards.sftr import TRADES, commodities
from tests.reports import (
    BANK,
    CASH,
    CCP,
    CLEARED,
    FIXED,
    FLOATING,
    GOLD,
    OTHER,
    SHARE,
    THIRD,
    both_sides,
    check,
    euro,
    findings_on,
    found,
    loan,
    margin,
    repo,
    report,
    reuse,
    security,
    side,
    verdicts_on,
    xml,
)

REPO = repo()
LOAN = loan()
MARGIN_LOAN = report("NEWT", "MGLD")
CLEARED_REPO = REPO.but(CLEARED)
FLOATING_REPO = REPO.but({"Fltg": FLOATING})
OPEN_REPO = REPO.but({"Opn": {"TermntnOptn": "NOAP"}, "2.16": "2", "2.38": None})
FUND = {"1.5": "UCIT", "1.6": "MMFT"}
OTHER_AGREEMENT = REPO.but({"2.9": "OTHR", "2.11": None, "2.10": "x" * 50})
BASKET = {"AsstTp": None, "BsktIdr/NotAvlbl": "NTAV"}
CASH_LOAN = LOAN.but({"Collsd/AsstTp": {"Csh": CASH}, "2.18": None, "2.67": None, "2.58": "-0.1"})
FLOATING_REBATE = CASH_LOAN.but({"RbtRate/Fltg": FLOATING})
BARE_LOAN = LOAN.but({"Uncollsd": "NORE", "2.18": None, "2.20": None})
GOLD_LOAN = LOAN.but({"LnData/SctiesLndg/AsstTp": {"Cmmdty": GOLD}})
GOLD_REPO = REPO.but({"AsstTp": {"Cmmdty": GOLD}})
ZERO_CASH_LOAN = LOAN.but({"Collsd/AsstTp": {"Csh": CASH}, "2.76": "0.00"})
NETTED_CASH_LOAN = CASH_LOAN.but({"2.73": "true", "2.18": "GENE"})
POOLED_LOAN = loan("MODI").but({"2.73": "true"})
TERM = {"Fxd": {"MtrtyDt": "2026-06-10", "TermntnOptn": "NOAP"}}
CURRENCY_PART = {"Amt": {"Amt": euro("5")}, "IntrstRate": FIXED}


def two_sides(second):
    return {"CtrPty": [side(), second]}


# Rule, the fields that it names, a report that passes, and the change that makes it fail.
CASES = [
    ("schema-value", "2.23", REPO.but({"2.23": "-0.1234567891"}), {"2.23": "2,15"}),
    ("schema-value", "2.14", REPO, {"2.14": "2026-02-30"}),
    ("schema-value", "2.37", REPO.but({"2.37": "0"}), {"2.37": "-1"}),
    ("schema-value", "2.39", REPO, {"ValDtAmt": {"Ccy": "eur", "value": "1"}, "2.38": None, "Fltg": FLOATING}),
    ("schema-elements", "2.1", REPO, {"2.1": None}),
    ("schema-elements", "2.99", REPO, {"2.99": None}),
    ("schema-elements", "2.36", FLOATING_REPO.but({"2.35": "2", "2.36": "2026-04-01"}), {"2.36": None}),
    ("schema-elements", "2.82", GOLD_REPO, {"2.82": None}),
    ("field-missing", "1.9", REPO, {"1.9": None}),
    ("field-missing", "1.12", both_sides(REPO), {"1.12": None}),
    ("field-missing", "2.49", LOAN, {"LnData/SctiesLndg/AsstTp/Scty/UnitPric": {"Othr": {"Tp": "none"}}}),
    ("field-forbidden", "2.15", repo("CORR").but({"2.15": "2026-03-10"}), repo("MODI").but({"2.15": "2026-03-10"})),
    ("lei-required", "1.15", REPO.but({"1.15": THIRD}), {"Brkr/AnyBIC": "TESTDEFF"}),
    ("lei-required", "1.11", REPO, {"OthrCtrPty/Id/Lgl/Othr/Id/Id": "CLIENT1"}),
    ("lei-check-digits", "1.15", REPO.but({"1.15": THIRD}), {"1.15": THIRD.replace("THIRD", "THRID")}),
    ("client-code", "1.11", REPO.but({"OthrCtrPty/Id/Ntrl/Id/Id": "a1" * 25}), {"1.11": "a-1"}),
    ("client-code-names-no-one", "1.11", REPO.but({"OthrCtrPty/Id/Ntrl/Id/Id": "NULL1"}), {"1.11": "NULL"}),
    ("client-code-looks-like-a-firms", "1.13", REPO.but({"Bnfcry/Ntrl/Id/Id": "a-1"}), {"1.13": THIRD[1:]}),
    ("date-never-set", "2.91", REPO, {"2.91": "0001-01-01"}),
    ("client-code", "1.13", REPO.but({"Bnfcry/Ntrl/Id/Id": "a-" * 25}), {"1.13": "a" * 51}),
    ("isin-check-digit", "2.78", REPO, {"2.78": SHARE.replace("US", "UT")}),
    ("isin-check-digit", "2.96", REPO.but({"BsktIdr/Id": SHARE}), {"2.96": SHARE.replace("US", "UT")}),
    ("cfi-code", "2.79", REPO.but({"2.79": "DBXXXX"}), {"2.79": "DXXXXX"}),
    ("cfi-code", "2.42", LOAN.but({"2.42": "CEXXEX"}), {"2.42": "CEXXXX"}),
    ("country-code", "1.7", REPO.but({"RptgCtrPty/Brnch/Ctry": "XK"}), {"1.7": "UK"}),
    ("country-code", "1.8", REPO, {"OthrCtrPty/Brnch/Id/Lgl/LEI": THIRD}),
    ("currency-code", "2.88", REPO.but({"MktVal/Amt": {"Ccy": "BGN", "value": "1"}}), {"MktVal/Amt": {"Ccy": "CNH", "value": "1"}}),
    ("date-format", "2.13", REPO, {"2.13": "2026-03-10+01:00"}),
    ("timestamp-format", "2.12", REPO.but({"2.12": "2026-03-09T08:00:00.123456789Z"}), {"2.12": "2026-03-09T08:00:00"}),
    ("timestamp-format", "2.12", REPO.but({"2.12": "2026-03-08T24:00:00Z"}), {"2.12": "2026-03-09T08:00:00+00:00"}),
    ("code-not-listed", "2.9", REPO.but({"2.9": "AUSL"}), {"MstrAgrmt/Tp/Prtry": "GMRA 2011"}),
    ("code-not-listed", "2.94", REPO, {"Scty/Tp": [{"Cd": "BOND"}, {"Cd": "GOVS"}]}),
    ("identifier-characters", "2.1", REPO.but({"2.1": "A1" * 26}), {"2.1": "uti-1"}),
    ("identifier-characters", "2.97", CLEARED_REPO.but({"2.97": "a:b.c-d_e"}), {"2.97": "BOOK-"}),
    ("text-too-long", "2.10", OTHER_AGREEMENT, {"2.10": "x" * 51}),
    ("text-too-long", "2.25", FLOATING_REPO.but({"RefRate/Nm": "x" * 25}), {"2.25": "x" * 26}),
    ("too-many-digits", "2.32", FLOATING_REPO.but({"2.32": "-123.4500"}), {"2.32": "123.456"}),
    ("text-too-long", "2.10", OTHER_AGREEMENT, {"2.10": " "}),
    ("too-many-digits", "2.27", FLOATING_REPO.but({"2.27": "999"}), {"2.27": "-1"}),
    ("too-many-digits", "2.16", OPEN_REPO.but({"2.16": "999"}), {"2.16": "1000"}),
    ("too-many-digits", "2.87", GOLD_REPO.but({"2.87": "0.00001"}), {"2.87": "0.000001"}),
    ("too-many-digits", "2.46", GOLD_LOAN.but({"2.46": "1234567890123.12345"}), {"2.46": "1.123456"}),
    ("agreement-year", "2.11", REPO.but({"2.11": "1900"}), {"2.11": "1899"}),
    ("fund-type-required", "1.6", REPO.but(FUND), {"1.6": None}),
    ("fund-type-required", "1.6", REPO.but({"NFI/Clssfctn": ["C"]}), {"NFI/Clssfctn": ["L", "C"]}),
    ("fund-type-expected", "1.6", repo("EROR").but(FUND), {"1.6": None}),
    ("fund-type-not-applicable", "1.6", REPO.but(FUND), {"1.5": "CDTI"}),
    ("clearing-member", "1.16", CLEARED_REPO, {"1.16": None}),
    ("clearing-member", "1.16", REPO, {"1.16": BANK}),
    ("agent-lender-on-buy-sell-back", "1.18", REPO.but({"1.18": THIRD}), report("NEWT", "SBSC").but({"1.18": THIRD})),
    ("same-counterparties", "1.11", REPO, {"1.11": BANK}),
    ("sides-not-crossed", "1.11", both_sides(REPO), two_sides(side(OTHER, THIRD, "TAKE"))),
    ("sides-not-crossed", "1.11", both_sides(REPO), two_sides(side(BANK, OTHER, "TAKE"))),
    ("sides-not-opposite", "1.9", both_sides(REPO), {"1.9": "GIVE"}),
    ("reported-in-the-future", "1.1", REPO.but({"1.1": "2026-03-10T12:00:00Z"}), {"1.1": "2026-03-10T12:05:01Z"}),
    ("reported-slightly-ahead", "1.1", REPO.but({"1.1": "2026-03-10T12:00:00Z"}), {"1.1": "2026-03-10T12:05:00Z"}),
    ("reported-long-before-receipt", "1.1", repo("EROR").but({"1.1": "2026-03-09T00:00:00Z"}), {"1.1": "2026-03-08T23:59:59Z"}),
    ("event-before-execution", "2.3", REPO.but({"2.3": "2026-03-09"}), {"2.3": "2026-03-08"}),
    ("event-after-reporting", "2.3", REPO, {"2.3": "2026-03-11"}),
    ("event-after-end", "2.3", REPO.but({"2.13": "2026-03-09", "2.14": "2026-03-10"}), {"2.14": "2026-03-09"}),
    ("event-after-end", "2.3", repo("ETRM"), {"2.15": "2026-03-09"}),
    ("cleared-before-execution", "2.6", CLEARED_REPO.but({"2.6": "2026-03-09T08:00:00.25Z"}), {"2.6": "2026-03-09T07:59:59Z"}),
    ("value-date-before-execution", "2.13", REPO.but({"2.13": "2026-03-09"}), {"2.13": "2026-03-08"}),
    ("value-date-after-maturity", "2.13", REPO.but({"2.13": "2026-06-10"}), {"2.13": "2026-06-11"}),
    ("value-date-moved-past-maturity", "2.13", report("MODI", "SBSC").but({"2.13": "2026-06-10"}), {"2.13": "2026-06-11"}),
    ("termination-out-of-range", "2.15", repo("ETRM"), {"2.15": "2026-03-11"}),
    ("termination-out-of-range", "2.15", repo("CORR").but({"2.3": "2026-03-09", "2.13": "2026-03-09", "2.15": "2026-03-10"}), {"2.14": "2026-03-09"}),
    ("uti-on-collateral-update", "2.1", repo("COLU").but({"2.1": None, "2.73": "true"}), {"2.73": "false"}),
    ("types-of-sft-differ", "2.4", REPO, {"CollData/BuySellBck": REPO.content["CollData"]["RpTrad"]}),
    ("position-level-not-allowed", "2.99", REPO.but({"2.99": "PSTN"}), MARGIN_LOAN.but({"2.99": "PSTN"})),
    ("position-level-not-allowed", "2.99", repo("POSC"), {"2.99": "PSTN"}),
    ("clearing-details", "2.6 2.7 2.97", CLEARED_REPO, {"Clrd": {"RptTrckgNb": "TRACK1"}}),
    ("tracking-number", "2.2", CLEARED_REPO.but({"2.2": None, "1.3": CCP}), {"1.3": BANK}),
    ("other-agreement-name", "2.10", OTHER_AGREEMENT, {"2.10": None}),
    ("other-agreement-name", "2.10", REPO, {"2.10": "Ours"}),
    ("agreement-version", "2.11", REPO.but({"2.9": "BIAG", "2.11": None}), {"2.9": "GMRA"}),
    ("agreement-version", "2.11", REPO, {"2.9": "CSDA"}),
    ("maturity-date", "2.14", REPO, {"2.14": None}),
    ("maturity-date", "2.14", LOAN.but({"Opn": TERM["Fxd"]}), OPEN_REPO.but({"2.14": "2026-06-10"})),
    ("notice-period", "2.16", OPEN_REPO, {"2.16": None}),
    ("notice-period", "2.16", REPO.but({"2.22": "ETSB", "2.16": "0"}), {"2.16": None}),
    ("extendable-but-open", "2.21", OPEN_REPO.but({"2.22": "EGRN"}), {"2.22": "ETSB"}),
    ("termination-option-not-in-annex", "2.22", REPO, {"2.22": "EGAE"}),
    ("terms-disagree", "2.21", REPO.but({"RpTrad/Term": [TERM, dict(TERM)]}), {"RpTrad/Term": [TERM, {"Fxd": TERM["Fxd"] | {"MtrtyDt": "2026-07-01"}}]}),
    ("interest-rate", "2.23", REPO, {"IntrstRate": None}),
    ("interest-rate", "2.23", MARGIN_LOAN.but({"MrgnLnAttr": [CURRENCY_PART] * 2}), {"MrgnLnAttr": [CURRENCY_PART, CURRENCY_PART | {"IntrstRate": {"Fxd": {}}}]}),
    ("day-count", "2.24", REPO.but({"DayCntBsis/Prtry": "Our own"}), {"2.24": None}),
    ("floating-rate-details", "2.26 2.27 2.28 2.29 2.30 2.31 2.32", FLOATING_REPO, dict.fromkeys(["Fltg/Term", "PmtFrqcy", "RstFrqcy", "Sprd"])),
    ("amount-at-maturity-expected", "2.38", FLOATING_REPO.but({"2.38": None}), {"IntrstRate": FIXED}),
    ("currencies-differ", "2.39", REPO, {"MtrtyDtAmt": {"Ccy": "USD", "value": "1"}}),
    ("currencies-differ", "2.70", MARGIN_LOAN, {"ShrtMktValAmt": {"Ccy": "USD", "value": "1"}}),
    ("lent-security-details", "2.41 2.42 2.51 2.52 2.53 2.55 2.68", LOAN, dict.fromkeys(["2.41", "2.42", "2.51", "2.52", "LnData/SctiesLndg/AsstTp/Scty/Issr", "2.55", "2.68"])),
    ("lent-commodity-details", "2.43", GOLD_LOAN, {"Cmmdty/Clssfctn": None}),
    ("lent-issuer-lei", "2.54", LOAN.but({"2.54": None, "2.53": "GB"}), {"2.53": "NO"}),
    ("lent-cfi-letters", "2.42", LOAN.but({"2.42": "ESVUFR"}), {"2.42": "ESZUFR"}),
    ("price-without-figure", "2.49", report("NEWT", "SBSC"), {"LnData/BuySellBck/UnitPric/PdgPric": "PNDG"}),
    ("negative-loan-figure", "2.57", loan("VALU").but({"Sgn": "true"}), {"Sgn": "false"}),
    ("general-collateral-on-loan", "2.18", LOAN, {"2.18": None}),
    ("general-collateral-on-loan", "2.18", loan("MODI").but({"2.18": None}), {"2.73": "true"}),
    ("general-collateral-on-loan", "2.18", CASH_LOAN, {"2.18": "GENE"}),
    ("general-collateral-on-loan", "2.18", BARE_LOAN, {"2.18": "GENE"}),
    ("general-collateral-on-loan", "2.18", ZERO_CASH_LOAN.but({"2.58": "1"}), {"2.76": "0.01"}),
    ("general-collateral-on-loan", "2.18", NETTED_CASH_LOAN, {"Collsd/AsstTp/Scty": security(), "2.18": None}),
    ("general-collateral-expected", "2.18", NETTED_CASH_LOAN, {"2.18": None}),
    ("general-collateral-expected", "2.18", POOLED_LOAN.but({"2.58": "1", "2.67": None}), {"2.18": None}),
    ("collateral-method-on-loan", "2.20", loan("POSC").but({"2.20": None}), LOAN.but({"2.20": None})),
    ("collateral-method-on-loan", "2.20", POOLED_LOAN, {"2.20": None}),
    ("rebate-rate", "2.58", CASH_LOAN, {"RbtRate": None}),
    ("rebate-rate", "2.58", ZERO_CASH_LOAN.but({"2.18": None}), {"2.76": "0.01"}),
    ("floating-rebate-details", "2.60 2.61 2.64 2.65 2.66", FLOATING_REBATE.but({"PmtFrqcy": None}), dict.fromkeys(["Fltg/Term", "RstFrqcy", "Sprd"])),
    ("lending-fee-expected", "2.67", loan("MODI").but({"2.67": None}), {"2.73": "true"}),
    ("lending-fee-expected", "2.67", BARE_LOAN, {"2.67": None}),
    ("lending-fee-expected", "2.67", ZERO_CASH_LOAN, {"2.67": None}),
    ("lending-fee-expected", "2.67", NETTED_CASH_LOAN, {"RbtRate": None}),
    ("net-exposure-flag", "2.73", loan("COLU").but({"Uncollsd": "NORE"}), loan("COLU").but({"2.73": None})),
    ("collateral-security-details", "2.78 2.79 2.83 2.87 2.88 2.89 2.90 2.91 2.92 2.94 2.95", REPO, {"Scty": [security(), {}]}),
    ("collateral-cash-details", "2.89", REPO.but({"Csh": CASH}), {"Csh/HrcutOrMrgn": None}),
    ("collateral-commodity-details", "2.80 2.83 2.84 2.87 2.88", GOLD_REPO, {"Cmmdty": {}}),
    ("collateral-issuer-lei", "2.93", REPO.but({"2.93": None, "2.92": "CH"}), {"2.92": "LI"}),
    ("collateral-cfi-letters", "2.79", REPO, {"2.79": "EUOISR"}),
    ("collateral-price-without-figure", "2.87", REPO, {"Scty/UnitPric/PdgPric": "NOAP"}),
    ("haircut-range", "2.89", REPO.but({"2.89": "-100"}), {"2.89": "100.01"}),
    ("commodity-collateral-on-loan", "2.75", GOLD_REPO, LOAN.but({"Collsd/AsstTp": {"Cmmdty": GOLD}})),
    ("collateral-expected", "2.75", REPO.but(BASKET), {"2.96": None}),
    ("collateral-expected", "2.75", repo("CORR").but({"AsstTp": None}), repo("COLU").but({"AsstTp": None})),
    ("collateral-overdue", "2.75", REPO.but(BASKET | {"2.12": "2026-03-02T08:00:00Z", "2.13": "2026-03-09"}), {"2.13": "2026-03-08"}),
    ("collateral-overdue", "2.75", REPO.but(BASKET | {"2.12": "2026-03-02T08:00:00Z", "2.13": "2026-03-06", "2.3": "2026-03-09"}), {"2.3": "2026-03-10"}),
    ("field-missing", "3.3", margin(), {"3.3": None}),
    ("field-missing", "3.3 3.4 3.6", margin("MARU"), {"CtrPty": None}),
    ("schema-elements", "4.2", reuse(), {"4.2": None}),
    ("entity-responsible-expected", "3.5", margin("EROR").but({"3.5": None}), margin().but({"3.5": None})),
    ("entity-responsible-expected", "4.5", reuse("REUU").but({"4.5": None}), reuse().but({"4.5": None})),
    ("identifier-characters", "3.7", margin("CORR"), {"3.7": "BOOK 1"}),
    ("currency-code", "3.19", margin(), {"XcssCollRcvd": {"Ccy": "EUX", "value": "1"}}),
    ("currency-code", "4.17", reuse(), {"MktVal/Amt": {"Ccy": "EUX", "value": "1"}}),
    ("isin-check-digit", "4.7", reuse("CORR"), {"4.7": SHARE.replace("US", "UT")}),
    ("lei-check-digits", "3.6", margin(), {"3.6": THIRD.replace("THIRD", "THRID")}),
    ("event-after-reporting", "3.2", margin(), {"3.2": "2026-03-11"}),
    ("reported-in-the-future", "4.1", reuse("EROR"), {"4.1": "2026-03-10T13:00:00Z"}),
    ("venue-not-listed", "2.8", REPO.but({"2.8": "360T"}), {"2.8": "ZZ9Z"}),
    ("venue-expired", "2.8", REPO.but({"2.8": "XLON"}), {"2.8": "XLIF"}),
]  # fmt: skip


@pytest.mark.parametrize(("rule", "fields", "good", "bad"), CASES, ids=[rule for rule, *_ in CASES])
def test_rule(rule, fields, good, bad):
    assert findings_on(good) == []
    failing = good.but(bad) if isinstance(bad, dict) else bad
    assert found(findings_on(failing)) == {(rule, number) for number in fields.split()}


def test_a_finding_gives_the_place_the_value_and_what_was_expected():
    (finding,) = findings_on(REPO.but({"Scty": [security(), security("DE000TEST019")]}))
    assert (finding.field, finding.value, finding.place) == ("2.78", "DE000TEST019", "collateral component 2")
    assert finding.message == (
        "2.78 Identification of a security used as collateral (collateral component 2) is “DE000TEST019”."
        f" Expected {finding.expected}."
    )


def test_each_of_several_components_needs_its_mandatory_fields():
    (finding,) = findings_on(REPO.but({"Scty": [security(), security()]}).but({"2.89": None}))
    assert (finding.field, finding.place) == ("2.89", "collateral component 2")


def test_a_loan_whose_report_does_not_show_its_collateral_may_say_whether_it_is_general():
    modification = loan("MODI").but({"Collsd/AsstTp": {"Csh": CASH}, "2.67": None, "2.58": "-0.1"})
    assert "2.18" not in {finding.field for finding in findings_on(modification)}
    assert "2.18" in {finding.field for finding in findings_on(CASH_LOAN.but({"2.18": "SPEC"}))}


def test_every_fault_is_listed_and_the_first_stage_gives_the_category():
    _, (verdict,) = check(xml(repo("MODI").but({"2.23": "x", "2.13": "2026-07-01", "1.9": None, "2.22": "EGAE"})))
    assert verdict.category == "Schema"
    assert [each.field for each in verdict.findings] == ["2.23", "2.13", "1.9", "2.22"]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b"<ValDt>", b"<Colour>red</Colour><ValDt>", "<Colour> in New/LnData/RpTrad is not an element"),
        (
            b"<ValDt>",
            b"<TradgVn>XXXX</TradgVn><ValDt>",
            "2.8 Trading venue: <TradgVn> in New/LnData/RpTrad is out of order",
        ),
        (b"<LvlTp>", b'<LvlTp xmlns="">', "is not in the namespace"),
        (b"New>", b"Novel>", "<Novel> in Rpt is not an element"),
    ],
)
def test_a_misplaced_element_is_named(old, new, said):
    _, (verdict,) = check(xml(REPO).replace(old, new))
    assert verdict.category == "Schema"
    assert said in verdict.findings[0].message


def test_every_commodity_class_is_accepted():
    records = []
    for base, *below in commodities.classes():
        codes = [level.code for level in (base, *below)]
        products = dict(zip(("BasePdct", "SubPdct", "AddtlSubPdct"), codes, strict=False))
        if kinds := below or base.kinds:
            products = {kinds[0].element: products}
        records.append(GOLD_REPO.but({"Cmmdty/Clssfctn": {base.element: products}}))
    assert [verdict.findings for verdict in verdicts_on(xml(*records))] == [[]] * 116


def test_a_further_schema_of_the_operators(tmp_path, monkeypatch):
    usual = etree.tostring(schema_document(TRADES.namespace, {"Document": TRADES.document()}), encoding="unicode")
    (tmp_path / "stricter.xsd").write_text(usual.replace('<xs:enumeration value="SIUR"/>', ""))
    monkeypatch.setenv("PORTAL_SCHEMAS", str(tmp_path))
    assert findings_on(REPO) == []
    assert found(findings_on(REPO.but({"2.20": "SIUR"}))) == {("schema-further", "2.20")}
