"""Which positions an SFT or a pool belongs to, and what it adds to each."""

from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

from portal.reference.lookups import venues
from reconciliation.models import Peer
from reconciliation.results import flags_of
from submissions.reading import buckets

from . import groupings
from .holdings import CASH, SECURITY, Holding
from .loans import Loan, shared
from .population import Row, Trade
from .reports import COLLATERAL, HERE, LOAN, NEGATIVE, OVERVIEW, POSITIVE, Dimensions
from .sums import EURO, ONE, ZERO, Money, Rates, Sums, weigh

Entry = tuple[Dimensions, Sums]


class Denomination(NamedTuple):
    group: str  # the currency, or its bucket
    amounts_in: str


class _Terms(NamedTuple):
    """The dimensions that a state's overview, loan and collateral positions share."""

    side: str
    sft_type: str
    venue: str
    master_agreement: str
    outcome: str
    peer: int | None
    is_modified: bool


class Classifier:
    """Many SFTs have the same dimensions, so each set of them is made once."""

    def __init__(self, day: date, rates: Rates) -> None:
        self._day = day
        self._rates = rates
        self._venues = venues()
        self._peer_leis = dict(Peer.objects.values_list("pk", "lei"))
        self._dimensions = lru_cache(50_000)(self._make_dimensions)
        self.denomination = cache(self._denomination)

    def _denomination(self, currency: str) -> Denomination:
        """P 15. A currency with no rate cannot join its bucket, and stands alone."""
        group = groupings.currency_group(currency)
        if group == currency or currency not in self._rates.per_euro:
            return Denomination(group=currency, amounts_in=currency)
        return Denomination(group=group, amounts_in=EURO)

    def _make_dimensions(self, report: str, terms: _Terms, **further: str | bool) -> Dimensions:
        flags = flags_of(terms.outcome, terms.peer, terms.is_modified)
        return Dimensions(
            set=report,
            side=terms.side,
            sft_type=terms.sft_type,
            venue=terms.venue,
            master_agreement=terms.master_agreement,
            other_repository=HERE if flags.dual_sided else self._peer_leis.get(terms.peer or 0, ""),
            **flags._asdict(),
            **further,  # type: ignore[arg-type]
        )

    def entries_of(self, trade: Trade) -> list[Entry]:
        row = trade.row
        terms = _Terms(
            side="" if row.net_exposure else row.role,  # Table 3 has it only for collateral of a single SFT
            sft_type=row.sft_type,
            venue=groupings.venue_group(row.venue, self._venues) if trade.loan else "",
            master_agreement=row.agreement,
            outcome=row.outcome,
            peer=row.result__peer,
            is_modified=row.is_modified,
        )
        entries = []
        if trade.loan:
            of_the_loan = self._of_the_loan(row, trade.loan)
            entries.append(self._overview(trade, trade.loan, terms, of_the_loan))
            entries.append(self._loan(row, trade.loan, terms, of_the_loan))
        for holding in trade.holdings:
            if not trade.loan:
                entries.append(self._overview_of_a_pool(row, holding, terms))
            entries.append(self._collateral(row, holding, terms))
        return entries

    def _of_the_loan(self, row: Row, loan: Loan) -> dict[str, str | bool]:
        return {
            "tri_party_agent": bool(row.tri_party_agent),
            "agent_lender": bool(row.agent_lender),
            "cleared": row.is_cleared,
            "maturity": buckets.time_left(self._day, row.maturity_date),
            "general_collateral": loan.general_collateral,
            "rate": loan.interest.group,
            "security_type": loan.security_type,
        }

    def _overview(self, trade: Trade, loan: Loan, terms: _Terms, of_the_loan: dict[str, str | bool]) -> Entry:
        """QA 12: it is in euro."""
        row = trade.row
        sums = {"transactions": ONE}
        self._rates.put(sums, "amount", _lent(row))
        self._rates.put(sums, "principal_at_maturity", loan.at_maturity)
        for value in loan.market_values:
            self._rates.put(sums, "market_value", value)
        for holding in trade.holdings:
            self._rates.put(sums, _overview_metric(holding), holding.value)
        dimensions = self._dimensions(
            OVERVIEW,
            terms,
            amounts_in=EURO,
            net_exposure=bool(row.net_exposure),
            collateral_type=shared({holding.kind for holding in trade.holdings}),
            collateral_security_type=shared({holding.type for holding in trade.holdings if holding.type}),
            collateral_sign=_sign_of(trade) if trade.holdings else "",
            **of_the_loan,
        )
        return dimensions, sums

    def _overview_of_a_pool(self, row: Row, holding: Holding, terms: _Terms) -> Entry:
        sums: Sums = {}
        self._rates.put(sums, _overview_metric(holding), holding.value)
        dimensions = self._dimensions(
            OVERVIEW,
            terms,
            amounts_in=EURO,
            tri_party_agent=bool(row.tri_party_agent),
            agent_lender=bool(row.agent_lender),
            net_exposure=True,
            collateral_type=holding.kind,
            collateral_security_type=holding.type,
            collateral_sign=_sign_of_one(holding),
        )
        return dimensions, sums

    def _loan(self, row: Row, loan: Loan, terms: _Terms, of_the_loan: dict[str, str | bool]) -> Entry:
        lent = _lent(row)
        currency, amounts_in = self.denomination(row.currency)
        sums = {"transactions": ONE}
        self._rates.put(sums, "amount", lent, amounts_in)
        self._rates.put(sums, "eur_equivalent", lent)
        self._rates.put(sums, "short_market_value", loan.short_value, amounts_in)
        for value in loan.market_values:
            self._rates.put(sums, "market_value", value, amounts_in)
        size = sums.get("amount", ZERO) + sums.get("short_market_value", ZERO)
        weigh(sums, "fixed_rate", loan.interest.fixed_rate, by=size)
        weigh(sums, "spread", loan.interest.spread, by=size)
        weigh(sums, "buy_sell_back_rate", loan.implied_rate, by=size)
        weigh(sums, "lending_fee", loan.lending_fee, by=sums.get("market_value"))
        dimensions = self._dimensions(
            LOAN,
            terms,
            amounts_in=amounts_in,
            currency=currency,
            price_currency=groupings.currency_group(loan.price_currency),
            security_quality=loan.security_quality,
            **of_the_loan,
        )
        return dimensions, sums

    def _collateral(self, row: Row, holding: Holding, terms: _Terms) -> Entry:
        currency, amounts_in = self.denomination(holding.value.currency if holding.value else "")
        sums: Sums = {}
        self._rates.put(sums, "collateral_value", holding.value, amounts_in)
        self._rates.put(sums, "eur_equivalent", holding.value)
        quantity_in = holding.quantity_in
        if holding.quantity is not None:
            quantity_in = self.denomination(quantity_in).amounts_in  # a unit has no rate, and so stays as it is
            self._rates.put(sums, "quantity", Money(holding.quantity, holding.quantity_in), quantity_in)
        weight = sums.get("collateral_value" if holding.kind == CASH else "quantity")
        weigh(sums, "average_haircut", holding.haircut, by=weight)
        dimensions = self._dimensions(
            COLLATERAL,
            terms,
            amounts_in=amounts_in,
            net_exposure=bool(row.net_exposure),
            collateral_type=holding.kind,
            collateral_currency=currency,
            collateral_sign=_sign_of_one(holding),
            quantity_in=quantity_in,
            **self.description_of(holding),
        )
        return dimensions, sums

    def description_of(self, holding: Holding) -> dict[str, str]:
        """The dimensions that the collateral and reuse reports share."""
        return {
            "collateral_price_currency": groupings.currency_group(holding.price_currency),
            "collateral_quality": holding.quality,
            "collateral_maturity": buckets.time_left(self._day, holding.maturity) if holding.kind == SECURITY else "",
            "issuer_jurisdiction": groupings.jurisdiction_group(holding.country),
            "collateral_security_type": holding.type,
        }


def _lent(row: Row) -> Money | None:
    return None if row.amount is None else Money(row.amount, row.currency)


def _overview_metric(holding: Holding) -> str:
    return "cash_collateral" if holding.kind == CASH else "collateral_market_value"


def _sign_of_one(holding: Holding) -> str:
    """P 13: positive and negative collateral make separate positions."""
    amount = holding.value.amount if holding.value and holding.value.amount else holding.quantity
    return NEGATIVE if amount and amount < 0 else POSITIVE


def _sign_of(trade: Trade) -> str:
    return NEGATIVE if sum(filter(None, trade.values)) < 0 else POSITIVE
