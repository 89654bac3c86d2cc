"""The tables that follow from each state's history: how each is compared with it, and replaced if it differs."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from operator import itemgetter
from typing import Any, Generic, TypeVar
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.db.append_only import delete_for_a_repair
from portal.db.bulk import copy_rows
from submissions.log.models import IS_APPLIED, LoggedReport
from submissions.log.subjects import StateId, Subject
from submissions.log.transfers import Moved

from . import loading, pool_tags
from .models import CurrentState, PoolTag, StateRow, StateVersion
from .pool_tags import Spell
from .replay import History, Row
from .values import COLUMNS, State

_Row = TypeVar("_Row")
_ID = COLUMNS.index("id")
_VERSION = COLUMNS.index("version")


class Projection(ABC, Generic[_Row]):
    name: str  # as `verify` calls it
    table: type[StateRow] | type[PoolTag]
    id_column = "id"  # which holds the state's id
    subjects: Collection[Subject] = tuple(Subject)  # the states that have rows here

    @abstractmethod
    def due(self, history: History) -> list[_Row]:
        """The rows that the log gives for one state."""

    @abstractmethod
    def stored(self, ids: Collection[StateId]) -> Mapping[StateId, list[_Row]]:
        """A state that has none may be left out."""

    @abstractmethod
    def differences(self, stored: list[_Row], due: list[_Row]) -> Iterator[str]:
        """In words, for two lists that are not equal."""

    @abstractmethod
    def add(self, rows: Mapping[StateId, list[_Row]]) -> None: ...

    def replace(self, rows: Mapping[StateId, list[_Row]]) -> None:
        ids = [UUID(bytes=each) for each in rows]
        delete_for_a_repair(self.table.objects.as_system().filter(**{f"{self.id_column}__in": ids}))
        self.add(rows)

    def strays(self) -> QuerySet[Any]:
        """The rows of states that the log does not know."""
        accepted = LoggedReport.objects.as_system().filter(IS_APPLIED, subject__in=self.subjects)
        of_the_state = Q(state_id=OuterRef(self.id_column))
        is_reported = Exists(accepted.filter(of_the_state))
        return self.table.objects.as_system().filter(~is_reported, ~Exists(Moved.objects.filter(of_the_state)))


class _Versions(Projection[Row]):
    name = "history"
    table: type[StateRow] = StateVersion

    def due(self, history: History) -> list[Row]:
        return history.versions

    def stored(self, ids: Collection[StateId]) -> Mapping[StateId, list[Row]]:
        found = defaultdict(list)
        for row in sorted(loading.rows_with_ids(self.table, ids), key=itemgetter(_VERSION)):
            found[row[_ID]].append(row)
        return found

    def differences(self, stored: list[Row], due: list[Row]) -> Iterator[str]:
        if len(stored) != len(due):
            yield f"{self.name}: {len(stored)} stored, but the log gives {len(due)}"
        for held, rebuilt in zip(stored, due, strict=False):
            for column, value, right_value in zip(COLUMNS, held, rebuilt, strict=True):
                if value != right_value:
                    where = f"{self.name} (version {rebuilt[_VERSION]})"
                    yield f"{where}: {column} is {value}, but the log gives {right_value}"

    def add(self, rows: Mapping[StateId, list[Row]]) -> None:
        copy_rows(self.table, COLUMNS, (row for versions in rows.values() for row in versions))


class _CurrentStates(_Versions):
    name = "current state"
    table = CurrentState

    def due(self, history: History) -> list[Row]:
        return history.versions[-1:]


class _PoolTags(Projection[Spell]):
    name = "mandate tags"
    table = PoolTag
    id_column = "pool"
    subjects = (Subject.POOL,)

    def due(self, history: History) -> list[Spell]:
        return pool_tags.spells_of(pool_tags.tagged(State(*row)) for row in history.versions)

    def stored(self, ids: Collection[StateId]) -> Mapping[StateId, list[Spell]]:
        return {pool: pool_tags.joined(rows.values()) for pool, rows in pool_tags.stored(ids).items()}

    def differences(self, stored: list[Spell], due: list[Spell]) -> Iterator[str]:
        odd = set(stored) ^ set(due) or stored  # or else one is there twice
        tags = ", ".join(sorted({spell.tag for spell in odd}))
        yield f"{self.name}: the stored spells of {tags} are not those that the log gives"

    def add(self, rows: Mapping[StateId, list[Spell]]) -> None:
        pool_tags.add(rows)


PROJECTIONS: list[Projection[Any]] = [_CurrentStates(), _Versions(), _PoolTags()]
