"""Which reports close one gap between a book and the state. No Django."""

from datetime import date
from typing import NamedTuple

import orjson

from portal.files.sheets.columns import heading_of, number_in
from portal.standards.calendar import next_working_day
from portal.standards.fields import Kind, Need
from portal.standards.jurisdiction import LOCAL
from portal.standards.sftr import TRADES
from portal.standards.sftr.places import ASSET, COMPONENT
from portal.standards.sftr.tolerances import moment_in
from submissions.drafts.editing import built, differing, edited
from submissions.drafts.held import Held, Spell
from submissions.drafts.lines import CannotDraft, Change, Line, Target
from submissions.drafts.orders import UNCHANGEABLE
from submissions.drafts.parts import Parts, parts_of
from submissions.drafts.reports import (
    COLLATERAL,
    ENDINGS,
    VALUATION,
    Author,
    expect_its_submitter,
    forbidden_in,
    line_of,
    parts_beside,
)
from submissions.rules.obligations import needs_of

from .amending import amended
from .causes import MISTAKES
from .choices import Choices
from .differences import Difference, Keys, differences
from .rows import REASONS, UNDER_ANOTHER_PARTY, Result, without_components

_SET_AT_THE_START = frozenset({"1.9", "2.8", "2.12", "2.13", "2.99"})
_SHOWN_OF_A_NEW_SFT = ("2.4", "2.9", "2.13", "2.14", "2.23", "2.37", "2.39", "2.56", "2.69")
_POOLED = "Its collateral is that of a pool, which other SFTs share. List the pool on rows of its own, with no UTI."
_ENDED_FOR_GOOD = "Nothing reopens an SFT. If the trade still runs, report it under a new UTI."


class Gap(NamedTuple):
    """A row that is not agreed."""

    target: Target  # as it was compared
    result: str
    reason: str
    detail: str
    listed: str
    held: Held | None  # as it is now
    past: list[Spell]  # of its loan, since the day that was chosen


def mend(keys: Keys, choices: Choices, author: Author, gaps: list[Gap]) -> list[Line]:
    lines = []
    for gap in gaps:
        try:
            lines += _lines_for(gap, keys, choices, author)
        except CannotDraft as obstacle:
            lines.append(_left_out(gap.target, str(obstacle)))
    return lines


def _left_out(target: Target, why: str) -> Line:
    return Line(target, action="", changes=[], obstacle=why)


def _lines_for(gap: Gap, keys: Keys, choices: Choices, author: Author) -> list[Line]:
    held = gap.held
    if gap.result != Result.SURPLUS and not gap.listed:
        raise CannotDraft(f"{REASONS[gap.reason]}. {gap.detail}".strip())
    if gap.reason == "transferred":
        raise CannotDraft(f"{REASONS[gap.reason]}. Report it there.")
    if (held.target.version if held else 0) != gap.target.version:
        raise CannotDraft("It has changed since the book was compared. Compare the book again.")
    if held is None:
        return [_first_report(gap.target, Parts(*orjson.loads(gap.listed)), author)]
    if gap.result == Result.SURPLUS:
        if gap.detail == UNDER_ANOTHER_PARTY:  # a slip in a counterparty must not end a trade
            raise CannotDraft(f"{gap.detail} If the book is right, report that one, and compare again.")
        if choices.surplus not in ENDINGS:
            raise CannotDraft("The book lacks it, and you chose to leave it as it is.")
        if gap.detail and not choices.whole_book:
            raise CannotDraft(f"{gap.detail} If the book is whole, say so and draft the fixes again.")
        return [_ending(choices.surplus, held, author, author.today)]

    listed = Parts(*orjson.loads(gap.listed))
    if gap.result == Result.MISSING and not _may_be_extended(gap.reason, held, listed, keys, author.today):
        raise CannotDraft(f"{REASONS[gap.reason]}. {_ENDED_FOR_GOOD}")
    if ended := listed.single.get("2.15"):
        return [_ending("ETRM", held, author, _day_in(ended))]
    return _updates(gap, held, listed, keys, choices=choices, author=author)


