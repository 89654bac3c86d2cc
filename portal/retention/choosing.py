"""Which states have been kept for long enough. They are listed in a temporary table, from which some are spared."""

from collections import Counter
from collections.abc import Collection
from datetime import date
from typing import NamedTuple
from uuid import UUID

from django.db import connection
from django.db.models import BooleanField, F, Func, QuerySet
from django.db.models.expressions import RawSQL

from portal.db.bulk import execute, query
from submissions.log.models import LoggedReport
from submissions.log.partitions import first_id_since
from submissions.log.subjects import Subject
from submissions.state.models import CurrentState, StateVersion
from submissions.state.values import Status

from .period import STILL_LISTED, start_of
from .wording import Reason

TRADES = (Subject.SFT, Subject.DERIVATIVE)  # which have an end of their own, and go first
WHAT_BACKS_THEM = (Subject.POOL, Subject.MARGIN, Subject.REUSE)
VERSIONS_IN_A_BATCH = 10_000

_STATES = CurrentState._meta.db_table
_IS_A_TRADE = f"subject IN ('{Subject.SFT}', '{Subject.DERIVATIVE}')"
# Null if it has not ended. Of one that went to another repository, only the maturity date is known.
_END = f"""CASE status WHEN '{Status.OPEN}' THEN maturity_date WHEN '{Status.TRANSFERRED}' THEN maturity_date
                       WHEN '{Status.TERMINATED}' THEN termination_date
                       ELSE (changed_at AT TIME ZONE 'UTC')::date END"""
_WHY_IT_STAYS = f"""CASE
    WHEN {_IS_A_TRADE} AND coalesce({_END} > %(today)s, true) THEN '{Reason.NOT_ENDED}'
    WHEN changed_at >= %(moment)s OR {_IS_A_TRADE} AND {_END} >= %(before)s THEN '{Reason.RECENT}'
    WHEN {_IS_A_TRADE} AND greatest({_END}, closed_on) >= %(listed_from)s THEN '{Reason.LISTED}' END"""

_IS_KEPT = "NOT EXISTS (SELECT FROM expired other WHERE other.id = sft.id AND other.version = sft.version)"
_KEPT_SFTS = f"SELECT FROM {_STATES} sft WHERE sft.subject = '{Subject.SFT}' AND {_IS_KEPT}"
_HAS_CHANGED = f"NOT EXISTS (SELECT FROM {_STATES} now WHERE now.id = expired.id AND now.version = expired.version)"
# A back-dated report changes no state.
_WAS_REPORTED_SINCE = f"""EXISTS (
    SELECT FROM {LoggedReport._meta.db_table}
    WHERE state_id = expired.id AND id >= %(first_id)s AND received_at >= %(moment)s AND category = '')"""
# One party in common will do, since a change of LEI passes over a side that has ended.
_OTHER_SIDE_IS_KEPT = f"""subject = '{Subject.SFT}' AND EXISTS (
    {_KEPT_SFTS} AND sft.uti = expired.uti
    AND (sft.counterparty = expired.other_counterparty OR sft.other_counterparty = expired.counterparty))"""
_COVERS_NOW = f"subject = '{Subject.POOL}' AND EXISTS ({_KEPT_SFTS} AND sft.net_exposure AND sft.pool = expired.id)"
_PAST_OF_KEPT_SFTS = f"{StateVersion._meta.db_table} past WHERE EXISTS ({_KEPT_SFTS} AND sft.id = past.id)"
_ONCE_COVERED = f"id IN (SELECT pool FROM {_PAST_OF_KEPT_SFTS} AND net_exposure)"
# Neither has an end. Each concerns the SFTs that its firm had then, and while it stands also the later ones.
_IS_MARGIN_OR_REUSE = f"subject IN ('{Subject.MARGIN}', '{Subject.REUSE}')"
_CONCERNS_THE_SFT = f"""sft.counterparty = expired.counterparty AND (
    sft.first_received <= expired.changed_at + %(still_listed)s
    OR expired.status = '{Status.OPEN}' AND (expired.subject = '{Subject.REUSE}' OR sft.portfolio = expired.uti))"""
_MAY_BACK_AN_SFT = f"{_IS_MARGIN_OR_REUSE} AND EXISTS ({_KEPT_SFTS} AND {_CONCERNS_THE_SFT})"
# An SFT may have had another LEI, or another portfolio.
_MAY_ONCE_HAVE_BACKED = f"""EXISTS (
    SELECT FROM (SELECT counterparty, portfolio, min(first_received) AS first_received
                 FROM {_PAST_OF_KEPT_SFTS} GROUP BY 1, 2) sft
    WHERE {_CONCERNS_THE_SFT})"""
