"""Decides what the simulated counterparty has to send for an SFT and for its pool."""

from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from portal.standards.iso20022.reader import Content
from submissions.state.values import Status

from .breaking import Broken, broken, differing_fields, in_order
from .cases import Case, other_uti
from .choices import OTHER_UTI
from .mirror import loan_of, with_loan
from .reports import Report, first_reports, later_reports, report_of

_UTI_IS_TAKEN = "It has been reported under your UTI, which could never be used again once it was cancelled."


class PoolKey(NamedTuple):
    """A break in 2.9 puts the other side's SFT under another agreement, where it needs a pool of its own."""

    ours: UUID
    agreement: str


class Plan(NamedTuple):
    case: Case
    reports: list[Report]
    pools: dict[PoolKey, Report]  # at most one
    obstacles: dict[str, str]  # by field


class Planner:
    """It also brings each simulation's `fields`, `broken` and `their_uti` up to date, without saving them."""

    def __init__(self, now: datetime) -> None:
        self._now = now
        self._pools: dict[tuple[UUID, tuple[str, ...]], Broken] = {}  # since one covers many SFTs

    def plan(self, case: Case) -> Plan:
        simulation = case.simulation
        is_astray = OTHER_UTI in simulation.fields and not case.held
        held = case.astray if is_astray else case.held
        if held and held.status == Status.CANCELLED:
            return Plan(case, reports=[], pools={}, obstacles={})
        if case.sft.status == Status.CANCELLED:
            # One under another UTI stays, since that is how a firm takes over the other side's UTI.
            cancellation = [report_of(held.content, "EROR", self._now)] if held and not is_astray else []
            return Plan(case, reports=cancellation, pools={}, obstacles={})
        if held and not simulation.is_new:
            simulation.fields = self._still_disputed(case, held.content, held.pool)

        fields = tuple(number for number in simulation.fields if number != OTHER_UTI)
        sft = broken(case.sft, fields, self._now)
        pool = self._pool(case, fields)
        differing = sft.fields | (pool.fields if pool else set()) | ({OTHER_UTI} if is_astray else set())
        obstacles = (pool.obstacles if pool else {}) | sft.obstacles
        if OTHER_UTI in simulation.fields:
            obstacles[OTHER_UTI] = _UTI_IS_TAKEN
        simulation.broken = in_order(differing)
        simulation.their_uti = other_uti(case.state) if is_astray else case.state.uti

        target = with_loan(sft.content, {"UnqTradIdr": simulation.their_uti})
        reports = []
        if case.astray and not is_astray and case.astray.status != Status.CANCELLED:
            reports.append(report_of(case.astray.content, "EROR", self._now))
        if held:
            is_correction = simulation.is_new or case.sft.last_action == "CORR"
            reports += later_reports(case.sft, target, held.content, self._now, is_correction=is_correction)
        else:
            reports += first_reports(case.sft, target, self._now, is_late=simulation.days_late > 0)

        pools = {}
        if pool and case.pool_state:
            if simulation.pool_report != case.pool_state.last_report or not (held and held.pool):
                pools = self._pool_reports(case.pool_state.id, pool.content, sft)
        unbroken = {number: why for number, why in obstacles.items() if number not in differing}
        return Plan(case, reports=reports, pools=pools, obstacles=unbroken)

    def _still_disputed(self, case: Case, their_sft: Content, their_pool: Content | None) -> list[str]:
        """A field in which the firm has come to agree is not broken again."""
        differing = {OTHER_UTI} | differing_fields(case.sft, their_sft, self._now)
        if case.pool and their_pool:
            differing |= differing_fields(case.pool, their_pool, self._now)
        agreed = set(case.simulation.broken) - differing
        return [number for number in case.simulation.fields if number not in agreed]

    def _pool(self, case: Case, fields: tuple[str, ...]) -> Broken | None:
        if not (case.pool and case.pool_state):
            return None
        key = (case.pool_state.id, fields)
        if key not in self._pools:
            self._pools[key] = broken(case.pool, fields, self._now)
        return self._pools[key]

    def _pool_reports(self, our_pool: UUID, content: Content, sft: Broken) -> dict[PoolKey, Report]:
        if "2.9" in sft.fields:
            content = with_loan(content, {"MstrAgrmt": loan_of(sft.content)["MstrAgrmt"]})
        key = PoolKey(our_pool, agreement=str(loan_of(content).get("MstrAgrmt")))
        return {key: report_of(content, "COLU", self._now)}
