"""What a feed can be about. A topic says what stands now and how a change is shown, and the feed does the rest."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import BigIntegerField, Func, QuerySet, Value
from django.db.models.expressions import Combinable

from portal.entities.gate import Viewer
from publication.models import Change
from submissions.reading.log_order import Place

Column = str | Combinable


class Logged(NamedTuple):
    key: UUID
    version: int
    mark: int | None


class FromTheLog(NamedTuple):
    changes: list[Logged]
    end: Place
    is_all: bool


class Shown(NamedTuple):
    result: dict[str, Any]
    mark: int | None  # of what a copy holds after it


class Topic:
    name: str  # `Feed.topic`

    def standing(self, viewer: Viewer) -> list[QuerySet[Any]]:
        """All that a copy must hold now, each part made with `as_items`."""
        raise NotImplementedError

    def logged_from(self, start: Place, viewer: Viewer) -> FromTheLog:
        """A topic with a history gives each step of it. Of any other, a reader learns only how it stands."""
        return FromTheLog([], start, is_all=True)

    def shown(self, changes: Sequence[Change], viewer: Viewer) -> dict[int, Shown]:
        """By number, through the gate as it is now. Any but a removal may be left out."""
        raise NotImplementedError


def mark_of(*columns: Column) -> Func:
    """It changes whenever one of the columns does."""
    template = "hashtextextended(ROW(%(expressions)s)::text, 0)"
    return Func(*columns, template=template, output_field=BigIntegerField())


def as_items(
    rows: QuerySet[Any], *, key: Combinable, mark: Combinable, rank: Combinable, version: Combinable | None = None
) -> QuerySet[Any]:
    """What is found together is told in the order of `rank`, a whole number."""
    items: QuerySet[Any] = rows.order_by().values(
        item_key=key, item_mark=mark, item_rank=rank, item_version=version or Value(0)
    )
    return items
