"""Owners and notes, for anything that has a `Topic` and a key.

Whoever may see the thing sees its owner and note, except an authority. So take the keys through the gate, and those
that are to be changed through the gate of `as_assigner`.
"""

from collections.abc import Mapping
from typing import Any, TypedDict
from uuid import UUID

from django import forms
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, TextField, Value
from django.db.models.expressions import BaseExpression

from portal.db.bulk import execute, sql_of, uuids
from portal.entities.gate import Viewer
from portal.entities.models import Role, User
from submissions.access.hidden import sees_notes

from .models import Assignment, Topic

OWNER_LABEL = "Owner: an address, or “none”"  # of a filter that uses `owned_by`


class Changes(TypedDict, total=False):
    """What is left out stays as it is."""

    owner: User | None
    note: str


def _colleagues(user: User, present_owner: int | None) -> QuerySet[User]:
    """Those to whom this user can give something."""
    roles = [Role.SUBMITTER, Role.ADMINISTRATOR]
    working = Q(memberships__organisation__in=user.submits_for, memberships__role__in=roles, is_active=True)
    return User.objects.people().filter(working | Q(pk=present_owner)).distinct()


class AssignmentForm(forms.Form):
    """`submissions/followup/owner.html` shows it for one thing, and `assign_all.html` for a list."""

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

    def changes(self, *, sets_owner: bool = True, sets_note: bool = True) -> Changes:
        changes = Changes()
        if sets_owner:
            changes["owner"] = self.cleaned_data["owner"]
        if sets_note:
            changes["note"] = self.cleaned_data["note"]
        return changes


def expect_assigner(user: User) -> None:
    if not user.submits_for:
        raise PermissionDenied("Only those who send a firm's reports can change what is on its lists.")


def as_assigner(user: User, viewer: Viewer) -> Viewer:
    """The viewer, narrowed to the firms in which the user may do more than look."""
    return Viewer([firm.lei for firm in user.submits_for], viewer.moment)


def assign(topic: Topic, keys: QuerySet[Any, Any], changes: Changes, *, by: User, viewer: Viewer) -> int:
    """`keys` is a query with one column. Gives how many there were."""
    owner = changes.get("owner")
    replaced = ["changed_by_id", "changed_at"]
    if "owner" in changes:
        replaced.append("owner_id")
    if "note" in changes:
        replaced.append("note")
    selected, parameters = sql_of(keys.order_by())
    return execute(
        f"""INSERT INTO {Assignment._meta.db_table} (topic, key, owner_id, note, changed_by_id, changed_at)
            SELECT %s, key, %s, %s, %s, %s FROM ({selected}) AS chosen (key) GROUP BY key ORDER BY key
            ON CONFLICT (topic, key) DO UPDATE SET {", ".join(f"{name} = excluded.{name}" for name in replaced)}""",
        [topic.value, owner.pk if owner else None, changes.get("note", ""), by.pk, viewer.moment, *parameters],
    )


def pass_on(topic: Topic, heirs: Mapping[bytes, bytes]) -> None:
    """Gives the owner and note of each key to its heir, in place of any that it has."""
    table = Assignment._meta.db_table
    execute(
        f"""INSERT INTO {table} (topic, key, owner_id, note, changed_by_id, changed_at)
            SELECT topic, heir, owner_id, note, changed_by_id, changed_at
            FROM {table} JOIN unnest(%s::uuid[], %s::uuid[]) AS heirs (key, heir) USING (key) WHERE topic = %s
            ON CONFLICT (topic, key) DO UPDATE SET owner_id = excluded.owner_id, note = excluded.note,
                changed_by_id = excluded.changed_by_id, changed_at = excluded.changed_at""",
        [uuids(heirs.keys()), uuids(heirs.values()), topic.value],
    )


def _assignments(topic: Topic) -> QuerySet[Assignment]:
    return Assignment.objects.as_system().filter(topic=topic)


def assignment_of(topic: Topic, key: UUID, viewer: Viewer) -> Assignment | None:
    if not sees_notes(viewer):
        return None
    return _assignments(topic).select_related("owner", "changed_by").filter(key=key).first()


def owner_and_note(topic: Topic, viewer: Viewer, *, key: str = "id") -> dict[str, BaseExpression | F]:
    """Annotations for rows whose column `key` has the key: `owner`, an address, and `note`. Either may be null."""
    if not sees_notes(viewer):
        return {"owner": Value(None, TextField()), "note": Value(None, TextField())}
    its_own = _assignments(topic).filter(key=OuterRef(key))
    return {"owner": Subquery(its_own.values("owner__email")), "note": Subquery(its_own.values("note"))}


def owned_by(owner: str, topic: Topic, viewer: Viewer, *, key: str = "id") -> Q:
    """`owner` is an address, or "none"."""
    if not sees_notes(viewer):
        return Q()
    owned = _assignments(topic).filter(key=OuterRef(key), owner__isnull=False)
    if owner.lower() == "none":
        return ~Q(Exists(owned))
    return Q(Exists(owned.filter(owner__email__iexact=owner)))
