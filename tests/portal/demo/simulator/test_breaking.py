"""The simulator breaks exactly the chosen fields, in reports that the rules accept."""

import re

import pytest

from portal.demo.simulator.breaking import as_xml, broken, differing_fields
from portal.demo.simulator.choices import OTHER_UTI, UNBREAKABLE
from portal.demo.simulator.mirror import Original
from portal.demo.simulator.reports import first_reports, report_of
from portal.standards.iso20022.values import values_in
from portal.standards.sftr import TRADES
from portal.standards.sftr.tolerances import RECONCILED
from tests.reconciliation.matching.test_matching import content
from tests.reconciliation.pairs import POOLED
from tests.reports import (
    BANK,
    BOND,
    CASH,
    CLEARED,
    FLOATING,
    GOLD,
    NOW,
    OTHER,
    SHARE,
    check,
    euro,
    loan,
    repo,
    report,
    security,
)

PRICED = {"UnitPric": {"MntryVal": {"Amt": euro("102")}}}
EVERY_KIND = {"Scty": [security() | PRICED, security(SHARE)], "Csh": CASH, "Cmmdty": GOLD}
ADJUSTED = FLOATING | {"RateAdjstmnt": {"Rate": "2.5", "AdjstmntDt": "2026-04-01"}}
POOL = {"2.1": None, "2.73": "true"}
SHAPES = {
    "repo": repo("CORR").but({"2.15": "2026-03-10", "2.17": "2026-04-01", "2.74": "2026-03-10", "BsktIdr/Id": BOND}),
    "cleared floating repo": repo("CORR").but(CLEARED | {"IntrstRate": {"Fltg": ADJUSTED}, "AsstTp": EVERY_KIND}),
    "open repo": repo("CORR").but({"RpTrad/Term": {"Opn": {"TermntnOptn": "NOAP"}}, "2.16": "2"}),
    "pooled repo": repo("CORR").but(POOLED),
    "huge repo at no interest": repo("CORR").but({"2.23": "0", "2.38": "9000000000000"}),
    "buy-sell back": report("CORR", "SBSC").but({"BuySellBck/UnitPric": PRICED["UnitPric"]}),
    "loan": loan("CORR"),
    "loan against cash": loan("CORR").but({"Collsd/AsstTp": {"Csh": CASH}, "2.18": None, "2.58": "1.5"}),
    "commodity loan": loan("CORR").but({"SctiesLndg/AsstTp": {"Cmmdty": GOLD}, "RbtRate": {"Fltg": FLOATING | {"DayCntBsis": None}}}),
    "margin loan": report("CORR", "MGLD"),
    "floating margin loan": report("CORR", "MGLD").but({"MrgnLnAttr/IntrstRate": {"Fltg": FLOATING}}),
    "pool": repo("COLU").but(POOL | {"AsstTp": EVERY_KIND, "2.74": "2026-03-10", "BsktIdr/Id": BOND}),
    "pool of loans": loan("COLU").but(POOL | {"Collsd/AsstTp": {"Csh": CASH}}),
}  # fmt: skip
# The formats and the rules tie each of these to other fields.
MAY_NEED_OTHERS = {"2.5", "2.21", "2.43", "2.44", "2.72", "2.75", "2.80", "2.81"}
NEVER_DIFFER = {
    "pooled repo": {"2.73"},
    "loan": {"2.72"},  # since it has 2.18
    "commodity loan": {"2.72"},
    "margin loan": {"2.75", "2.99"},
    "floating margin loan": {"2.75", "2.99"},
    "pool": {"2.9", "2.73"},
    "pool of loans": {"2.9", "2.72", "2.73"},
}


def original(name):
    record = SHAPES[name]
    is_pool = record.action == "COLU"
    return Original(content(record), firm=BANK, country="DE", simulated=OTHER, is_pool=is_pool)


def breakable_in(name):
    present = {value.number for value in values_in(TRADES.plan("CORR"), original(name).content)}
    return (present & RECONCILED.keys()) - {OTHER_UTI, *UNBREAKABLE}


def reports_of(ours, theirs):
    if ours.is_pool:
        return [report_of(theirs, "COLU", NOW)]
    return [*first_reports(ours, theirs, NOW, is_late=False), report_of(theirs, "CORR", NOW)]


def as_sent(ours, theirs):
    """The fields in which the last of its reports differs."""
    return differing_fields(ours, reports_of(ours, theirs)[-1].content, NOW)


def test_the_shapes_have_every_reconciled_field():
    covered = {number for name in SHAPES for number in breakable_in(name) - NEVER_DIFFER.get(name, set())}
    assert RECONCILED.keys() - covered == {OTHER_UTI, *UNBREAKABLE}


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_each_field_breaks_alone_or_names_those_that_must_break_with_it(name):
    ours = original(name)
    matching = broken(ours, [], NOW).content
    assert as_sent(ours, matching) == set()
    sent = reports_of(ours, matching)
    unbroken = set()
    for number in breakable_in(name):
        chosen = {number}
        theirs = broken(ours, chosen, NOW)
        if "alone" in theirs.obstacles.get(number, "") and number in MAY_NEED_OTHERS:
            assert as_sent(ours, theirs.content) == set()
            chosen |= set(re.findall(r"\d\.\d+", theirs.obstacles[number].partition("Choose")[2]))
            theirs = broken(ours, chosen, NOW)
        if theirs.fields:
            assert as_sent(ours, theirs.content) == theirs.fields == chosen
            sent += reports_of(ours, theirs.content)
        else:
            unbroken.add(number)
    assert unbroken == NEVER_DIFFER.get(name, set())
    refusals, verdicts = check(as_xml(sent))
    assert (refusals, [verdict.findings[0].message for verdict in verdicts if verdict.category]) == ([], [])


@pytest.mark.parametrize("name", ["cleared floating repo", "pool"])
def test_many_fields_break_at_once(name):
    ours = original(name)
    chosen = breakable_in(name) - MAY_NEED_OTHERS - NEVER_DIFFER.get(name, set())
    assert as_sent(ours, broken(ours, chosen, NOW).content) == chosen
