"""For whom an organisation may report."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from django.db.models import QuerySet

from portal.reference.models import Relationship
from portal.standards.regimes import REGIMES, SFTR
from portal.standards.registry import Authority

from .models import FIRMS, Delegation, Kind, Organisation


def authorities_of(lei: str, moment: datetime) -> dict[str, Authority]:
    """By regime. There are none for one that may send nothing at all."""
    kind = _active_firms().filter(lei=lei).values_list("kind", flat=True).first()
    if not kind:
        return {}

    principals = {regime: {lei: kind} for regime in REGIMES}  # the kind of each, by its LEI
    delegations = Delegation.objects.in_force(moment).filter(submitter=lei, counterparty__is_active=True)
    for client, client_kind, regimes in delegations.values_list("counterparty", "counterparty__kind", "regimes"):
        for regime in REGIMES:
            if not regimes or regime in regimes:
                principals[regime][client] = client_kind

    authorities = {}
    for regime, kinds in principals.items():
        if regime == SFTR:
            authorities[regime] = _under_sftr(lei, kinds)
        else:
            authorities[regime] = Authority(
                lei,
                principals=frozenset(kinds),
                funds={},
                financial_principals=frozenset(),
                non_financials=frozenset(),
                regime=regime,
            )
    return authorities


def _under_sftr(lei: str, kinds: dict[str, str]) -> Authority:
    """Article 4(3) of SFTR: a manager also answers for its funds, and a financial side for a non-financial one."""
    managed = Relationship.objects.filter(kind=Relationship.FUND_MANAGER, is_active=True, parent__in=kinds)
    financial = frozenset(principal for principal, kind in kinds.items() if kind == Kind.FINANCIAL)
    non_financials = _active_firms().filter(kind=Kind.NON_FINANCIAL).values_list("lei", flat=True) if financial else ()
    # Past ones too: what their delegates started stays the principal's.
    delegations = Delegation.objects.filter(counterparty__in=financial)
    return Authority(
        lei,
        principals=frozenset(kinds),
        funds=_grouped(managed.values_list("parent", "child")),
        financial_principals=financial,
        non_financials=frozenset(non_financials),
        delegates=_grouped(delegations.values_list("counterparty", "submitter")),
    )


def _active_firms() -> QuerySet[Organisation]:
    return Organisation.objects.filter(is_active=True, kind__in=FIRMS).order_by()


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, frozenset[str]]:
    groups = defaultdict(set)
    for principal, member in pairs:
        groups[principal].add(member)
    return {principal: frozenset(members) for principal, members in groups.items()}
