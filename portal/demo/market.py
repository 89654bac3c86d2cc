"""A market that lives from day to day, and the reports that it makes."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from random import Random
from typing import NamedTuple

from . import habits, reports
from .assets import Content
from .deals import Deal, new_deal, pick
from .parties import Firm

Weights = Mapping[str, float]

# As in the EU's market: about 70% of reports are MODI or VALU, and 70% of open SFTs are securities loans.
ACTIONS = {"NEWT": 15, "MODI": 35, "VALU": 35, "COLU": 11, "ETRM": 2.3, "CORR": 1, "EROR": 0.3, "POSC": 0.4}
SFT_TYPES = {"SLEB": 70, "REPO": 23, "SBSC": 3, "MGLD": 4}
_TRIES_FOR_A_DEAL = 8


class Made(NamedTuple):
    """A report, and the firm that sends it."""

    submitter: Firm
    record: Content


class Market:
    def __init__(
        self,
        seed: int,
        *,
        sole_submitter: Firm | None = None,
        sft_types: Weights = SFT_TYPES,
        more_cleared: float = 0,
        has_habits: bool = True,
    ) -> None:
        self.chance = Random(seed)
        self.deals: list[Deal] = []  # those that are open
        self._name = f"DEMO{seed}".replace("-", "M")[:30]
        self._sole_submitter = sole_submitter
        self._sft_types = sft_types
        self._more_cleared = more_cleared
        self._has_habits = has_habits
        self._deals_made = 0
        self._records_made = 0

    def reports(self, day: date, reported_at: datetime, actions: Weights = ACTIONS) -> Iterator[Made]:
        """Reports of events on `day`, for as long as they are asked for."""
        for event in self.events(day, reported_at, actions):
            yield from event

    def events(self, day: date, reported_at: datetime, actions: Weights = ACTIONS) -> Iterator[list[Made]]:
        """Events on `day`, without end: each is the reports that its counterparties make of it."""
        self.deals = [deal for deal in self.deals if not deal.maturity_date or deal.maturity_date > day]
        while True:
            action = pick(self.chance, actions)
            deal = None if action in ("NEWT", "POSC") else self._deal_for(action)
            if deal is None:
                deal, action = self._start(action, day)
            yield self._event(action, deal, day, reported_at)

    def _event(self, action: str, deal: Deal, day: date, reported_at: datetime) -> list[Made]:
        deal.revision += 1
        at = f"{reported_at:%Y-%m-%dT%H:%M:%SZ}"
        body = reports.body(action, deal, day, self.chance)
        made = []
        for firms in self._sides_by_record(deal):
            self._records_made += 1
            writer = firms[0]
            submitter = self.submitter_of(writer, deal)
            record = reports.record(
                action, deal, record_id=f"R{self._records_made}", firms=firms, submitter=submitter, at=at, body=body
            )
            if self._has_habits:
                record = habits.as_written_by(writer, deal, record)
            made.append(Made(submitter, record))
        return made

    def slip(self, day: date, reported_at: datetime) -> list[Made]:
        """A repo with a few zeros too many, which is never put right."""
        deal = new_deal(Random(0), f"{self._name}SLIP", "REPO", day)
        deal.cents = 9 * 10**13
        deal.maturity_date = day + timedelta(days=12)
        deal.reporters = deal.reporters[:1]
        deal.collateral = "basket"
        deal.commodity = None
        return self._event("NEWT", deal, day, reported_at)

    def back_dated_update(self, firm: Firm, day: date, reported_at: datetime) -> list[Made]:
        """The firm reports a loan's value of a week ago. That is too old to count, whatever holidays lie between."""
        event_day = day - timedelta(weeks=1)
        for deal in self.deals:
            is_running_then = deal.value_date <= event_day
            if deal.sft_type == "SLEB" and is_running_then and deal.reporters == [firm]:
                return self._event("VALU", deal, event_day, reported_at)
        return []

    def cancel_one_before(self, friday: date, day: date, reported_at: datetime) -> list[Made]:
        """The largest open deal of the fortnight to `friday` turns out to be an error."""
        first_day = friday - timedelta(days=13)
        recent = [deal for deal in self.deals if first_day <= datetime.fromisoformat(deal.executed).date() <= friday]
        largest = max(recent, key=lambda deal: deal.cents)
        self.deals.remove(largest)
        return self._event("EROR", largest, day, reported_at)

    def _start(self, action: str, day: date) -> tuple[Deal, str]:
        self._deals_made += 1
        uti = f"{self._name}D{day:%Y%m%d}N{self._deals_made:07}"
        cleared = action == "POSC" or self.chance.random() < self._more_cleared
        deal = new_deal(self.chance, uti, pick(self.chance, self._sft_types), day, cleared=cleared)
        if action == "POSC" and deal.is_cleared and deal.collateral != "none":
            deal.level = "TCTN"
            return deal, action
        self.deals.append(deal)
        return deal, "NEWT"

    def _deal_for(self, action: str) -> Deal | None:
        """An open deal that the action fits, if a few tries find one. One that the action ends is taken out."""
        if not self.deals:
            return None
        for _ in range(_TRIES_FOR_A_DEAL):
            place = self.chance.randrange(len(self.deals))
            deal = self.deals[place]
            if (action == "VALU" and deal.sft_type != "SLEB") or (action == "COLU" and deal.collateral == "none"):
                continue
            if action in ("ETRM", "EROR"):
                self.deals[place] = self.deals[-1]
                self.deals.pop()
            return deal
        return None

    def submitter_of(self, firm: Firm, deal: Deal) -> Firm:
        return self._sole_submitter or firm.delegate or reports.responsible_for(firm, deal)

    def _sides_by_record(self, deal: Deal) -> list[list[Firm]]:
        """One record for each side; or now and then one for both, where they share a submitter."""
        submitters = {self.submitter_of(firm, deal).lei for firm in deal.reporters}
        if len(submitters) == 1 and deal.cents // 100_000 % 9 == 0 and deal.collateral != "pool":
            return [deal.reporters]
        return [[firm] for firm in deal.reporters]
