"""Seeded sequences of files and holidays, each with what the model makes of it. They need no repository."""

import random
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time
from functools import cache
from typing import NamedTuple

from .model import DAY, Firm, Model, Report, Terms, Verdict

_DAYS = 13
_LONG_AGO = date(2026, 3, 2)
_TIMES = [time(0), time(0, 0, 1), time(12), time(23, 59, 59), time(23, 59, 59, 999_999)]
_ACTIONS = {"NEWT": 0.5, "POSC": 0.2, "MODI": 8, "CORR": 4, "COLU": 4, "VALU": 3, "ETRM": 1.5, "EROR": 0.5}
_FIRST_ACTIONS = {"NEWT": 16, "POSC": 1, "MODI": 1, "EROR": 0.3}
_MARGIN_ACTIONS = {"NEWT": 3, "MARU": 5, "CORR": 2, "EROR": 1}
_FIRMS = [Firm(), Firm(branch="FR"), Firm(responsible="IT")]
# No two pools of these can fit an SFT equally well, for which the readings have no rule.
_AGENTS = [("", ""), ("", ""), ("A", ""), ("B", ""), ("A", "B")]


class Holiday(NamedTuple):
    """An operator's change, which is made on the day before."""

    country: str
    day: date
    is_added: bool


class Period(NamedTuple):
    first_day: date
    change: Holiday | None = None


_PERIODS = [
    Period(date(2026, 5, 6)),  # the branch's holiday, and then the firm's own
    Period(date(2026, 5, 22)),  # the firm's own, and then that of the entity responsible
    Period(date(2026, 3, 30), Holiday("DE", date(2026, 4, 7), is_added=True)),  # Easter
    Period(date(2026, 12, 29), Holiday("IT", date(2027, 1, 6), is_added=False)),
    Period(date(2026, 5, 7), Holiday("DE", date(2026, 5, 14), is_added=False)),
    Period(date(2026, 5, 23), Holiday("FR", date(2026, 5, 28), is_added=True)),
]
SEEDS = range(len(_PERIODS))


class File(NamedTuple):
    received: datetime
    sender: str
    reports: list[Report]
    verdicts: list[Verdict]


@dataclass
class Sequence:
    steps: list[File | Holiday] = field(default_factory=list)
    ends_of_days: dict = field(default_factory=dict)
    cases: Counter = field(default_factory=Counter)  # how often it reached each


@cache
def sequence_of(seed):
    return _Author(seed).write()