def _day_in(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise CannotDraft(f"“{text[:60]}” is no date.") from None


def _may_be_extended(reason: str, held: Held, listed: Parts, keys: Keys, today: date) -> bool:
    """Until the working day after its maturity, as when settlement fails (ESMA's answer 2)."""
    matured = held.state.maturity_date
    if reason != "matured" or not matured or "2.14" not in keys or today > next_working_day(matured):
        return False
    return "2.14" not in listed.single or _day_in(listed.single["2.14"]) >= today


def _ending(action: str, held: Held, author: Author, day: date) -> Line:
    expect_its_submitter(action, held.state.submitter, held.target, author)
    change = Change("status", member="", before="outstanding", after=ENDINGS[action])
    return line_of(held.kind_of(action), held.content(), held.target, author, changes=[change], event_date=day)


def _first_report(target: Target, listed: Parts, author: Author) -> Line:
    """A NEWT is dated the day on which its trade was agreed, so that a late one counts as late."""
    single = listed.single
    kind = Kind("NEWT" if target.uti else "COLU", single.get("2.4", ""), single.get("2.99", "TCTN"))
    executed = moment_in(single.get("2.12", ""))
    day = executed.date() if executed else author.today
    single |= {"1.1": author.timestamp, "1.2": author.lei, "1.3": target.counterparty, "2.3": str(day)}
    given = {"2.1", "2.98", *LOCAL.deleted_fields, *listed.as_rows()[0]}
    needs = needs_of(TRADES, kind)
    if lacking := [number for number in TRADES.fields if needs[number] is Need.MANDATORY and number not in given]:
        raise CannotDraft(f"A {kind.action} needs fields that the book lacks: {', '.join(lacking)}.")
    changes = [Change("status", member="", before="not reported", after="outstanding")]
    changes += [Change(key, member="", before="", after=single[key]) for key in _SHOWN_OF_A_NEW_SFT if key in single]
    return line_of(kind, built(kind.action, listed), target, author, changes=changes, event_date=day)


def _updates(gap: Gap, held: Held, listed: Parts, keys: Keys, *, choices: Choices, author: Author) -> list[Line]:
    content = held.content()
    before = parts_of(content, held.state.sft_type, keys)
    obstacles = []
    if held.pool and COMPONENT.name in listed.members and listed.single.get("2.73", "true") == "true":
        listed = without_components(listed)
        if gap.reason == "pooled":
            obstacles.append(_POOLED)
    fixed_keys = tuple(key for key in keys if key in UNCHANGEABLE)
    for difference in differences(listed, before, fixed_keys):
        obstacles.append(f"No report changes {heading_of(TRADES, difference.key)}.")
        if difference.key == "2.4":
            raise CannotDraft(f"{obstacles[-1]} Cancel the SFT, and report it under a new UTI.")

    after, closed, unclear = amended(listed, before, tuple(key for key in keys if key not in fixed_keys))
    obstacles += unclear
    numbers = {number_in(key) for key, _, _ in differing(before, after)}
    values = [asset for asset in after.members.get(ASSET.name, []) if "2.57" in asset]
    if not values:
        numbers -= VALUATION
        if any(difference.key == "2.57" for difference in closed):
            obstacles.append("The book has no market value (2.57), and no report empties that.")
    actions = _actions_for(numbers, closed, held, choices=choices, has_several_values=len(values) > 1)
    new_content = edited(content, before, after) if actions else content
    lines = []
    for action, carried in actions.items():
        expect_its_submitter(action, held.state.submitter, held.target, author)
        changes = [_change_for(each) for each in closed if number_in(each.key) in carried]
        if action == "CORR":
            corrected = tuple(key for key in keys if number_in(key) in carried - VALUATION)
            lines += _corrections_of_the_past(gap, listed, corrected, author)
        left_out = parts_beside(carried, held.state.sft_type) if action == "CORR" else frozenset()
        kind = held.kind_of(action)
        lines.append(
            line_of(kind, new_content, held.target, author, changes=changes, event_date=author.today, left_out=left_out)
        )
    return [*lines, _left_out(held.target, " ".join(obstacles))] if obstacles else lines


def _corrections_of_the_past(gap: Gap, listed: Parts, keys: Keys, author: Author) -> list[Line]:
    """One for each version, so that each published week keeps whatever else was true in it."""
    lines: list[Line] = []
    for since, version in gap.past:
        if since >= author.today:
            continue
        content = version.content()
        before = parts_of(content, version.state.sft_type, keys)
        after, closed, unclear = amended(listed, before, keys)
        if unclear:
            raise CannotDraft(f"Its version of {since} cannot be corrected from the book. Give a later day.")
        if closed or lines:  # an earlier CORR would otherwise reach into this version's weeks
            line = line_of(
                version.kind_of("CORR"),
                edited(content, before, after),
                gap.target,
                author,
                changes=list(map(_change_for, closed)),
                event_date=since,
                left_out=parts_beside(keys, version.state.sft_type),
            )
            lines.append(line)
    return lines


def _change_for(difference: Difference) -> Change:
    return Change(difference.key, difference.member, before=difference.reported, after=difference.book)


def _actions_for(
    numbers: set[str], closed: list[Difference], held: Held, *, choices: Choices, has_several_values: bool
) -> dict[str, set[str]]:
    """Each action with the numbers of the fields that it is to change, in the order of sending."""
    if not held.target.uti:
        return {"COLU": numbers} if numbers else {}
    collateral = numbers & COLLATERAL
    valuation = numbers & VALUATION
    loan = numbers - collateral - valuation
    actions = {}
    if loan:
        is_a_slip = any(each.cause in MISTAKES or each.key in _SET_AT_THE_START for each in closed if each.key in loan)
        is_a_correction = choices.loans == "CORR" or (choices.loans == "auto" and is_a_slip)
        is_beyond_a_modi = not loan.isdisjoint(forbidden_in(held.kind_of("MODI")))
        actions["CORR" if is_a_correction or is_beyond_a_modi else "MODI"] = loan
    if collateral:
        actions["COLU"] = collateral
    if valuation and has_several_values:  # a VALU has only one
        actions["CORR"] = actions.get("CORR", set()) | valuation
    elif valuation:
        actions["VALU"] = valuation
    return actions
