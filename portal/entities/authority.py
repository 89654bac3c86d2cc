"""For whom an organisation may report."""

from collections import defaultdict
from datetime import datetime

from portal.reference.models import Relationship
from portal.standards.regimes import REGIMES, SFTR
from portal.standards.registry import Authority

from .models import FIRMS, Delegation, Kind, Organisation


def authorities_of(lei: str, moment: datetime) -> dict[str, Authority]:
    """By regime. There are none for one that may send nothing at all."""
    firms = Organisation.objects.filter(is_active=True, kind__in=FIRMS).order_by()
    own = dict(firms.filter(lei=lei).values_list("lei", "kind"))
    if not own:
        return {}
    delegations = Delegation.objects.in_force(moment).filter(submitter=lei, counterparty__is_active=True)
    given = list(delegations.values_list("counterparty", "counterparty__kind", "regimes"))
    kinds = {name: own | {each: kind for each, kind, only in given if name in (only or REGIMES)} for name in REGIMES}
    authorities = {name: Authority(lei, frozenset(kinds[name]), {}, frozenset(), frozenset(), name) for name in REGIMES}
    # Article 4(3) of SFTR
    funds = defaultdict(set)
    managed = Relationship.objects.filter(kind=Relationship.FUND_MANAGER, is_active=True, parent__in=kinds[SFTR])
    for manager, fund in managed.values_list("parent", "child"):
        funds[manager].add(fund)
    financial = frozenset(principal for principal, kind in kinds[SFTR].items() if kind == Kind.FINANCIAL)
    non_financials = firms.filter(kind=Kind.NON_FINANCIAL).values_list("lei", flat=True) if financial else ()
    delegates = defaultdict(set)  # past ones too: what they started stays their principal's
    for principal, delegate in Delegation.objects.filter(counterparty__in=financial).values_list(
        "counterparty", "submitter"
    ):
        delegates[principal].add(delegate)
    return authorities | {
        SFTR: Authority(
            lei,
            principals=frozenset(kinds[SFTR]),
            funds={manager: frozenset(each) for manager, each in funds.items()},
            financial_principals=financial,
            non_financials=frozenset(non_financials),
            delegates={principal: frozenset(each) for principal, each in delegates.items()},
        )
    }
