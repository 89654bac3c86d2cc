"""Loads reference files: streamed into a temporary table, then merged in one transaction."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import IO, Any, NamedTuple

import pgtrigger
from django.db import models, transaction

from portal.db.bulk import copy_rows, execute, query
from portal.files.sources import Source
from portal.files.tables import BadFile
from portal.standards import clock
from portal.standards.venues import Mic

from . import files
from .ecb import Quote, rates_in
from .models import LegalEntity, Load, Rate, Register, Relationship, Suspension, Venue


class Loaded(NamedTuple):
    rows: int
    changed: int
    warnings: Sequence[str] = ()  # on how the file was read


# Takes the file, and whether it is the publisher's whole list.
Loader = Callable[[Source, bool], Loaded]


def load(
    kind: str,
    loader: Loader,
    file: IO[bytes],
    name: str,
    *,
    complete: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Loaded:
    """Raises BadFile, and then nothing has changed."""
    source = Source(file, progress)
    with transaction.atomic():
        execute(f"LOCK TABLE {Load._meta.db_table} IN EXCLUSIVE MODE")  # one load at a time
        done = loader(source, complete)
        if complete and not done.rows:
            raise BadFile("The file has no rows, so it cannot be the complete one.")
        if done.changed:
            name = name.encode(errors="replace").decode()
            Load.objects.create(kind=kind, file_name=name, rows=done.rows, changed=done.changed, loaded_at=clock.now())
    return done._replace(warnings=source.warnings)


@transaction.atomic
def _merge(
    model: type[models.Model],
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
    *,
    key: Sequence[str],
    must_agree_on: str | None = None,
) -> Loaded:
    """Adds and updates. Where rows are dated, an older one never replaces a newer.

    Of rows with one key the latest wins, as GLEIF's deltas need. If they differ in `must_agree_on`, the file is bad.
    """
    table = model._meta.db_table
    all_columns = ", ".join(columns)
    key_columns = ", ".join(key)
    execute("DROP TABLE IF EXISTS pg_temp.incoming")
    execute(f"CREATE TEMPORARY TABLE incoming ON COMMIT DROP AS SELECT {all_columns} FROM {table} WITH NO DATA")
    count = copy_rows(model, columns, rows, into="incoming")
    execute("ANALYZE incoming")
    if must_agree_on:
        _refuse_a_clash(key_columns, must_agree_on)

    values = [column for column in columns if column not in key]
    stored = ", ".join(f"stored.{column}" for column in values)
    offered = ", ".join(f"excluded.{column}" for column in values)
    if "updated_at" in columns:
        latest_first = "updated_at DESC NULLS LAST, ctid DESC"
        is_not_older = "(stored.updated_at > excluded.updated_at) IS NOT TRUE"
    else:
        latest_first = "ctid DESC"
        is_not_older = "true"
    changed = execute(
        f"""INSERT INTO {table} AS stored ({all_columns})
            SELECT DISTINCT ON ({key_columns}) {all_columns} FROM incoming
            ORDER BY {key_columns}, {latest_first}
            ON CONFLICT ({key_columns}) DO UPDATE SET ({", ".join(values)}) = ROW({offered})
            WHERE ROW({stored}) IS DISTINCT FROM ROW({offered}) AND {is_not_older}"""
    )
    return Loaded(count, changed)


def _refuse_a_clash(key_columns: str, column: str) -> None:
    clashes = query(
        f"SELECT {key_columns} FROM incoming GROUP BY {key_columns} HAVING min({column}) <> max({column}) LIMIT 1"
    )
    if clashes:
        key = " ".join(map(str, clashes[0]))
        raise BadFile(f"{key} is in the file twice, with different values.")


def _history_of(model: type[models.Model]) -> list[str]:
    return [f"{model._meta.label}:{name}" for name in ("insert_insert", "update_update", "delete_delete")]


def load_leis(source: Source, complete: bool) -> Loaded:
    with pgtrigger.ignore(*_history_of(LegalEntity)):
        done = _merge(LegalEntity, files.EntityRow._fields, files.legal_entities(source), key=["lei"])
    if complete:
        Register.objects.update_or_create(defaults={"is_complete": True})
    return done


def load_relationships(source: Source, complete: bool) -> Loaded:
    with pgtrigger.ignore(*_history_of(Relationship)):
        done = _merge(
            Relationship, files.RelationshipRow._fields, files.relationships(source), key=["child", "kind", "parent"]
        )
        # A fund has one manager. GLEIF may name the new one without a word about the old, so the latest news wins.
        ended = execute(
            """WITH latest AS (
                   SELECT child, kind, max(updated_at) AS updated_at FROM reference_relationship
                   WHERE is_active AND (child, kind) IN (SELECT child, kind FROM incoming WHERE is_active)
                   GROUP BY child, kind)
               UPDATE reference_relationship held SET is_active = false, updated_at = latest.updated_at + '1 ms'
               FROM latest
               WHERE held.is_active AND (held.child, held.kind) = (latest.child, latest.kind)
               AND (held.updated_at < latest.updated_at OR (held.updated_at IS NULL AND NOT EXISTS (
                   SELECT FROM incoming i WHERE (i.child, i.kind, i.parent) = (held.child, held.kind, held.parent))))"""
        )
        if complete:
            ended += execute(
                """UPDATE reference_relationship held SET is_active = false WHERE is_active AND NOT EXISTS (
                   SELECT FROM incoming i WHERE (i.child, i.kind, i.parent) = (held.child, held.kind, held.parent))"""
            )
    return Loaded(done.rows, done.changed + ended)


def merge_venues(venues: Iterable[Mic]) -> Loaded:
    return _merge(Venue, Mic._fields, venues, key=["mic"], must_agree_on="operating_mic")


def load_venues(source: Source, complete: bool) -> Loaded:
    return merge_venues(files.venues(source))


def load_rates(source: Source, complete: bool) -> Loaded:
    return merge_rates(rates_in(source))


def merge_rates(quotes: Iterable[Quote]) -> Loaded:
    unquoted: dict[str, set[date]] = defaultdict(set)

    def quoted() -> Iterator[tuple[date, str, Decimal, bool]]:
        for day, currency, rate in quotes:
            if rate is None:
                unquoted[currency].add(day)
            else:
                yield day, currency, rate, False

    columns = ("day", "currency", "per_euro", "is_made_up")
    done = _merge(Rate, columns, quoted(), key=["day", "currency"], must_agree_on="per_euro")
    if not done.rows:
        raise BadFile("The file has no rates. Expected one of the ECB's eurofxref files.")
    return Loaded(done.rows, done.changed + _note_suspensions(unquoted))


def _note_suspensions(unquoted: dict[str, set[date]]) -> int:
    """Gives how many are new."""
    suspensions = set()
    for currency, days in unquoted.items():
        quoted = set(Rate.objects.filter(currency=currency, is_made_up=False).values_list("day", flat=True))
        steps = pairwise(sorted(quoted | days))
        suspensions |= {(day, currency) for before, day in steps if before in quoted and day not in quoted}
    fresh = suspensions - set(Suspension.objects.values_list("day", "currency"))
    return len(Suspension.objects.bulk_create(Suspension(day=day, currency=currency) for day, currency in fresh))


LOADERS: dict[str, Loader] = {
    "lei": load_leis,
    "relationships": load_relationships,
    "mic": load_venues,
    "rates": load_rates,
}
