"""What every page and API route does to set owners and notes. `submissions/followup/assigning.py` keeps them."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.defaultfilters import pluralize
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request

from portal.entities.gate import user_of, viewer_of
from portal.web.api import body_of
from portal.web.api_shapes import Strict
from portal.web.pages import sent_to
from submissions.followup.assigning import AssignmentForm, assign, assignment_of
from submissions.followup.models import Topic

Keys = QuerySet[Any, Any]  # one column, through the gate of `as_assigner`


class AssignmentSerializer(Strict):
    owner = serializers.EmailField(
        required=False, allow_null=True, allow_blank=True, help_text="Null takes the owner away."
    )
    note = serializers.CharField(required=False, allow_blank=True, allow_null=True)


class OwnerPanel:
    """The owner and note of one thing. `submissions/followup/owner.html` shows it, given as `panel`."""

    def __init__(self, request: HttpRequest, topic: Topic, key: UUID, *, changeable: Keys) -> None:
        """`changeable` has the key if the user may change it, and is otherwise empty."""
        self._request = request
        self._topic = topic
        self._changeable = changeable
        self.assignment = assignment_of(topic, key, viewer_of(request))
        self.form = None
        if changeable.exists():
            self.form = AssignmentForm(user_of(request), sent_to(request), self.assignment)

    def save(self) -> bool:
        """Whether the form was sent, and is saved. The page should then redirect to itself."""
        request = self._request
        if request.method != "POST":
            return False
        if self.form is None:
            raise PermissionDenied("Only those who send this firm's reports can set an owner or a note.")
        if not self.form.is_valid():
            return False
        assign(self._topic, self._changeable, self.form.changes(), by=user_of(request), viewer=viewer_of(request))
        messages.success(request, "The owner and the note are saved.")
        return True


def assign_all(request: HttpRequest, topic: Topic, keys: Keys, *, noun: str) -> None:
    """Acts on the form of `submissions/followup/assign_all.html`, and leaves a message."""
    user = user_of(request)
    form = AssignmentForm(user, request.POST)
    if not form.is_valid():
        say_nothing_changed(request, form)
        return
    changes = form.changes(sets_note=bool(form.cleaned_data["note"]))  # an empty one leaves each its own
    count = assign(topic, keys, changes, by=user, viewer=viewer_of(request))
    if count:
        messages.success(request, f"{count:,} {noun}{pluralize(count)} given to {changes['owner'] or 'nobody'}.")
    else:
        messages.error(request, f"Nothing was changed. No {noun} here is yours to change.")


def say_nothing_changed(request: HttpRequest, form: forms.Form) -> None:
    faults = " ".join(str(fault) for faults in form.errors.values() for fault in faults)
    messages.error(request, f"Nothing was changed. {faults}")


def assign_as_sent(request: Request, topic: Topic, keys: Keys, *, key: UUID | None = None) -> int:
    """For the API, whose body is an `AssignmentSerializer`. Give `key` if there is only one."""
    sent = body_of(request, AssignmentSerializer)
    if not sent:
        raise ValidationError({"detail": "Send an object with owner, note or both."})
    unconverted: Any = request.data  # DRF would take a number for text
    if not_text := [name for name in sent if not isinstance(unconverted[name], str | None)]:
        raise ValidationError({name: ["Send text, or null."] for name in not_text})
    user = user_of(request)
    viewer = viewer_of(request)
    form = AssignmentForm(user, sent, assignment_of(topic, key, viewer) if key else None)
    if not form.is_valid():
        raise ValidationError(dict(form.errors))
    changes = form.changes(sets_owner="owner" in sent, sets_note="note" in sent)
    return assign(topic, keys, changes, by=user, viewer=viewer)
