"""Finds the state that each entry of a book is about, and the outstanding SFTs that no entry is about."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, cached_property, partial
from itertools import chain
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet

from portal.db.bulk import as_bytes
from portal.entities.gate import Viewer
from portal.jobs.kinds import Progress
from portal.operations.batches import in_batches, worked_through
from portal.standards.sftr.places import COMPONENT
from submissions.access import gate
from submissions.access.hidden import open_versions
from submissions.drafts.held import Held, held_of
from submissions.drafts.lines import Target
from submissions.drafts.parts import groups_in
from submissions.log.subjects import StateId, Subject, key_of, pool_key
from submissions.reading.days import as_at, covering_its_sfts, end_of, selected, sfts_with_utis
from submissions.reading.lei_changes import Naming, namings_seen_by
from submissions.state.conditions import outstanding_on

from .entries import Book, Spooled, unpacked
from .extent import Business, Extent
from .rows import UNDER_ANOTHER_PARTY, Case, Result, Row, judged, why_ended

# The legal key of a pool, beside its counterparties: each field with the state's column.
_POOL_TERMS = {"2.4": "sft_type", "2.9": "agreement", "1.14": "tri_party_agent", "1.18": "agent_lender"}


def compare(book: Book, viewer: Viewer, day: date, progress: Progress) -> Iterator[Row]:
    """The viewer is the one firm whose book it is. The rows come in the book's order, and then what it lacks."""
    matcher = _Matcher(book, viewer, day)
    utis = list(book.by_uti)
    batches = chain(map(matcher.cases_of, in_batches(utis, progress)), matcher.cases_with_no_uti())
    for rows in worked_through(partial(judged, tuple(book.keys), day), batches, items=len(utis)):
        yield from rows
    yield from matcher.unlisted()


def _targets_of(sfts: QuerySet[Any]) -> Iterator[tuple[Target, Business]]:
    business_of = cache(Business)  # one object for the many SFTs that have it
    columns = ("version", "counterparty", "other_counterparty", "uti", "sft_type", "submitter")
    rows = sfts.values_list(as_bytes("id"), *columns).iterator(5000)
    for id, version, counterparty, other, uti, sft_type, submitter in rows:
        yield Target(bytes(id), version, counterparty, other, uti), business_of(counterparty, sft_type, submitter)


