"""For whom an organisation may report."""

from datetime import datetime
from typing import NamedTuple

from portal.db.bulk import query
from portal.reference.models import Relationship
from portal.standards.regimes import REGIMES, SFTR
from portal.standards.registry import Authority

from .models import FIRMS, Delegation, Kind, Organisation

_ORGANISATIONS = Organisation._meta.db_table
_DELEGATIONS = Delegation._meta.db_table
# Every request asks this, so it is one statement. Its condition on delegations is `DelegationQuerySet.in_force`.
_PRINCIPALS = f"""
    WITH firm AS (
        SELECT lei, kind FROM {_ORGANISATIONS} WHERE lei = %(lei)s AND is_active AND kind = ANY(%(firms)s)
    ), principal AS (
        SELECT lei, kind, '{{}}'::varchar[] AS regimes FROM firm
        UNION ALL
        SELECT client.lei, client.kind, regimes
        FROM firm JOIN {_DELEGATIONS} ON submitter_id = firm.lei
        JOIN {_ORGANISATIONS} client ON client.lei = counterparty_id AND client.is_active
        WHERE valid_from <= %(day)s AND (valid_to IS NULL OR valid_to >= %(day)s)
            AND (revoked_at IS NULL OR revoked_at > %(moment)s)
    )
    SELECT lei, kind, regimes,
        ARRAY(SELECT child FROM {Relationship._meta.db_table} WHERE parent = lei AND kind = %(manages)s AND is_active),
        ARRAY(SELECT submitter_id FROM {_DELEGATIONS} WHERE counterparty_id = lei),
        ARRAY(SELECT lei FROM {_ORGANISATIONS}
              WHERE principal.lei = %(lei)s AND is_active AND kind = %(non_financial)s)
    FROM principal ORDER BY lei"""


class _Principal(NamedTuple):
    """The firm itself, or one that has delegated to it."""

    lei: str
    kind: str
    regimes: list[str]  # none stand for all
    funds: list[str]  # that it manages
    delegates: list[str]  # past ones too: what they started stays the principal's
    non_financials: list[str]  # all that are enrolled, in the firm's own row only


def authorities_of(lei: str, moment: datetime) -> dict[str, Authority]:
    """By regime. There are none for one that may send nothing at all."""
    parameters = {
        "lei": lei,
        "moment": moment,
        "day": moment.date(),
        "firms": [kind.value for kind in FIRMS],
        "non_financial": Kind.NON_FINANCIAL.value,
        "manages": Relationship.FUND_MANAGER,
    }
    every = [_Principal._make(row) for row in query(_PRINCIPALS, parameters)]
    if not every:
        return {}

    authorities = {}
    for regime in REGIMES:
        principals = [principal for principal in every if not principal.regimes or regime in principal.regimes]
        if regime == SFTR:
            authorities[regime] = _under_sftr(lei, principals)
        else:
            authorities[regime] = Authority(
                lei,
                principals=frozenset(principal.lei for principal in principals),
                funds={},
                financial_principals=frozenset(),
                non_financials=frozenset(),
                regime=regime,
            )
    return authorities


def _under_sftr(lei: str, principals: list[_Principal]) -> Authority:
    """Article 4(3) of SFTR: a manager also answers for its funds, and a financial side for a non-financial one."""
    financial = [principal for principal in principals if principal.kind == Kind.FINANCIAL]
    itself = next(principal for principal in principals if principal.lei == lei)
    return Authority(
        lei,
        principals=frozenset(principal.lei for principal in principals),
        funds={manager.lei: frozenset(manager.funds) for manager in principals if manager.funds},
        financial_principals=frozenset(principal.lei for principal in financial),
        non_financials=frozenset(itself.non_financials if financial else ()),
        delegates={principal.lei: frozenset(principal.delegates) for principal in financial if principal.delegates},
    )
