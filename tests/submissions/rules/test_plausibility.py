"""Each plausibility rule: reports that it warns of, and unusual but right ones that it must leave alone."""

from tests.reports import CASH, FLOATING, GOLD, SHARE, euro, loan, repo, report, security, verdicts_on, xml


def money(value, currency):
    return {"Ccy": currency, "value": value}


def price(value, currency="EUR"):
    return {"MntryVal": {"Amt": money(value, currency)}}


def given(**changes):
    """A repo whose collateral is for a net exposure, so that only the security's own figures are judged."""
    return REPO.but({"Scty": security() | changes, "2.73": "true"})


def share(quantity, unit_price, value):
    details = {"Id": SHARE, "ClssfctnTp": "ESVUFR", "Qlty": "NOAP", "Mtrty": "9999-12-31", "Tp": {"Cd": "MEQU"}}
    return given(**details, QtyOrNmnlVal={"Qty": quantity}, UnitPric=unit_price, MktVal={"Amt": value})


def bond_in(currency, value, **changes):
    nominal = {"NmnlVal": {"Amt": money("1000000", currency)}}
    return given(QtyOrNmnlVal=nominal, MktVal={"Amt": money(value, currency)}, **changes)


def repo_in(currency, rate, lent, due):
    return REPO.but(
        {"2.23": rate, "PrncplAmt": {"ValDtAmt": money(lent, currency), "MtrtyDtAmt": money(due, currency)}}
    )


def open_repo_in(currency, rate):
    return OPEN_REPO.but({"2.23": rate, "PrncplAmt": {"ValDtAmt": money("1000000", currency)}})


REPO = repo()
OPEN_REPO = REPO.but({"Opn": {"TermntnOptn": "NOAP"}, "2.16": "2", "2.38": None})
SELL_BACK = report("NEWT", "SBSC")
MARGIN_LOAN = report("NEWT", "MGLD")
LOAN = loan()
SHARE_LOAN = LOAN.but({"2.42": "ESVUFR", "2.51": "NOAP", "2.55": "MEQU"})
CASH_LOAN = LOAN.but({"Collsd/AsstTp": {"Csh": CASH}, "2.18": None, "2.67": None, "2.58": "1.9"})

# The rule, the report, and something that its message must say.
WRONG = [
    ("rate-in-basis-points", REPO.but({"2.23": "215"}), "send a CORR with 2.15."),
    ("rate-in-basis-points", repo_in("EUR", "-5", "1000000", "999872.22"), "with -0.05."),
    ("rate-in-basis-points", repo_in("TRY", "4500", "50000000", "55750000"), "with 45."),
    ("rate-in-basis-points", open_repo_in("EUR", "215"), "rates in EUR are far lower"),
    ("rate-in-basis-points", MARGIN_LOAN.but({"2.23": "310"}), "with 3.1."),
    ("rate-in-basis-points", CASH_LOAN.but({"2.58": "190"}), "with 1.9."),
    ("rate-in-basis-points", LOAN.but({"2.67": "35"}), "with 0.35."),
    ("rate-as-a-fraction", REPO.but({"2.23": "0.0215"}), "about 2.15% a year"),
    ("principal-amounts-far-apart", REPO.but({"2.38": "100549444"}), "about 100 times"),
    ("principal-amounts-far-apart", SELL_BACK.but({"2.38": "1005.49"}), "about 1/990 of"),
    ("collateral-value-far-from-price", given(UnitPric={"Pctg": "10200"}), "the price about 102."),
    ("collateral-value-far-from-price", given(UnitPric={"Pctg": "1.02"}), "the price about 102."),
    ("collateral-value-far-from-price", bond_in("EUR", "10200000"), "value should be about 1,020,000"),
    ("collateral-value-far-from-price", bond_in("TRY", "1020"), "about 1/1,000 of"),
    ("collateral-value-far-from-price", share("1000", price("25000"), euro("250000")), "the price about 250."),
    ("collateral-value-far-from-price", share("1000", price("250", "USD"), euro("230")), "about 1/1,100 of"),
    ("loan-value-far-from-price", LOAN.but({"2.46": "1000"}), "about 980 times"),
    ("collateral-out-of-scale", repo_in("EUR", "2.15", "1000000000", "1005494440"), "(2.37), 1,000,000,000"),
    ("collateral-out-of-scale", CASH_LOAN.but({"2.76": "102000000"}), "about 100 times"),
    ("haircut-contradicted", REPO.but({"2.89": "98"}), "a haircut of about 2%"),
    ("haircut-contradicted", REPO.but({"2.89": "0.02"}), "most likely a fraction"),
    ("market-value-out-of-scale", LOAN.but({"2.57": "102000000"}), "about 100 times the loan value"),
    ("date-far-in-the-future", REPO.but({"2.14": "9999-12-31"}), "as open term"),
    ("date-far-in-the-future", SELL_BACK.but({"2.14": "2099-12-31"}), "73 years"),
    ("date-far-in-the-future", OPEN_REPO.but({"2.13": "2206-03-10"}), "mistyped year"),
    ("collateral-matures-too-soon", REPO.but({"2.91": "2026-02-15"}), "in use on 2026-03-10"),
    ("collateral-matures-too-soon", repo("COLU").but({"2.91": "2026-02-15"}), "in use on 2026-03-10"),
    ("collateral-matures-too-soon", SELL_BACK.but({"2.91": "2026-05-15"}), "in use on 2026-06-10"),
    ("lent-security-has-matured", LOAN.but({"2.52": "2025-02-15"}), "in use on 2026-03-10"),
]

