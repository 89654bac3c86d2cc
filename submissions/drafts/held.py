"""States with the reports behind them, fetched in batches and ready to be sent to another process."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple, cast
from uuid import UUID

from django.db.models import QuerySet

from portal.standards.fields import Kind
from portal.standards.iso20022.reader import Content
from submissions.log.subjects import StateId
from submissions.reading.lei_changes import LeiChange, changes_of
from submissions.reading.outlines import Lookup, Outlined, outlines_of
from submissions.state.merging import Outline, Texts, merged, reports_behind, texts_for
from submissions.state.models import StateVersion

from .lines import Target


class _Columns(NamedTuple):
    version: int
    counterparty: str
    other_counterparty: str
    pool: UUID | None
    has_components: bool


class Held(NamedTuple):
    state: Outline
    target: Target
    texts: Texts
    pool: UUID | None  # that has its collateral, if it has no component of its own

    def content(self) -> Content:
        return merged(self.state, self.texts.of(self.state))

    def kind_of(self, action: str) -> Kind:
        return Kind(action, self.state.sft_type, self.state.level or "TCTN")


class Spell(NamedTuple):
    """A past version of an SFT, with the first day on which it is to be corrected."""

    since: date
    held: Held


class Fetcher:
    """Of states that have been through the gate."""

    def __init__(self, states: QuerySet[Any]) -> None:
        self._lookup = Lookup(states, _Columns)

    def fetch(self, state_ids: Collection[StateId]) -> dict[StateId, Held]:
        """An id that is not among the states is left out."""
        return {held.target.state_id: held for held in _with_texts(list(self._lookup.fetch(state_ids).values()))}


def held_of(states: QuerySet[Any]) -> list[Held]:
    """A few hundred, that have been through the gate."""
    return list(_with_texts(list(outlines_of(states, _Columns))))


def _with_texts(states: list[Outlined[_Columns]]) -> Iterable[Held]:
    texts = texts_for(state.outline for state in states)
    for outline, columns in states:
        state_id = outline.id.bytes if isinstance(outline.id, UUID) else cast(StateId, outline.id)
        target = Target(state_id, columns.version, columns.counterparty, columns.other_counterparty, outline.uti)
        own_texts = Texts({report: texts[report] for report in reports_behind(outline)})
        is_pooled = outline.net_exposure and not columns.has_components
        yield Held(outline, target, own_texts, pool=columns.pool if is_pooled else None)


def spells_since(day: date, sfts: Iterable[Held], parts: list[str]) -> dict[StateId, list[Spell]]:
    """The versions that those SFTs have had since a day. Whoever holds an SFT may read its history.

    A version counts if it replaced one of `parts`: "loan", "collateral" or "valuation".
    """
    reports = [f"{part}_report" for part in parts]
    versions = StateVersion.objects.as_system().filter(id__in=[UUID(bytes=sft.target.state_id) for sft in sfts])
    firsts = versions.order_by("id", *reports, "version").distinct("id", *reports)
    by_sft: dict[UUID, list[Outlined[_Columns]]] = defaultdict(list)
    for version in sorted(outlines_of(firsts, _Columns), key=lambda version: version.columns.version):
        by_sft[version.outline.id].append(version)

    def start_of(version: Outlined[_Columns]) -> date:
        events: list[date | None] = [getattr(version.outline, f"{part}_event") for part in parts]
        return max([day, *filter(None, events)])

    lasting = []
    for its_versions in by_sft.values():
        lasting += [one for one, following in pairwise(its_versions) if start_of(following) > start_of(one)]
        lasting.append(its_versions[-1])
    spells: dict[StateId, list[Spell]] = defaultdict(list)
    lei_changes = changes_of(list(by_sft))
    for version, held in zip(lasting, _with_texts(lasting), strict=True):
        with_todays_leis = _reworded(held, lei_changes.get(version.outline.id, []))
        spells[held.target.state_id].append(Spell(start_of(version), with_todays_leis))
    return spells


def _reworded(held: Held, lei_changes: list[LeiChange]) -> Held:
    """A report under an LEI that has been changed would be rejected."""
    texts = held.texts
    for change in lei_changes:
        if change.version > held.target.version:
            texts = Texts({report: change.forwards.text(text) for report, text in texts.items()})
    return held._replace(texts=texts)
