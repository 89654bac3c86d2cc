"""Tables whose rows never change."""

from contextlib import nullcontext
from typing import Any

import pgtrigger
from django.db.models import QuerySet


def append_only(unless: str | None = None) -> list[pgtrigger.Trigger]:
    """The database itself refuses to change or remove a row, except one whose `unless` column is true."""
    condition = pgtrigger.Q(**{f"old__{unless}": False}) if unless else None
    return [
        pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete, condition=condition),
        pgtrigger.Trigger(
            name="never_emptied",
            when=pgtrigger.Before,
            operation=pgtrigger.Truncate,
            level=pgtrigger.Statement,
            func="RAISE EXCEPTION 'pgtrigger: Cannot empty % table', TG_TABLE_NAME;",
        ),
    ]


def delete_for_a_repair(rows: QuerySet[Any]) -> None:
    """Of a table that is derived from the log, even if it is append-only. Never of the log."""
    table = rows.model._meta
    is_guarded = any(trigger.name == "append_only" for trigger in getattr(table, "triggers", ()))
    with pgtrigger.ignore(f"{table.label}:append_only") if is_guarded else nullcontext():
        rows.delete()
