"""Drafts one action, with the same new values, for each SFT that an order chooses."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from portal.db.bulk import as_bytes
from portal.entities.gate import Viewer
from portal.files.sheets.columns import heading_of, number_in
from portal.jobs.kinds import Progress
from portal.operations.batches import in_batches, worked_through
from portal.standards.iso20022.reader import Content
from portal.standards.sftr import TRADES, codes
from portal.standards.sftr.places import COMPONENT
from submissions.log.subjects import StateId

from .editing import edited
from .held import Fetcher, Held, Spell, spells_since
from .lines import CannotDraft, Change, Line
from .orders import Order, chosen_by, outstanding_sfts
from .parts import Cells, Parts, groups_in, has_all, is_same, name_of, parts_of
from .reports import COLLATERAL, ENDINGS, VALUATION, Author, expect_its_submitter, forbidden_in, line_of, parts_beside


class _Chosen(NamedTuple):
    held: Held
    past: list[Spell]  # that is to be corrected too


def from_a_recipe(recipe: dict[str, Any], viewer: Viewer, progress: Progress) -> Iterator[Line]:
    return changes(Order.from_json(recipe), viewer, progress)


def changes(order: Order, viewer: Viewer, progress: Progress) -> Iterator[Line]:
    """The viewer is the one firm that is to send them."""
    (sender,) = viewer.leis
    in_order = chosen_by(order, viewer).order_by("uti", "id")
    state_ids = [bytes(each) for each in in_order.values_list(as_bytes("id"), flat=True)]
    fetch = partial(_fetch, order, Fetcher(outstanding_sfts(viewer)))
    batches = map(fetch, in_batches(state_ids, progress))
    for lines in worked_through(partial(_draft, order, Author(sender, viewer.moment)), batches, items=len(state_ids)):
        yield from lines


def _fetch(order: Order, fetcher: Fetcher, state_ids: Sequence[StateId]) -> list[_Chosen]:
    sfts = fetcher.fetch(state_ids)
    past = {}
    if order.action == "CORR" and order.event_date:
        numbers = set(map(number_in, order.values))
        further = {"collateral": COLLATERAL, "valuation": VALUATION}
        parts = ["loan", *(part for part, fields in further.items() if numbers & fields)]
        past = spells_since(order.event_date, sfts.values(), parts)
    return [_Chosen(sfts[state_id], past.get(state_id, [])) for state_id in state_ids if state_id in sfts]


def _draft(order: Order, author: Author, batch: list[_Chosen]) -> list[Line]:
    lines = []
    for held, past in batch:
        content = held.content()
        parts = parts_of(content, held.state.sft_type, order.keys)
        if not _meets_the_conditions(order, parts):
            continue
        try:
            _expect_the_action_to_fit(order, held, parts)
            expect_its_submitter(order.action, held.state.submitter, held.target, author)
            day = author.today if order.action == "CORR" else order.event_date or author.today
            present = _line(order, held, content, parts, author=author, day=day)
            lines += [*_corrections_of_the_past(order, held, past, author), present]
        except CannotDraft as obstacle:
            lines.append(Line(held.target, order.action, changes=[], obstacle=str(obstacle)))
    return lines


def _conditions_on(group: str | None, order: Order, parts: Parts) -> list[tuple[str, str]]:
    groups = groups_in(parts.single["2.4"])
    return [(key, text) for key, text in order.conditions.items() if groups.get(key) == group]


def _holders_in(group: str | None, order: Order, parts: Parts) -> list[Cells]:
    """The members of a repeated part that meet the conditions on it. With no group, the SFT itself if it does."""
    conditions = _conditions_on(group, order, parts)
    holders = parts.members.get(group, [{}]) if group else [parts.single]
    return [holder for holder in holders if has_all(holder, conditions)]


def _meets_the_conditions(order: Order, parts: Parts) -> bool:
    groups = groups_in(parts.single["2.4"])
    return all(_holders_in(group, order, parts) for group in set(map(groups.get, order.conditions)))


def _expect_the_action_to_fit(order: Order, held: Held, parts: Parts) -> None:
    kind = held.kind_of(order.action)
    its_type = codes.SFT_TYPES[kind.sft_type].lower()
    if kind not in TRADES.kinds:
        raise CannotDraft(f"A {its_type} takes no {kind.action}.")
    for key, text in order.values.items():
        if text and number_in(key) in forbidden_in(kind):
            raise CannotDraft(f"A {kind.action} of a {its_type} has no {heading_of(TRADES, key)}.")
    groups = groups_in(kind.sft_type)
    is_about_components = COMPONENT.name in map(groups.get, order.values) or (
        kind.action == "COLU" and not order.values
    )
    if is_about_components and COMPONENT.name not in parts.members and not order.values.get("2.75"):
        if parts.single.get("2.73") == "true":
            raise CannotDraft("Its collateral is that of a pool, which other SFTs share. Update the pool itself.")
        raise CannotDraft("It has no collateral component. To add one, give 2.75 and the component's other fields.")


def _with_the_new_values(order: Order, before: Parts) -> tuple[Parts, list[Change]]:
    after = before.copy()
    groups = groups_in(before.single["2.4"])
    for key, text in order.values.items():
        if text and key in groups:
            after.members.setdefault(groups[key], [{}])
    # Chosen before any is changed, since a condition may be on the very field that is set.
    holders = {group: _holders_in(group, order, after) for group in set(map(groups.get, order.values)) if group}
    made = []
    for key, text in order.values.items():
        group = groups.get(key)
        for holder in holders[group] if group else [after.single]:
            old = holder.get(key, "")
            if is_same(key, old, text):
                continue
            made.append(Change(key, member=name_of(holder, group) if group else "", before=old, after=text))
            if text:
                holder[key] = text
            else:
                del holder[key]
            if key == "2.57" and "2.56 currency" in after.single:
                holder.setdefault("2.57 currency", after.single["2.56 currency"])
    return after, made


def _line(order: Order, held: Held, content: Content, parts: Parts, *, author: Author, day: date) -> Line:
    after, made = _with_the_new_values(order, parts)
    if order.action in ENDINGS:
        made = [Change("status", member="", before="outstanding", after=ENDINGS[order.action])]
    left_out: frozenset[str] = frozenset()
    if order.action == "CORR" and order.values:
        left_out = parts_beside(order.values, held.state.sft_type)
    new_content = edited(content, parts, after)
    kind = held.kind_of(order.action)
    return line_of(kind, new_content, held.target, author, changes=made, event_date=day, left_out=left_out)


def _corrections_of_the_past(order: Order, present: Held, past: list[Spell], author: Author) -> list[Line]:
    """One for each version, so that each published week keeps whatever else was true in it."""
    lines: list[Line] = []
    for since, version in past:
        if since >= author.today:
            continue
        content = version.content()
        parts = parts_of(content, version.state.sft_type, order.keys)
        groups = groups_in(version.state.sft_type)
        had_a_place = {key: text for key, text in order.values.items() if groups.get(key) in (None, *parts.members)}
        line = _line(
            order._replace(values=had_a_place),
            version._replace(target=present.target),
            content,
            parts,
            author=author,
            day=since,
        )
        if line.changes or lines:  # an earlier CORR would otherwise reach into this version's weeks
            lines.append(line)
    return lines