class _Author:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.period = _PERIODS[seed]
        self.today = self.period.first_day
        self.model = Model()
        self.sequence = Sequence()
        self.serial = 0

    def write(self):
        change = self.period.change
        for _ in range(_DAYS):
            if change and change.day == self.today + DAY:
                self.model.holidays ^= {(change.country, change.day)}
                self.sequence.steps.append(change)
            self.live_a_day()
            self.end_day(self.today)
            self.today += DAY
        for days_later in (0, 1, 21, 24, 27):  # by when some have ended more than thirty days ago
            self.end_day(self.today + days_later * DAY)
        return self.sequence

    def live_a_day(self):
        for moment in sorted(self.chance.sample(_TIMES, self.chance.randint(1, 3))):
            is_margin = self.chance.random() < 0.15
            sender = "counterparty" if is_margin or self.chance.random() < 0.85 else "delegate"
            file = File(datetime.combine(self.today, moment, UTC), sender, reports=[], verdicts=[])
            for _ in range(self.chance.randint(1, 6 if is_margin else 40)):
                report = self.margin() if is_margin else self.pool_or_sft(sender)
                file.reports.append(report)
                file.verdicts.append(self.send(report))
            self.sequence.steps.append(file)

    def pick(self, weights):
        (chosen,) = self.chance.choices(list(weights), list(weights.values()))
        return chosen

    def begin(self, subject, action, name, sender, firm):
        self.serial += 1
        written = self.today - self.chance.choice([0, 0, 0, 0, 1, 1, 3]) * DAY
        event = written - self.chance.choice([0, 0, 0, 0, 1, 1, 2, 2, 3, 4]) * DAY
        mark = str(self.serial)
        return Report(subject, action, name, mark=mark, sender=sender, firm=firm, written=written, event=event)

    def terms(self):
        tri_party_agent, agent_lender = self.chance.choice(_AGENTS)
        return Terms(
            sft_type=self.chance.choice(["SLEB", "REPO"]),
            agreement=self.chance.choice(["GMRA", "GMRA", "GMRA", "MRAA"]),
            tri_party_agent=tri_party_agent,
            agent_lender=agent_lender,
        )

    def margin(self):
        portfolio = self.chance.choice(["P1", "P2"])
        return self.begin("margin", self.pick(_MARGIN_ACTIONS), portfolio, "counterparty", Firm())

    def pool_or_sft(self, sender):
        if self.chance.random() < 0.04:
            report = self.begin("pool", "COLU", "", sender, Firm())
            collateral = self.chance.choice(["component", "component", "basket"])
            return replace(report, terms=self.terms(), is_net=True, collateral=collateral)
        age = (self.today - self.period.first_day).days
        uti = f"U{self.chance.randint(3 * age, 3 * age + 13)}"
        return self.on_a_known_sft(uti, sender) if uti in self.model.sfts else self.on_a_new_sft(uti, sender)

    def maturity(self):
        return self.chance.choice([None, *(self.today + days * DAY for days in (-1, 0, 0, 1, 1, 2, 3, 20))])

    def on_a_new_sft(self, uti, sender):
        report = self.begin("sft", self.pick(_FIRST_ACTIONS), uti, sender, self.chance.choice(_FIRMS))
        terms = self.terms()
        executed = report.event if self.chance.random() < 0.3 else _LONG_AGO
        report = replace(report, terms=terms, executed=executed, matures=self.maturity())
        if report.action == "NEWT" and terms.sft_type == "SLEB" and self.chance.random() < 0.15:
            return replace(report, is_uncollateralised=True)
        return self.with_collateral(report)

    def on_a_known_sft(self, uti, sender):
        loan = self.model.sfts[uti].loan
        action = self.pick(_ACTIONS)
        if loan.is_uncollateralised and action in ("COLU", "POSC"):
            action = "VALU"
        report = replace(
            self.begin("sft", action, uti, sender, loan.firm),
            terms=loan.terms,
            executed=loan.executed,
            matures=self.maturity() if self.chance.random() < 0.4 else loan.matures,
            is_uncollateralised=loan.is_uncollateralised,
        )
        if action in ("MODI", "CORR") and self.chance.random() < 0.2:
            report = replace(report, terms=self.terms()._replace(sft_type=loan.terms.sft_type))
        return report if loan.is_uncollateralised else self.with_collateral(report)

    def with_collateral(self, report):
        choices = {
            "NEWT": ["component", "basket"],
            "POSC": ["component"],
            "COLU": ["component", "component", "basket"],
            "CORR": ["component", ""],
        }
        collateral = self.chance.choice(choices.get(report.action, [""]))
        return replace(report, is_net=self.chance.random() < 0.6, collateral=collateral)

    def send(self, report):
        model = self.model
        verdict = model.judge(report, self.today)
        self.sequence.cases.update(self.cases_of(report, verdict))
        if not verdict.category and not verdict.is_back_dated:
            pools_before = {uti: model.pool_of(sft) for uti, sft in model.sfts.items()}
            model.apply(report)
            if report.subject == "pool":
                left = [pool for uti, pool in pools_before.items() if pool != model.pool_of(model.sfts[uti])]
                self.sequence.cases.update("taken from another pool" if pool else "no more waiting" for pool in left)
        return verdict

    def cases_of(self, report, verdict):
        model = self.model
        kind = f"{report.subject} {report.action}"
        yield f"{kind} {verdict.category or ('back-dated' if verdict.is_back_dated else 'applied')}"
        if verdict.is_late:
            yield f"{kind} late"
        if model.moves_maturity_on(report) and model.sfts[report.name].loan.matures < self.today:
            yield f"{report.action} of a past maturity {verdict.category or 'accepted'}"
        if verdict.category:
            return

        if verdict.is_late and not verdict.is_back_dated and report.action in ("MODI", "COLU", "VALU"):
            yield "late, but timely by 1.1"
        if verdict.is_back_dated and report.event >= model.working_day_before(report.written, report.firm):
            yield "back-dated, because 1.1 is old"
        for holiday in self.holidays_that_decide(report, verdict):
            yield f"decided by {holiday}"
        if report.subject == "margin" and report.action in ("MARU", "CORR"):
            if report.event < model.margins[report.name].event:
                yield "margin overtaken"
        if sft := model.sfts.get(report.name):
            if report.action in ("MODI", "CORR") and not verdict.is_back_dated and report.event < sft.loan.event:
                yield "an older event wins"

    def holidays_that_decide(self, report, verdict):
        """Those without which the verdict would be another."""
        model = self.model
        actual = model.holidays
        calendars = {
            "the firm's country": {(country, day) for country, day in actual if country != "DE"},
            "the branch": {(country, day) for country, day in actual if country != "FR"},
            "the entity responsible": {(country, day) for country, day in actual if country != "IT"},
        }
        if change := self.period.change:
            name = "an added holiday" if change.is_added else "a removed holiday"
            calendars[name] = actual ^ {(change.country, change.day)}
        deciding = []
        for name, holidays in calendars.items():
            model.holidays = holidays
            if model.judge(report, self.today) != verdict:
                deciding.append(name)
        model.holidays = actual
        return deciding

    def end_day(self, day):
        state = self.model.at_the_end_of(day)
        self.sequence.ends_of_days[day] = state
        for uti, sft in self.model.sfts.items():
            self.sequence.cases.update(self.cases_in_the_state(sft, state.sfts.get(uti), day))

    def cases_in_the_state(self, sft, shown, day):
        if shown and shown.matures == day:
            yield "in the state on its maturity day"
        if shown and shown.pool:
            terms = sft.loan.terms
            yield f"covered by a pool with {len(shown.pool.agents())} of {len(terms.agents())} agents"
            yield "covered by its own type" if shown.pool.sft_type == terms.sft_type else "covered by another type"
            if not shown.component:
                yield "collateral only in its pool" if self.model.pools[shown.pool] else "a pool with only a basket"
        is_listed = self.model.lacks_collateral(sft, day)
        if is_listed:
            yield "missing collateral" if shown else f"missing collateral after {sft.closed_by or 'maturity'}"
        if sft.end and day == sft.end + 30 * DAY and is_listed:
            yield "missing collateral on the thirtieth day"
        if sft.end and day == sft.end + 31 * DAY and self.model.lacks_collateral(sft, day - DAY):
            yield "not listed on the thirty-first day"
        if sft.end == sft.loan.executed and not sft.component and not sft.is_net and not sft.loan.is_uncollateralised:
            yield "not listed, having ended on its day of execution"