RIGHT = {
    "a special": repo_in("EUR", "-3", "1000000", "992333.33"),
    "a deep special, open": open_repo_in("USD", "-75"),
    "near zero": repo_in("JPY", "0.005", "180000000", "180002300"),
    "near zero, open": open_repo_in("EUR", "0.0215"),
    "zero": repo_in("EUR", "0", "1000000", "1000000"),
    "interest paid apart": repo_in("EUR", "2.15", "1000000", "1000000"),
    "re-rated": REPO.but({"2.23": "0.1"}),
    "lira": repo_in("TRY", "45", "50000000", "55750000"),
    "pesos, open": open_repo_in("ARS", "133"),
    "a squeeze that the amounts bear out": repo_in("SEK", "75", "1000000", "1191666.67"),
    "within one day": REPO.but({"2.14": "2026-03-10", "2.38": "1000010"}),
    "floating": REPO.but({"Fltg": FLOATING}),
    "thirty years": repo_in("EUR", "2.15", "1000000", "1654400").but({"2.14": "2056-03-10"}),
    "evergreen": OPEN_REPO.but({"2.22": "EGRN"}),
    "hard to borrow": SHARE_LOAN.but({"2.67": "900"}),
    "a negative rebate": CASH_LOAN.but({"2.58": "-250"}),
    "a rebate on lira": CASH_LOAN.but({"2.58": "42", "Csh/Amt": {"Amt": money("50000000", "TRY")}}),
    "a price as a decimal": given(UnitPric={"Dcml": "1.02"}),
    "a price for each unit of nominal": given(UnitPric=price("1.02")),
    "a price in per cent, given as money": given(UnitPric=price("102")),
    "a price for each bond": given(UnitPric=price("1020")),
    "a nominal amount given as a quantity": given(QtyOrNmnlVal={"Qty": "1000000"}),
    "a number of bonds": given(QtyOrNmnlVal={"Qty": "10"}),
    "a yield": given(UnitPric={"Yld": "2.4"}),
    "a clean price": bond_in("EUR", "1085000"),
    "a pool factor": bond_in("USD", "4100", Tp={"Cd": "SEPR"}),
    "an agency's mortgages": bond_in("USD", "4100", ClssfctnTp="DGFXFR", Tp={"Cd": "SUNS"}),
    "a sinking fund": bond_in("EUR", "102000", Tp={"Cd": "NFID"}),
    "linked to inflation": bond_in("GBP", "2900000"),
    "linked to high inflation": bond_in("ARS", "250000000"),
    "distressed": bond_in("USD", "15000", UnitPric={"Pctg": "1.5"}, Qlty="NIVG"),
    "in default": bond_in("USD", "120000", UnitPric={"Pctg": "12"}, Qlty="NIVG", Mtrty="2020-03-09"),
    "worthless": bond_in("EUR", "0"),
    "pence": share("1000", price("250", "GBP"), money("2500", "GBP")),
    "a share in yen, valued in euro": share("1000", price("3200", "JPY"), euro("18000")),
    "a share in dollars, valued in euro": share("1000", price("250", "USD"), euro("215000")),
    "a provider's signs": share("-1000", price("250"), euro("250000")),
    "gold priced by another unit": REPO.but({"AsstTp": {"Cmmdty": GOLD}}).but({"2.83": "0.0156"}),
    "yen against euro": repo_in("JPY", "0.5", "102000000", "102130333"),
    "a net exposure": repo_in("EUR", "2.15", "100000000", "100549444").but({"2.73": "true"}),
    "zero collateral": REPO.but({"AsstTp": {"Csh": CASH}}).but({"2.76": "0"}),
    "partly allocated": repo_in("EUR", "2.15", "10000000", "10054944"),
    "a tiny loan against one bond": OPEN_REPO.but({"2.37": "1000", "2.83": "100000", "2.88": "102000"}),
    "a haircut as a share of the loan": OPEN_REPO.but({"2.37": "510000", "2.89": "100"}),
    "a haircut as a share of the collateral": OPEN_REPO.but({"2.37": "510000", "2.89": "50"}),
    "a negative haircut": OPEN_REPO.but({"2.37": "1071000", "2.89": "-5"}),
    "more than the haircut needs": OPEN_REPO.but({"2.37": "816000", "2.89": "0.25"}),
    "a small margin loan": MARGIN_LOAN.but({"2.69": "1020", "2.33": "1020"}),
    "collateral to be substituted": REPO.but({"2.91": "2026-04-15"}),
    "collateral being redeemed": REPO.but({"2.91": "2026-03-07"}),
    "a century bond": REPO.but({"2.91": "2120-06-30"}),
}


