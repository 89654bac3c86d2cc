"""The indicators. Each is a count out of a base, and both are measures: numbers of reports or of SFTs."""

from collections import Counter
from typing import NamedTuple

from django.db.models import Q

from reconciliation.breaks.pairing import STANDINGS
from reconciliation.models import Outcome
from submissions.reading.quality import OF_REPORTS

Measures = Counter[str]

# The measures that follow from an outstanding SFT's result. The others are in `submissions/reading/quality.py`.
OF_RESULTS = {
    "required": STANDINGS["required"],
    "unpaired": STANDINGS["unpaired"],
    "paired": STANDINGS["paired"],
    "loan_break": Q(compared_as__in=[Outcome.PAIRED, Outcome.COLLATERAL_ONLY]),
    "collateral_break": Q(compared_as__in=[Outcome.PAIRED, Outcome.LOAN_ONLY]),
}
# What an SFT counts as for its other counterparty, with the measure that it then is for its reporting one.
OF_THE_OTHER_SIDE = {"against": "required", "alleged": "unpaired"}


class Figure(NamedTuple):
    count: int  # type: ignore[assignment]
    of: int

    @property
    def share(self) -> float | None:
        return self.count / self.of if self.of else None


class Indicator(NamedTuple):
    name: str
    title: str
    counts: str
    counts_in_words: str
    base: str
    base_in_words: str

    @property
    def is_of_reports(self) -> bool:
        """Reports add up over days. SFTs are counted at the end of one."""
        return self.counts in OF_REPORTS

    @property
    def is_of_the_other_side(self) -> bool:
        return self.counts in OF_THE_OTHER_SIDE

    def figure(self, measures: Measures) -> Figure:
        return Figure(count=measures[self.counts], of=measures[self.base])


_ALL = [
    Indicator(
        name="rejected",
        title="Rejected",
        counts="rejected",
        counts_in_words="rejected reports",
        base="received",
        base_in_words="reports received",
    ),
    Indicator(
        name="late",
        title="Late",
        counts="late",
        counts_in_words="late reports",
        base="with_deadline",
        base_in_words="accepted reports other than corrections and errors",
    ),
    Indicator(
        name="not-applied",
        title="Back-dated",
        counts="not_applied",
        counts_in_words="back-dated reports, which changed no state",
        base="accepted",
        base_in_words="accepted reports",
    ),
    Indicator(
        name="unpaired",
        title="Unpaired",
        counts="unpaired",
        counts_in_words="unpaired SFTs",
        base="required",
        base_in_words="outstanding SFTs that both must report",
    ),
    Indicator(
        name="loan-break",
        title="Loan breaks",
        counts="loan_break",
        counts_in_words="SFTs whose loan is not reconciled",
        base="paired",
        base_in_words="paired outstanding SFTs",
    ),
    Indicator(
        name="collateral-break",
        title="Collateral breaks",
        counts="collateral_break",
        counts_in_words="SFTs whose collateral is not reconciled",
        base="paired",
        base_in_words="paired outstanding SFTs",
    ),
    Indicator(
        name="alleged",
        title="Alleged",
        counts="alleged",
        counts_in_words="SFTs that others report against it, and it has not reported",
        base="against",
        base_in_words="outstanding SFTs that others report against it, and both must report",
    ),
    Indicator(
        name="missing-collateral",
        title="Missing collateral",
        counts="missing_collateral",
        counts_in_words="SFTs with no collateral component",
        base="collateralised",
        base_in_words="outstanding SFTs not flagged uncollateralised",
    ),
    Indicator(
        name="stale-valuation",
        title="Stale valuation",
        counts="stale_valuation",
        counts_in_words="securities loans with a stale valuation",
        base="loans",
        base_in_words="outstanding securities loans",
    ),
    Indicator(
        name="stale-collateral",
        title="Stale collateral",
        counts="stale_collateral",
        counts_in_words="SFTs whose collateral, own or pooled, is stale",
        base="with_assets",
        base_in_words="outstanding SFTs with a security or commodity as collateral",
    ),
    Indicator(
        name="implausible",
        title="Implausible",
        counts="implausible",
        counts_in_words="SFTs with a plausibility warning",
        base="outstanding",
        base_in_words="outstanding SFTs",
    ),
]
INDICATORS = {indicator.name: indicator for indicator in _ALL}
MEASURES = sorted({measure for indicator in _ALL for measure in (indicator.counts, indicator.base)})
OF_SFTS = [measure for measure in MEASURES if measure not in OF_REPORTS]
