"""A recorded change as a sentence, with names, and the values before and after."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from string import Formatter
from typing import Any, NamedTuple

from django.db import models
from django.utils.formats import localize

from portal.entities import keys
from portal.entities.models import Organisation, User
from portal.entities.names import names_of

from .history import Change

# What a row of each table is called. Passwords, tokens and second factors' secrets are not in the history at all.
_SUBJECTS = {
    "organisation": "the organisation {name} ({lei})",
    "user": "the user {email}",
    "membership": "the role of {user} at {organisation}",
    "delegation": "the delegation from {counterparty} to {submitter}",
    "mandate": "a row of the mandate of {authority}",
    "token": "the API token {starts_with}… of {organisation}",
    "secondfactor": "a second factor of {user}",
    "sshkey": "an SSH key of {organisation}",
    "certificate": "the certificate of {organisation}",
    "legalentity": "the LEI record of {name} ({lei})",
    "relationship": "the relationship of {child} to {parent}",
    "register": "the LEI register",
    "holiday": "an entry in the calendar of {country} for {day}",
    "peer": "the other repository {name} ({lei})",
}
_HOLD_AN_LEI = ("child", "parent", "successor")
_NEVER_TOLD = ("id", "created_at")
_NOTHING: tuple[object, ...] = (None, "", [])


class Sentence(NamedTuple):
    at: datetime
    words: str


def sentences(changes: Sequence[Change]) -> list[Sentence]:
    wording = _Wording([event for change in changes for event in change if event])
    return [Sentence(change.event.pgh_created_at, wording.sentence(change)) for change in changes]


def _fields_of(event: Any) -> Iterator[models.Field]:
    """Those of the tracked table that its history keeps."""
    kept = {field.name for field in event._meta.fields}
    for field in event.pgh_tracked_model._meta.fields:
        if field.name in kept and field.name not in _NEVER_TOLD:
            yield field


def _holds_an_lei(field: models.Field) -> bool:
    return field.related_model is Organisation or field.name in _HOLD_AN_LEI


def _who_made(event: Any) -> str:
    who = (event.pgh_context and event.pgh_context.metadata.get("who")) or "The system"
    in_words = re.sub("`(.*)`$", r"the command “\1”", who)
    return f"{in_words}," if ", with " in who else in_words


class _Wording:
    def __init__(self, events: list[Any]) -> None:
        held = [(field, getattr(event, field.attname)) for event in events for field in _fields_of(event)]
        self._names = names_of(value for field, value in held if value and _holds_an_lei(field))
        user_ids = {value for field, value in held if value and field.related_model is User}
        self._emails = dict(User.objects.filter(pk__in=user_ids).values_list("pk", "email"))

    def sentence(self, change: Change) -> str:
        event = change.event
        who = _who_made(event)
        table = event.pgh_tracked_model._meta
        pattern = _SUBJECTS.get(table.model_name, f"a {table.verbose_name}")
        values = {field.name: self._value(field, event) for field in _fields_of(event)}
        subject = pattern.format_map(values | {"organisation": values.get("organisation") or "the repository"})
        if event.pgh_label == "update" and change.before:
            differences = ", ".join(self._differences(change.before, event))
            return f"{who} changed {subject}: {differences}." if differences else f"{who} changed {subject}."
        named = {name for _, name, _, _ in Formatter().parse(pattern)}
        others = [field for field in _fields_of(event) if field.name not in named and values[field.name]]
        details = ", ".join(f"{field.verbose_name} “{values[field.name]}”" for field in others)
        if event.pgh_label == "update":
            return f"{who} changed {subject} to {details}. Its earlier values are not on record."
        verb = "added" if event.pgh_label == "insert" else "deleted"
        return f"{who} {verb} {subject}, with {details}." if details else f"{who} {verb} {subject}."

    def _differences(self, before: Any, after: Any) -> Iterator[str]:
        for field in _fields_of(after):
            if getattr(before, field.attname) != getattr(after, field.attname):
                old = self._value(field, before)
                new = self._value(field, after)
                yield f"{field.verbose_name} from {_quoted(old)} to {_quoted(new)}"

    def _value(self, field: models.Field, event: Any) -> str:
        value = getattr(event, field.attname)
        if value in _NOTHING:
            return ""
        if _holds_an_lei(field):
            return self._names.get(value, str(value))
        if field.related_model is User:
            return self._emails.get(value, f"user {value}")
        if field.name == "public_key":
            return keys.ssh_fingerprint(value)
        if field.name == "pem":
            return keys.certificate_in(value).subject.rfc4514_string()
        if field.choices:
            return str(dict(field.flatchoices).get(value, value))
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, list):
            return ", ".join(value)
        return str(localize(value))


def _quoted(words: str) -> str:
    return f"“{words}”" if words else "nothing"
