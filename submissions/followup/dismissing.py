"""Taking rejections off a list by hand, and putting them back."""

from datetime import datetime
from typing import Any

from django import forms
from django.db.models import OuterRef, Q, QuerySet

from portal.db.bulk import execute, refresh_statistics, sql_of
from portal.entities.models import User

from .models import Dismissal


class DismissalForm(forms.Form):
    reason = forms.CharField(max_length=500, error_messages={"required": "Say why nothing needs to be sent."})


def dismiss(rejections: QuerySet[Any, Any], reason: str, *, by: User, at: datetime) -> int:
    """`rejections` is a query of their ids, through the gate. Gives how many were not dismissed already."""
    selected, parameters = sql_of(rejections.order_by())
    count = execute(
        f"""INSERT INTO {Dismissal._meta.db_table} (rejection_id, reason, made_by_id, made_at)
            SELECT id, %s, %s, %s FROM ({selected}) AS chosen (id) ORDER BY id ON CONFLICT DO NOTHING""",
        [reason, by.pk, at, *parameters],
    )
    refresh_statistics()
    return count


def restore(rejections: QuerySet[Any, Any], *, by: User, at: datetime) -> int:
    """Undoes `dismiss`."""
    in_force = Dismissal.objects.as_system().filter(rejection__in=rejections.order_by(), undone_at=None)
    return in_force.update(undone_by=by, undone_at=at)


def dismissal_of(column: str, *, before: datetime | None = None) -> QuerySet[Dismissal]:
    """A subquery, for the rejection whose id is in that column: its dismissal now, or just before a moment."""
    its_own = Dismissal.objects.as_system().filter(rejection=OuterRef(column))
    if before is None:
        return its_own.filter(undone_at=None)
    return its_own.filter(Q(undone_at=None) | Q(undone_at__gte=before), made_at__lt=before)
