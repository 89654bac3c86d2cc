"""For whom an organisation may report."""

from collections import defaultdict
from datetime import datetime

from portal.reference.models import Relationship
from portal.standards.registry import Authority

from .models import FIRMS, Delegation, Kind, Organisation


def authority_of(lei: str, moment: datetime) -> Authority | None:
    """None for one that may send nothing at all."""
    firms = Organisation.objects.filter(is_active=True, kind__in=FIRMS).order_by()
    kinds = dict(firms.filter(lei=lei).values_list("lei", "kind"))
    if not kinds:
        return None
    delegations = Delegation.objects.in_force(moment).filter(submitter=lei, counterparty__is_active=True)
    kinds |= dict(delegations.values_list("counterparty", "counterparty__kind"))
    funds = defaultdict(set)
    managed = Relationship.objects.filter(kind=Relationship.FUND_MANAGER, is_active=True, parent__in=kinds)
    for manager, fund in managed.values_list("parent", "child"):
        funds[manager].add(fund)
    financial = frozenset(principal for principal, kind in kinds.items() if kind == Kind.FINANCIAL)
    non_financials = firms.filter(kind=Kind.NON_FINANCIAL).values_list("lei", flat=True) if financial else ()
    by_manager = {manager: frozenset(each) for manager, each in funds.items()}
    return Authority(lei, frozenset(kinds), by_manager, financial, frozenset(non_financials))
