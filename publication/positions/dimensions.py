"""Which positions an SFT, a pool or a holding belongs to."""

from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

from portal.reference.lookups import venues
from publication.calculations.packing import packed_dimensions
from reconciliation.models import Peer
from reconciliation.results import flags_of
from submissions.reading import buckets

from . import groupings
from .holdings import NEVER, SECURITY
from .reports import COLLATERAL, HERE, LOAN, OVERVIEW, Dimensions
from .sums import EURO, Rates

_remembered = lru_cache(20_000)


class Denomination(NamedTuple):
    group: str  # the currency, or its bucket
    amounts_in: str


class Terms(NamedTuple):
    """The dimensions that a state's overview, loan and collateral positions share."""

    side: str
    sft_type: str
    venue: str
    master_agreement: str
    other_repository: str
    dual_sided: bool
    both_must_report: bool
    paired: bool
    loan_reconciled: bool
    collateral_reconciled: bool
    modified: bool


class LoanTerms(NamedTuple):
    """Those that an SFT's overview and loan positions share."""

    tri_party_agent: bool
    agent_lender: bool
    cleared: bool
    maturity: str
    general_collateral: str
    rate: str
    security_type: str


class Description(NamedTuple):
    """Those that the collateral and reuse reports share."""

    collateral_price_currency: str = ""
    collateral_quality: str = ""
    collateral_maturity: str = ""
    issuer_jurisdiction: str = ""
    collateral_security_type: str = ""


class Grouper:
    """Many SFTs have the same dimensions, so each set of them is made and packed once.

    Its functions are mapped over columns, and so take their arguments by position.
    """

    def __init__(self, day: date, rates: Rates) -> None:
        self._day = day
        self._rates = rates
        self._venues = venues()
        self._peer_leis = dict(Peer.objects.values_list("pk", "lei"))
        self.denomination = cache(self._denomination)
        self.amounts_in = cache(lambda currency: self.denomination(currency).amounts_in)
        self.terms = _remembered(self._terms)
        self.loan_terms = _remembered(LoanTerms)
        self.description = _remembered(self._description)
        self.overview = _remembered(self._overview)
        self.overview_of_a_pool = _remembered(self._overview_of_a_pool)
        self.loan = _remembered(self._loan)
        self.collateral = _remembered(self._collateral)

    def _denomination(self, currency: str) -> Denomination:
        """P 15. A currency with no rate cannot join its bucket, and stands alone. So does a unit."""
        group = groupings.currency_group(currency)
        if group == currency or currency not in self._rates.per_euro:
            return Denomination(group=currency, amounts_in=currency)
        return Denomination(group=group, amounts_in=EURO)

    def _terms(
        self,
        role: str,
        net_exposure: bool | None,
        sft_type: str,
        venue: str | None,  # a pool has none
        agreement: str,
        outcome: str,
        peer: int | None,
        is_modified: bool,
    ) -> Terms:
        flags = flags_of(outcome, peer, is_modified)
        return Terms(
            side="" if net_exposure else role,  # Table 3 has it only for collateral of a single SFT
            sft_type=sft_type,
            venue="" if venue is None else groupings.venue_group(venue, self._venues),
            master_agreement=agreement,
            other_repository=HERE if flags.dual_sided else self._peer_leis.get(peer or 0, ""),
            **flags._asdict(),
        )

    def _description(
        self, kind: str, price_currency: str, quality: str, maturity: str, country: str, security_type: str
    ) -> Description:
        matures_on = None if maturity == NEVER else date.fromisoformat(maturity)
        return Description(
            collateral_price_currency=groupings.currency_group(price_currency),
            collateral_quality=quality,
            collateral_maturity=buckets.time_left(self._day, matures_on) if kind == SECURITY else "",
            issuer_jurisdiction=groupings.jurisdiction_group(country),
            collateral_security_type=security_type,
        )

    def _overview(
        self, terms: Terms, loan: LoanTerms, net_exposure: bool | None, kind: str, security_type: str, sign: str
    ) -> str:
        """QA 12: it is in euro."""
        dimensions = Dimensions(
            OVERVIEW,
            amounts_in=EURO,
            net_exposure=bool(net_exposure),
            collateral_type=kind,
            collateral_security_type=security_type,
            collateral_sign=sign if kind else "",
            **terms._asdict(),
            **loan._asdict(),
        )
        return packed_dimensions(dimensions)

    def _overview_of_a_pool(
        self, terms: Terms, tri_party_agent: bool, agent_lender: bool, kind: str, security_type: str, sign: str
    ) -> str:
        dimensions = Dimensions(
            OVERVIEW,
            amounts_in=EURO,
            tri_party_agent=tri_party_agent,
            agent_lender=agent_lender,
            net_exposure=True,
            collateral_type=kind,
            collateral_security_type=security_type,
            collateral_sign=sign,
            **terms._asdict(),
        )
        return packed_dimensions(dimensions)

    def _loan(self, terms: Terms, loan: LoanTerms, currency: str, price_currency: str, quality: str) -> str:
        group, amounts_in = self.denomination(currency)
        dimensions = Dimensions(
            LOAN,
            amounts_in=amounts_in,
            currency=group,
            price_currency=groupings.currency_group(price_currency),
            security_quality=quality,
            **terms._asdict(),
            **loan._asdict(),
        )
        return packed_dimensions(dimensions)

    def _collateral(
        self,
        terms: Terms,
        net_exposure: bool | None,
        description: Description,
        kind: str,
        currency: str,
        sign: str,
        quantity_in: str,
    ) -> str:
        group, amounts_in = self.denomination(currency)
        dimensions = Dimensions(
            COLLATERAL,
            amounts_in=amounts_in,
            net_exposure=bool(net_exposure),
            collateral_type=kind,
            collateral_currency=group,
            collateral_sign=sign,
            quantity_in=quantity_in,
            **terms._asdict(),
            **description._asdict(),
        )
        return packed_dimensions(dimensions)