# In this order, since an SFT that is spared may spare others.
_SPARED = (
    (Reason.RECENT, _HAS_CHANGED),
    (Reason.RECENT, _WAS_REPORTED_SINCE),
    (Reason.OTHER_SIDE, _OTHER_SIDE_IS_KEPT),
    (Reason.COVERS, _COVERS_NOW),
    (Reason.BACKS, _MAY_BACK_AN_SFT),
)
_SPARED_FOR_THE_PAST = (
    (Reason.COVERS, f"subject = '{Subject.POOL}'", _ONCE_COVERED),
    (Reason.BACKS, _IS_MARGIN_OR_REUSE, _MAY_ONCE_HAVE_BACKED),
)


class Batch(NamedTuple):
    number: int
    subjects: list[str]
    counterparties: list[str]


class Expired:
    """Making one lists the states. A connection has one list at a time."""

    def __init__(self, before: date, today: date) -> None:
        self.before = before
        self._terms = {
            "today": today,
            "before": before,
            "moment": start_of(before),
            "listed_from": before - STILL_LISTED,
            "still_listed": STILL_LISTED,
            "first_id": first_id_since(start_of(before)),
        }
        self.forget()  # a list that was left by a failure
        # A batch has few counterparties to lock, and as a rule both sides of an SFT.
        execute(
            f"""CREATE TEMPORARY TABLE expired AS
                SELECT id, version, subject, status, counterparty, other_counterparty, uti, changed_at,
                       sum(version) OVER (ORDER BY {_IS_A_TRADE}, least(counterparty, other_counterparty),
                                                   greatest(counterparty, other_counterparty), uti)
                           / {VERSIONS_IN_A_BATCH} AS batch
                FROM {_STATES} WHERE {_WHY_IT_STAYS} IS NULL""",
            self._terms,
        )
        execute("ALTER TABLE expired ADD PRIMARY KEY (id); CREATE INDEX ON expired (batch); ANALYZE expired")
        reasons = query(f"SELECT {_WHY_IT_STAYS}, count(*) FROM {_STATES} GROUP BY 1", self._terms)
        self.staying: Counter[str] = Counter({reason: count for reason, count in reasons if reason})
        self._spare("true")

    def _spare(self, among: str) -> None:
        for reason, condition in _SPARED:
            self.staying[reason] += execute(self._filled(f"DELETE FROM expired WHERE {among} AND {condition}"))

    def _filled(self, sql: str) -> str:
        """While its triggers are ignored, pgtrigger takes no named parameters."""
        return connection.ops.compose_sql(sql, self._terms)  # type: ignore[attr-defined, no-any-return]

    def spare_what_once_backed_an_sft(self) -> None:
        """It reads every version, so it is asked once: when it is known which SFTs stay."""
        for reason, among, condition in _SPARED_FOR_THE_PAST:
            if query(f"SELECT FROM expired WHERE {among} LIMIT 1"):
                self.staying[reason] += execute(self._filled(f"DELETE FROM expired WHERE {among} AND {condition}"))

    def forget(self) -> None:
        execute("DROP TABLE IF EXISTS pg_temp.expired")

    def ids(self) -> RawSQL:
        return RawSQL("SELECT id FROM expired", [])

    def kept(self) -> QuerySet[CurrentState]:
        """With NOT IN, PostgreSQL would read a long list again for each state."""
        template = "NOT EXISTS (SELECT FROM expired WHERE expired.id = %(expressions)s)"
        return CurrentState.objects.as_system().filter(Func(F("id"), template=template, output_field=BooleanField()))

    def by_subject(self) -> dict[str, int]:
        return dict(query("SELECT subject, count(*) FROM expired GROUP BY 1"))

    def batches(self, subjects: Collection[str]) -> list[Batch]:
        of_subjects = [str(subject) for subject in subjects]
        rows = query(
            "SELECT batch, array_agg(DISTINCT counterparty) FROM expired WHERE subject = ANY(%s) GROUP BY 1 ORDER BY 1",
            [of_subjects],
        )
        return [Batch(number, of_subjects, counterparties) for number, counterparties in rows]

    def still_expired(self, batch: Batch) -> list[UUID]:
        """Call it with the batch's counterparties locked, since reports have gone on coming."""
        subjects = ", ".join(f"'{subject}'" for subject in batch.subjects)
        among = f"batch = {batch.number} AND subject IN ({subjects})"
        self._spare(among)
        return [state_id for (state_id,) in query(f"SELECT id FROM expired WHERE {among}")]
