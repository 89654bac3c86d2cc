"""Lets a higher app keep rows of its own about states, under each state's id, and reach them in a query of states."""

from django.db import models

from submissions.state.models import CurrentState, StateVersion


class SameId(models.ForeignObject):
    """A join on the `id` column, with no constraint behind it."""

    requires_unique_target = False


def to_present_state(related_name: str) -> SameId:
    return SameId(CurrentState, models.DO_NOTHING, from_fields=["id"], to_fields=["id"], related_name=related_name)


def to_past_states(related_name: str) -> SameId:
    """With the same `related_name`, one query serves the states of today and of a past day."""
    return SameId(StateVersion, models.DO_NOTHING, from_fields=["id"], to_fields=["id"], related_name=related_name)
