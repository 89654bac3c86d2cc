"""What each SFT, pool and holding adds to its positions: the metrics of the Guidelines' Table 2."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property, partial, reduce
from itertools import chain, repeat
from typing import Any, NamedTuple

import pyarrow.compute as pc

from submissions.reading import buckets

from . import columns
from .columns import NIL, Column, Columns, Converter, Money, only, texts, weighed
from .dimensions import Description, Grouper, LoanTerms, Terms
from .reports import COLLATERAL, LOAN, NEGATIVE, OVERVIEW, POSITIVE
from .sums import UNCONVERTED
from .trades import Trades, owners_of

_BELOW_ZERO = Decimal("-1e-9")  # amounts that cancel out can leave a trace, once each has been converted


class Entries(NamedTuple):
    """Rows for one report. Each belongs to a state, and adds to one position."""

    report: str
    owners: Column  # the place of each one's state
    dimensions: Column  # packed
    metrics: Columns


def _in_all(*counts: Column) -> Column:
    return reduce(pc.add, (count.fill_null(0) for count in counts))


def _signs(is_negative: Column) -> list[str]:
    """P 13: positive and negative collateral make separate positions."""
    return [NEGATIVE if flag else POSITIVE for flag in is_negative.to_pylist()]


class Classified:
    """Some trades, with what is the same for every viewer."""

    def __init__(self, trades: Trades, day: date, grouper: Grouper, converter: Converter) -> None:
        self.trades = trades
        self.day = day
        self._grouper = grouper
        self._converter = converter
        row = trades.row
        holding = trades.holding
        self.time_left = list(map(partial(buckets.time_left, day), row.maturity_date))
        self._terms: list[Terms] = list(
            map(
                grouper.terms,
                row.role,
                row.net_exposure,
                row.sft_type,
                repeat(None) if trades.are_pools else row.venue,
                row.agreement,
                row.outcome,
                row.result__peer,
                row.is_modified,
            )
        )
        facts = (holding.kind, holding.price_currency, holding.quality, holding.maturity, holding.country, holding.type)
        self.descriptions: list[Description] = list(map(grouper.description, *facts))
        self._quantities = Money.of(holding.quantity, holding.quantity_in)
        has_a_value = pc.not_equal(trades.values.amounts, NIL).fill_null(False)
        self._signs = _signs(pc.less(pc.if_else(has_a_value, trades.values.amounts, self._quantities.amounts), NIL))
        self.entries = list(self._all_entries())

    def _all_entries(self) -> Iterator[Entries]:
        if self.trades.are_pools:
            yield self._overview_of_pools()
        else:
            yield self._overview()
            yield self._loans()
        yield self._collateral()

    def _of_holders(self, values: Sequence[Any]) -> Iterator[Any]:
        """For each holding, its trade's."""
        return map(values.__getitem__, self.trades.holder_places)

    @cached_property
    def _loan_terms(self) -> list[LoanTerms]:
        row = self.trades.row
        loan = self.trades.loan
        of_the_state = (row.has_tri_party_agent, row.has_agent_lender, row.is_cleared, self.time_left)
        return list(
            map(self._grouper.loan_terms, *of_the_state, loan.general_collateral, loan.rate_group, loan.security_type)
        )

    @cached_property
    def _market_values(self) -> tuple[Column, Money]:
        """Each with the place of its loan."""
        of_each = self.trades.loan.market_values
        values = list(chain.from_iterable(of_each))
        money = Money.of([amount for amount, _ in values], [currency for _, currency in values])
        return columns.places(owners_of(of_each)), money

    def _market_value(self, into: Column | None = None) -> Columns:
        """Of each loan: the `value`, and how many of its amounts were `lost` for want of a rate."""
        owners, money = self._market_values
        values = self._converter.converted(money, None if into is None else into.take(owners))
        return columns.sums_by_owner(owners, len(self.trades.rows), value=values, lost=money.lost_in(values))

    def _overview(self) -> Entries:
        trades = self.trades
        at_maturity = Money.of(trades.loan.at_maturity, trades.loan.at_maturity_in)
        at_maturity_in_euro = self._converter.converted(at_maturity)
        market_value = self._market_value()
        dimensions = map(
            self._grouper.overview,
            self._terms,
            self._loan_terms,
            trades.row.net_exposure,
            trades.content.collateral_type,
            trades.content.collateral_security_type,
            _signs(pc.less(trades.collateral_in_all("cash", "other"), _BELOW_ZERO)),
        )
        metrics = {
            "transactions": columns.ones(len(trades.rows)),
            "amount": trades.lent_in_euro,
            "principal_at_maturity": at_maturity_in_euro,
            "market_value": market_value["value"],
            "cash_collateral": trades.collateral["cash"],
            "collateral_market_value": trades.collateral["other"],
            UNCONVERTED: _in_all(
                trades.lent.lost_in(trades.lent_in_euro),
                at_maturity.lost_in(at_maturity_in_euro),
                market_value["lost"],
                trades.collateral["unconverted"],
            ),
        }
        return Entries(OVERVIEW, trades.places, texts(list(dimensions)), metrics)

    def _overview_of_pools(self) -> Entries:
        pools = self.trades
        of_the_pool = map(self._of_holders, (self._terms, pools.row.has_tri_party_agent, pools.row.has_agent_lender))
        of_the_holding = (pools.holding.kind, pools.holding.type, self._signs)
        dimensions = map(self._grouper.overview_of_a_pool, *of_the_pool, *of_the_holding)
        metrics = {
            "cash_collateral": only(pools.is_cash, pools.values_in_euro),
            "collateral_market_value": only(pc.invert(pools.is_cash), pools.values_in_euro),
            UNCONVERTED: pools.values.lost_in(pools.values_in_euro),
        }
        return Entries(OVERVIEW, pools.holders, texts(list(dimensions)), metrics)

    def _loans(self) -> Entries:
        trades = self.trades
        loan = trades.loan
        amounts_in = texts(list(map(self._grouper.amounts_in, trades.row.currency)))
        amount = self._converter.converted(trades.lent, amounts_in)
        short = Money.of(loan.short_value, loan.short_value_in)
        short_value = self._converter.converted(short, amounts_in)
        market_value = self._market_value(amounts_in)
        size = pc.add(amount.fill_null(NIL), short_value.fill_null(NIL))
        of_the_loan = (trades.row.currency, loan.price_currency, loan.security_quality)
        dimensions = map(self._grouper.loan, self._terms, self._loan_terms, *of_the_loan)
        metrics = {
            "transactions": columns.ones(len(trades.rows)),
            "amount": amount,
            "eur_equivalent": trades.lent_in_euro,
            "short_market_value": short_value,
            "market_value": market_value["value"],
            UNCONVERTED: _in_all(
                trades.lent.lost_in(trades.lent_in_euro), short.lost_in(short_value), market_value["lost"]
            ),
            **weighed("fixed_rate", trades.fixed_rates, by=size),
            **weighed("spread", trades.spreads, by=size),
            **weighed("buy_sell_back_rate", trades.implied_rates, by=size),
            **weighed("lending_fee", trades.lending_fees, by=market_value["value"]),
        }
        return Entries(LOAN, trades.places, texts(list(dimensions)), metrics)

    def _collateral(self) -> Entries:
        trades = self.trades
        holding = trades.holding
        value = self._converter.converted(trades.values, texts(list(map(self._grouper.amounts_in, holding.currency))))
        quantity_in = list(map(self._grouper.amounts_in, holding.quantity_in))
        quantity = self._converter.converted(self._quantities, texts(quantity_in))
        of_the_trade = map(self._of_holders, (self._terms, trades.row.net_exposure))
        of_the_holding = (self.descriptions, holding.kind, holding.currency, self._signs, quantity_in)
        dimensions = map(self._grouper.collateral, *of_the_trade, *of_the_holding)
        metrics = {
            "collateral_value": value,
            "eur_equivalent": trades.values_in_euro,
            "quantity": quantity,
            UNCONVERTED: trades.values.lost_in(trades.values_in_euro),
            **weighed("average_haircut", trades.haircuts, by=pc.if_else(trades.is_cash, value, quantity)),
        }
        return Entries(COLLATERAL, trades.holders, texts(list(dimensions)), metrics)
