"""Giving a break an owner and a note."""

from collections.abc import Iterable, Mapping
from typing import Any
from uuid import UUID

from django import forms
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet

from portal.entities.gate import Viewer
from portal.entities.models import Role, User
from reconciliation.models import Assignment


def _colleagues(user: User, present_owner: int | None) -> QuerySet[User]:
    """Those who can be given a break by this user."""
    roles = [Role.SUBMITTER, Role.ADMINISTRATOR]
    working = Q(memberships__organisation__in=user.submits_for, memberships__role__in=roles, is_active=True)
    return User.objects.people().filter(working | Q(pk=present_owner)).distinct()


class AssignmentForm(forms.Form):
    owner = forms.ModelChoiceField(
        User.objects.none(),
        required=False,
        empty_label="Nobody",
        to_field_name="email",
        error_messages={"invalid_choice": "Choose someone who sends reports for one of your firms."},
    )
    note = forms.CharField(required=False, max_length=2000, widget=forms.Textarea({"rows": 3}))

    def __init__(self, user: User, sent: Mapping[str, Any] | None = None, present: Assignment | None = None) -> None:
        initial = {"owner": present.owner, "note": present.note} if present else {}
        super().__init__(sent, auto_id="assign_%s", initial=initial)
        owner = self.fields["owner"]
        assert isinstance(owner, forms.ModelChoiceField)
        owner.queryset = _colleagues(user, present.owner_id if present else None)


def expect_assigner(user: User) -> None:
    if not user.submits_for:
        raise PermissionDenied("Only those who send a firm's reports can set the owner or note of a break.")


def as_assigner(user: User, viewer: Viewer) -> Viewer:
    """The viewer, narrowed to the firms in which the user may do more than look."""
    return Viewer([firm.lei for firm in user.submits_for], viewer.moment)


def assign(keys: Iterable[UUID], viewer: Viewer, user: User, **changes: Any) -> int:
    """Sets `owner`, `note` or both. The caller has taken the keys through the gate."""
    stamp = {"changed_by": user, "changed_at": viewer.moment}
    rows = [Assignment(id=key, **stamp, **changes) for key in keys]
    Assignment.objects.bulk_create(
        rows, batch_size=1000, update_conflicts=True, unique_fields=["id"], update_fields=[*stamp, *changes]
    )
    return len(rows)