class _Matcher:
    def __init__(self, book: Book, viewer: Viewer, day: date) -> None:
        (self._firm,) = viewer.leis
        self._book = book
        self._viewer = viewer
        self._day = day
        self._sfts = gate.states(viewer, Subject.SFT)
        # A firm with none of its own, such as a fund's manager, need not name the counterparty of each.
        self._has_sfts_of_its_own = self._sfts.filter(counterparty=self._firm).exists()
        self._only_serves_others = not self._has_sfts_of_its_own and (bool(viewer.clients) or self._sfts.exists())
        self._businesses: set[Business] = set()  # of which the book has a row
        self._counterparties = {self._firm}  # whose book this is, so that another client's SFTs are not surplus
        self._missing_utis: set[str] = set()  # though the firm has them with other counterparties
        self._shows_components = COMPONENT.name in map(groups_in("REPO").get, book.keys)
        # Taken first, so that an SFT which is reported meanwhile is not both missing and surplus.
        outstanding = selected(viewer, Subject.SFT, day, outstanding_on(day)).order_by("counterparty", "uti", "id")
        self._unlisted = {target.state_id: (target, business) for target, business in _targets_of(outstanding)}
        self._outstanding = Counter(target.counterparty for target, _ in self._unlisted.values())

    def cases_of(self, utis: Sequence[str]) -> list[Case]:
        namesakes: dict[str, list[Held]] = defaultdict(list)
        for held in held_of(sfts_with_utis(self._viewer, self._day, utis)):
            namesakes[held.target.uti].append(held)
        namings: dict[str, list[Naming]] = defaultdict(list)
        for naming in namings_seen_by(self._viewer, utis):
            namings[naming.uti].append(naming)
        cases: dict[StateId, Case] = {}
        for uti in utis:
            for spooled in self._book.by_uti[uti]:
                self._add(cases, self._case_of(uti, spooled, namesakes[uti], namings[uti]), spooled)
        return self._with_their_pools(list(cases.values()))

    def _add(self, cases: dict[StateId, Case], case: Case, spooled: Spooled) -> None:
        cases.setdefault(case.target.state_id, case).entries.append(self._book.packed(spooled))

    def _is_between(self, spooled: Spooled, counterparty: str, other_counterparty: str) -> bool:
        named = spooled.counterparty or (self._firm if self._has_sfts_of_its_own else "")
        return named in ("", counterparty) and spooled.other_counterparty in ("", other_counterparty)

    def _case_of(self, uti: str, spooled: Spooled, namesakes: list[Held], namings: list[Naming]) -> Case:
        fitting = [
            held
            for held in namesakes
            if self._is_between(spooled, held.target.counterparty, held.target.other_counterparty)
        ]
        if len(fitting) > 1:
            fitting = [held for held in fitting if not why_ended(held, self._day)] or fitting[:1]
        for held in fitting:
            self._unlisted.pop(held.target.state_id, None)
            self._counterparties.add(held.target.counterparty)
            self._businesses.add(Business(held.target.counterparty, held.state.sft_type, held.state.submitter))
        if len(fitting) == 1:
            return Case(fitting[0].target, entries=[], held=fitting[0])

        counterparty = spooled.counterparty or self._firm
        other = spooled.other_counterparty
        self._counterparties.add(counterparty)
        target = Target(key_of(Subject.SFT, counterparty, other, uti), 0, counterparty, other, uti)
        if fitting:
            return Case(target, entries=[], reason="ambiguous")
        for naming in namings:  # the book has an LEI that it had before a change, or has had since
            if self._is_between(spooled, naming.counterparty, naming.other_counterparty):
                self._unlisted.pop(naming.state_id, None)
                return Case(target, entries=[], reason="transferred")
        if namesakes:
            self._missing_utis.add(uti)
        was_rejected = any(self._is_between(spooled, *parties) for parties in self._rejected.get(uti, ()))
        reason = "rejected" if was_rejected else "never-reported"
        is_a_clients_uti = any(held.target.other_counterparty == other for held in namesakes)
        if not spooled.counterparty and (self._only_serves_others or is_a_clients_uti):
            return Case(target, entries=[], reason=reason, may_be_a_clients=True)
        sft_type = unpacked(self._book.packed(spooled)).readable("2.4")
        self._businesses.add(Business(counterparty, sft_type, submitter=self._firm))
        return Case(target, entries=[], reason=reason)

    @cached_property
    def _rejected(self) -> dict[str, list[tuple[str, str]]]:
        """By UTI, the two counterparties of each first report that was rejected."""
        reports = gate.reports_seen_or_sent(self._viewer).narrowed(
            ~Q(category=""), findings__isnull=False, action__in=["NEWT", "POSC"], received_at__lt=end_of(self._day)
        )
        keys = reports.readable().filter(subject=Subject.SFT).values_list("uti", "counterparty", "other_counterparty")
        by_uti = defaultdict(list)
        for uti, counterparty, other in keys.distinct().iterator(5000):
            if uti in self._book.by_uti:
                by_uti[uti].append((counterparty, other))
        return by_uti

    def _pools(self, **lookups: Any) -> QuerySet[Any]:
        pools = as_at(self._day, gate.states(self._viewer, Subject.POOL).filter(**lookups))
        if self._day == self._viewer.moment.date() or not self._viewer.clients:
            return pools
        return pools.filter(open_versions(self._viewer, Subject.POOL) | covering_its_sfts(self._viewer, self._day, Q()))

    def _with_their_pools(self, cases: list[Case]) -> list[Case]:
        wanted = {case.held.pool for case in cases if case.held and case.held.pool}
        if not wanted or not self._shows_components:
            return cases
        pools: dict[UUID | None, Held] = {pool.state.id: pool for pool in held_of(self._pools(id__in=wanted))}
        return [case._replace(pool=pools.get(case.held.pool)) if case.held else case for case in cases]

    def cases_with_no_uti(self) -> Iterator[list[Case]]:
        if self._book.pools:
            yield from self._cases_of_pools()
        for batch in in_batches(self._book.nameless, progress=lambda share: None):
            yield [self._nameless(spooled) for spooled in batch]

    def _nameless(self, spooled: Spooled) -> Case:
        packed = self._book.packed(spooled)
        target = Target(
            state_id=key_of("row", str(unpacked(packed).line)),
            version=0,
            counterparty=spooled.counterparty or self._firm,
            other_counterparty=spooled.other_counterparty,
            uti="",
        )
        return Case(target, [packed], reason="unreadable")

    def _cases_of_pools(self) -> Iterator[list[Case]]:
        by_other = defaultdict(list)
        for pool in self._pools().values("id", "counterparty", "other_counterparty", *_POOL_TERMS.values()):
            by_other[pool["other_counterparty"]].append(pool)
        cases: dict[StateId, Case] = {}
        for spooled in self._book.pools:
            self._add(cases, self._case_of_a_pool(spooled, by_other[spooled.other_counterparty]), spooled)
        for batch in in_batches(list(cases.values()), progress=lambda share: None):
            ids = [UUID(bytes=case.target.state_id) for case in batch if not case.reason]
            pools = {pool.target.state_id: pool for pool in held_of(self._pools(id__in=ids))}
            held = [(case, pools.get(case.target.state_id)) for case in batch]
            yield [case._replace(target=pool.target, held=pool) if pool else case for case, pool in held]

    def _case_of_a_pool(self, spooled: Spooled, pools: list[dict[str, Any]]) -> Case:
        entry = unpacked(self._book.packed(spooled))
        terms = {key: entry.readable(key) for key in _POOL_TERMS}
        fitting = [
            pool
            for pool in pools
            if self._is_between(spooled, pool["counterparty"], pool["other_counterparty"])
            and all(pool[column] == terms[key] for key, column in _POOL_TERMS.items() if key in self._book.keys)
        ]
        counterparty = spooled.counterparty or self._firm
        other = spooled.other_counterparty
        target = Target(pool_key(counterparty, other, *terms.values()), 0, counterparty, other, uti="")
        if len(fitting) == 1:
            return Case(target._replace(state_id=fitting[0]["id"].bytes), entries=[])
        if fitting:
            return Case(target, entries=[], reason="ambiguous")
        may_be_a_clients = self._only_serves_others and not spooled.counterparty
        return Case(target, entries=[], reason="never-reported", may_be_a_clients=may_be_a_clients)

    def unlisted(self) -> Iterator[Row]:
        """Call it last."""
        is_for_all = not self._has_sfts_of_its_own and self._counterparties == {self._firm}
        counterparties = set(self._outstanding) if is_for_all else self._counterparties
        lacking = [(sft, business) for sft, business in self._unlisted.values() if sft.counterparty in counterparties]
        outstanding = sum(self._outstanding[lei] for lei in counterparties)
        extent = Extent(listed=self._businesses, outstanding=outstanding, lacking=len(lacking))
        for target, business in lacking:
            if self._book.nameless or target.uti in self._book.doubtful_utis:
                yield Row(target, Result.DIFFERENT, reason="perhaps-listed")
            elif target.uti in self._missing_utis:
                yield Row(target, Result.SURPLUS, detail=UNDER_ANOTHER_PARTY)
            else:
                yield Row(target, Result.SURPLUS, detail=extent.doubt_about(business))
