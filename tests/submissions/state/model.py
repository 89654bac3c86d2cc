"""A plain model of the state, written from the readings of the law. It shares no code with the product."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

DAY = timedelta(days=1)
TARGET_HOLIDAYS = {date(2026, 4, 3), date(2026, 4, 6), date(2026, 5, 1), date(2026, 12, 25), date(2027, 1, 1)}
NATIONAL_HOLIDAYS = {
    ("DE", date(2026, 5, 14)),
    ("DE", date(2026, 5, 25)),
    ("FR", date(2026, 5, 8)),
    ("FR", date(2026, 5, 14)),
    ("FR", date(2026, 5, 25)),
    ("IT", date(2026, 6, 2)),
    ("IT", date(2027, 1, 6)),
}
FULL = ("NEWT", "POSC", "MODI", "CORR")
UPDATES = ("MODI", "CORR", "COLU", "VALU")


class Firm(NamedTuple):
    """The countries whose holidays count."""

    country: str = "DE"
    branch: str = ""
    responsible: str = "DE"


class Terms(NamedTuple):
    """What a pool is known by, and what an SFT is fitted to a pool by."""

    sft_type: str
    agreement: str
    tri_party_agent: str
    agent_lender: str

    def agents(self):
        named = {"tri-party agent": self.tri_party_agent, "agent lender": self.agent_lender}
        return {(role, agent) for role, agent in named.items() if agent}


@dataclass(frozen=True)
class Report:
    subject: str  # "sft", "pool" or "margin"
    action: str
    name: str  # the UTI or the portfolio code
    mark: str  # the amount in every part that it carries, by which a state shows where that part came from
    sender: str
    firm: Firm
    written: date  # the date of 1.1
    event: date
    terms: Terms | None = None
    executed: date | None = None
    matures: date | None = None
    is_net: bool = False
    is_uncollateralised: bool = False
    collateral: str = ""  # "component", "basket", or none


class Verdict(NamedTuple):
    category: str | None
    is_back_dated: bool = False
    is_late: bool = False


@dataclass
class Sft:
    submitter: str
    loan: Report
    is_net: bool = False
    component: str | None = None
    valuation: str | None = None
    closed_by: str | None = None
    terminated: date | None = None
    pool: Terms | None = None  # that covers it, or that it waits for

    @property
    def end(self):
        return self.terminated or self.loan.matures


class Shown(NamedTuple):
    """An SFT in the state report."""

    loan: str
    matures: date | None
    component: str | None
    valuation: str | None
    pool: Terms | None


@dataclass
class Day:
    sfts: dict = field(default_factory=dict)
    pools: dict = field(default_factory=dict)
    margins: dict = field(default_factory=dict)
    missing_collateral: set = field(default_factory=set)


class Model:
    def __init__(self):
        self.holidays = set(NATIONAL_HOLIDAYS)
        self.sfts = {}
        self.pools = {}  # the mark of each one's component, or None
        self.margins = {}  # the report that gave each one's amounts

    def is_working_day(self, day, firm):
        is_national_holiday = any((country, day) in self.holidays for country in firm)
        return day.weekday() < 5 and day not in TARGET_HOLIDAYS and not is_national_holiday

    def working_day_after(self, day, firm):
        day += DAY
        return day if self.is_working_day(day, firm) else self.working_day_after(day, firm)

    def working_day_before(self, day, firm):
        day -= DAY
        return day if self.is_working_day(day, firm) else self.working_day_before(day, firm)

    def judge(self, report, today):
        reporting_date = report.written if report.written >= today - DAY else today
        is_old = report.event < self.working_day_before(reporting_date, report.firm)
        is_back_dated = is_old and report.action in UPDATES and report.subject != "margin"

        if report.subject == "margin":
            if (report.name in self.margins) == (report.action == "NEWT"):
                return Verdict("Logical")
        elif report.subject == "sft":
            if not self.fits_the_history(report, reporting_date):
                return Verdict("Logical")
            if not self.has_sound_dates(report, is_back_dated):
                return Verdict("Business")

        is_overdue = today > self.working_day_after(report.event, report.firm)
        return Verdict(None, is_back_dated, is_late=is_overdue and report.action not in ("CORR", "EROR"))

    def fits_the_history(self, report, reporting_date):
        action = report.action
        sft = self.sfts.get(report.name)
        if action in ("NEWT", "POSC"):
            return sft is None
        if sft is None or sft.closed_by == "EROR":
            return False
        if report.sender != sft.submitter:
            if action in ("MODI", "CORR") or (action in ("ETRM", "EROR") and report.sender != "counterparty"):
                return False
        if action == "EROR":
            return True
        if sft.closed_by == "POSC" and action != "CORR":
            return False
        if action == "VALU" and sft.loan.terms.sft_type != "SLEB":
            return False
        if action == "ETRM" and sft.terminated:
            return False
        if action in FULL and report.matures and report.matures < report.executed:
            return False

        extends = self.moves_maturity_on(report)
        if extends and reporting_date > self.working_day_after(sft.loan.matures, report.firm):
            return False
        if action == "CORR" or (extends and not sft.terminated):
            return True
        return sft.end is None or report.event <= sft.end

    def moves_maturity_on(self, report):
        sft = self.sfts.get(report.name)
        if not sft or not sft.loan.matures or report.action not in ("MODI", "CORR"):
            return False
        return report.matures is None or report.matures > sft.loan.matures

    def has_sound_dates(self, report, is_back_dated):
        if report.action == "EROR":
            return True
        if report.event < report.executed:
            return False
        if report.action not in FULL:
            return True
        if report.matures and report.event > report.matures:
            return False
        return not (is_back_dated and report.action == "MODI" and report.matures != self.sfts[report.name].loan.matures)

    def apply(self, report):
        """For a report that is accepted and not back-dated."""
        if report.subject == "sft":
            self.apply_to_sft(report)
        elif report.subject == "pool":
            self.apply_to_pool(report)
        elif report.action == "EROR":
            del self.margins[report.name]
        elif report.action == "NEWT" or report.event >= self.margins[report.name].event:
            self.margins[report.name] = report

    def apply_to_sft(self, report):
        action = report.action
        sft = self.sfts.setdefault(report.name, Sft(submitter=report.sender, loan=report))
        before = (sft.is_net, sft.loan.terms, sft.loan.matures)
        if action in FULL:
            sft.loan = report
        if action in (*FULL, "COLU"):
            sft.is_net = report.is_net
        if report.collateral:
            sft.component = report.mark if report.collateral == "component" else None
        if action in ("NEWT", "POSC", "CORR", "VALU") and report.terms.sft_type == "SLEB":
            sft.valuation = report.mark
        if action in ("ETRM", "EROR", "POSC"):
            sft.closed_by = action
        if action == "ETRM":
            sft.terminated = report.event
        if sft.pool is None or before != (sft.is_net, sft.loan.terms, sft.loan.matures):
            sft.pool = self.best_pool(sft) or sft.loan.terms

    def apply_to_pool(self, report):
        """Collateral of a day after an SFT has ended is not that SFT's."""
        self.pools[report.terms] = report.mark if report.collateral == "component" else None
        for sft in self.sfts.values():
            if self.best_pool(sft) == report.terms and (sft.end is None or report.event <= sft.end):
                sft.pool = report.terms

    def pools_that_fit(self, sft):
        terms = sft.loan.terms
        same_agreement = [pool for pool in self.pools if pool.agreement == terms.agreement]
        return [pool for pool in same_agreement if sft.is_net and pool.agents() <= terms.agents()]

    def best_pool(self, sft):
        def fit(pool):
            return len(pool.agents()), pool.sft_type == sft.loan.terms.sft_type

        return max(self.pools_that_fit(sft), key=fit, default=None)

    def pool_of(self, sft):
        return sft.pool if sft.is_net and sft.pool in self.pools else None

    def lacks_collateral(self, sft, day):
        if sft.closed_by in ("EROR", "POSC") or sft.loan.is_uncollateralised:
            return False
        if sft.component or self.pools.get(self.pool_of(sft)):
            return False
        return sft.end is None or (sft.end != sft.loan.executed and day <= sft.end + 30 * DAY)

    def at_the_end_of(self, day):
        state = Day(margins={name: report.mark for name, report in self.margins.items()})
        for uti, sft in self.sfts.items():
            if self.lacks_collateral(sft, day):
                state.missing_collateral.add(uti)
            if sft.closed_by or (sft.end and sft.end < day):
                continue
            pool = self.pool_of(sft)
            state.sfts[uti] = Shown(sft.loan.mark, sft.loan.matures, sft.component, sft.valuation, pool)
            if pool:
                state.pools[pool] = self.pools[pool]
        return state