def test_each_wrong_report_is_accepted_with_its_one_warning():
    verdicts = verdicts_on(xml(*(record for _, record, _ in WRONG)))
    for (rule, _, said), verdict in zip(WRONG, verdicts, strict=True):
        assert [(finding.rule, finding.severity) for finding in verdict.findings] == [(rule, "warning")], said
        assert said in verdict.findings[0].message
        assert "If so, send a " in verdict.findings[0].message


def test_unusual_trades_raise_no_alarm():
    verdicts = verdicts_on(xml(*RIGHT.values()))
    alarms = {name: verdict.findings for name, verdict in zip(RIGHT, verdicts, strict=True) if verdict.findings}
    assert alarms == {}


def test_each_component_is_judged_by_the_form_of_its_own_price():
    by_yield = security() | {"UnitPric": {"Yld": "1.02"}}
    by_percentage = security(SHARE) | {"UnitPric": {"Pctg": "1.02"}}
    (verdict,) = verdicts_on(xml(REPO.but({"AsstTp": {"Scty": [by_yield, by_percentage], "Csh": CASH}})))
    assert [finding.place for finding in verdict.findings] == ["collateral component 2"]


def test_a_report_that_lacks_any_one_value_is_still_answered():
    """The rules count on the values that the other rules demand."""
    records = []
    for whole in (
        REPO,
        SELL_BACK,
        MARGIN_LOAN,
        LOAN,
        CASH_LOAN,
        given(UnitPric={"Pctg": "1"}),
        LOAN.but({"2.46": "1"}),
    ):
        for holder, name in list(_elements_of(whole.content)):
            value = holder.pop(name)
            records.append(whole.but({}))
            holder[name] = value
    verdicts = verdicts_on(xml(*records))
    assert len(verdicts) == len(records) > 300


def _elements_of(content):
    for name, value in content.items():
        if name not in ("Ccy", "value", "CtrPtySpcfcData"):
            yield content, name
            if isinstance(value, dict):
                yield from _elements_of(value)
