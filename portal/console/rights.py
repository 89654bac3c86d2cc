"""What an organisation may do, and why. It asks the same functions as intake and the gate do."""

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import NamedTuple

from portal.entities.authority import authorities_of
from portal.entities.gate import Viewer
from portal.entities.models import FIRMS, Delegation, Kind, Organisation, Role, User
from portal.entities.names import names_of
from portal.reference.lookups import register_is_complete
from portal.reference.models import LegalEntity, Relationship
from portal.standards import clock
from portal.standards.regimes import REGIMES, SFTR
from submissions.rules.register import ACTIVE_STATUSES

_MOST_NAMED = 5
_ARTICLE = "Article 4(3) of SFTR"


class Right(NamedTuple):
    is_allowed: bool
    what: str
    why: str


def rights_of(lei: str, organisation: Organisation | None, entity: LegalEntity | None, now: datetime) -> list[Right]:
    if organisation is None:
        rights = [Right(False, "Send reports, or sign in", "It is not enrolled."), _to_be_named(entity)]
        return [*rights, *_to_be_reported_for(lei, None, now)]
    if not organisation.is_active:
        return [Right(False, "Send or see anything", "It has been made inactive. What it has reported stays.")]
    if organisation.kind == Kind.AUTHORITY:
        return list(_of_an_authority(lei, now))
    if organisation.kind not in FIRMS:
        return [Right(False, "Send reports", "It is enrolled as a trade repository.")]
    return [
        Right(True, "Send reports for itself, and see them", "It is enrolled as a firm, and is active."),
        _to_be_named(entity),
        *_to_report_for_others(lei, now),
        *_to_be_reported_for(lei, organisation, now),
        *_to_connect(organisation),
    ]


def _named(leis: Collection[str]) -> str:
    first = sorted(leis)[:_MOST_NAMED]
    names = names_of(first)
    words = ", ".join(names.get(lei, lei) for lei in first)
    return f"{words} and {len(leis) - len(first):,} more" if len(leis) > len(first) else words


def _to_be_named(entity: LegalEntity | None) -> Right:
    what = "Be the submitter or the reporting counterparty of a new report"
    if entity is None and register_is_complete():
        return Right(False, what, "Its LEI is not in the register, which is marked as complete.")
    if entity is None:
        return Right(True, what, "Its LEI is not in the register, so each report gets a warning.")
    if entity.is_branch:
        return Right(False, what, "Its LEI is that of a branch.")
    if entity.status not in ACTIVE_STATUSES:
        return Right(False, what, f"Its LEI has the status {entity.status} in the register.")
    return Right(True, what, f"Its LEI has the status {entity.status} in the register.")


def _to_report_for_others(lei: str, now: datetime) -> Iterator[Right]:
    authorities = authorities_of(lei, now)
    clients = {regime: authority.principals - {lei} for regime, authority in authorities.items()}
    for regime, leis in clients.items():
        if leis:
            yield Right(True, f"Report for {_named(leis)}: {REGIMES[regime]}", "A delegation to it is in force.")
    if not any(clients.values()):
        yield Right(False, "Report for another firm by delegation", "No active firm's delegation to it is in force.")
    under_sftr = authorities[SFTR]
    if funds := {fund for managed in under_sftr.funds.values() for fund in managed}:
        why = f"The LEI register has {_named(under_sftr.funds)} as their manager ({_ARTICLE})."
        yield Right(True, f"Report for the funds {_named(funds)}", why)
    if principals := under_sftr.financial_principals:
        what = f"Report the side of an enrolled non-financial firm in its SFTs with {_named(principals)}"
        yield Right(True, what, f"The financial counterparty answers for both sides ({_ARTICLE}).")


def _to_be_reported_for(lei: str, organisation: Organisation | None, now: datetime) -> Iterator[Right]:
    given = Delegation.objects.in_force(now).filter(counterparty=lei, submitter__is_active=True)
    if submitters := set(given.values_list("submitter", flat=True)):
        yield Right(True, f"Be reported for by {_named(submitters)}", "Its delegation is in force.")
    managers = Relationship.objects.filter(child=lei, kind=Relationship.FUND_MANAGER, is_active=True)
    for manager in managers.values_list("parent", flat=True):
        what = f"Be reported for by {_named([manager])}"
        if authorities_of(manager, now):
            yield Right(True, what, f"The LEI register has that firm as its manager ({_ARTICLE}).")
        else:
            yield Right(False, what, "That firm is its manager, but is not enrolled and active.")
    if organisation and organisation.kind == Kind.NON_FINANCIAL:
        yield Right(True, "Be reported for by its financial counterparties", f"It is non-financial ({_ARTICLE}).")


def _to_connect(organisation: Organisation) -> Iterator[Right]:
    submitters = User.objects.people().filter(
        is_active=True,
        memberships__organisation=organisation,
        memberships__role__in=[Role.SUBMITTER, Role.ADMINISTRATOR],
    )
    unexpired = organisation.tokens.exclude(secret__expiry__lte=clock.real())
    counts = {
        "Send from a browser": ("Active submitters and administrators", submitters.count()),
        "Send through the API": ("Tokens that have not expired", unexpired.count()),
        "Send by SFTP": ("SSH keys", organisation.ssh_keys.count()),
    }
    for what, (needed, count) in counts.items():
        yield Right(count > 0, what, f"{needed}: {count or 'none'}.")


def _of_an_authority(lei: str, now: datetime) -> Iterator[Right]:
    rows = Viewer([lei], now).mandates
    if not rows:
        yield Right(False, "See any SFT", "No row of a mandate is in force for it.")
    for row in rows:
        giver = row.delegated_by if row.authority_id == lei else row.authority
        yield Right(True, f"See: {row}", f"Delegated by {giver.name}." if giver else "A row of its own mandate.")
    yield Right(False, "Send reports", "It is enrolled as an authority.")
