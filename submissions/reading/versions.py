"""Single versions of states, as far as one viewer may see them now."""

from collections import defaultdict
from collections.abc import Collection
from enum import StrEnum
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import (
    BooleanField,
    Case,
    ExpressionWrapper,
    Func,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    TextField,
    Value,
    When,
)
from django.db.models.expressions import RawSQL

from portal.db.bulk import uuids
from portal.entities.gate import Viewer
from submissions.access import gate, hidden
from submissions.access.coverage import NOTHING
from submissions.log.models import EventKind
from submissions.log.subjects import Subject
from submissions.log.transfers import Transfer
from submissions.state.conditions import running_on
from submissions.state.models import StateVersion

from . import system
from .days import in_the_state_report

SFTR_SUBJECTS = (Subject.SFT, Subject.POOL, Subject.MARGIN, Subject.REUSE)


class Version(NamedTuple):
    state_id: UUID
    number: int


class Origin(StrEnum):
    """What made a version."""

    REPORT = "report"
    COVER = "cover"  # a pool took the SFT over
    HAND_OVER = EventKind.HAND_OVER.value
    TRANSFER_OUT = EventKind.TRANSFER_OUT.value
    TRANSFER_IN = EventKind.TRANSFER_IN.value
    LEI_CHANGE = EventKind.LEI_CHANGE.value


ORIGIN = Case(
    When(pool_report__isnull=False, then=Value(Origin.COVER.value)),
    When(hand_over__isnull=False, then=Value(Origin.HAND_OVER.value)),
    When(transfer__isnull=False, then=Subquery(Transfer.objects.filter(pk=OuterRef("transfer")).values("kind"))),
    default=Value(Origin.REPORT.value),
    output_field=TextField(),
)


def seen(viewer: Viewer, wanted: Collection[Version]) -> QuerySet[Any]:
    """Those that it may see, each with `is_listed`: whether today's state report has a state that stands so."""
    today = viewer.moment.date()
    visible = gate.states(viewer).filter(subject__in=SFTR_SUBJECTS, id__in={each.state_id for each in wanted})
    ids_by_subject = defaultdict(list)
    renamed = []
    for state_id, subject, later_key in visible.values_list("id", "subject", "later_key"):
        ids_by_subject[subject].append(state_id)
        if later_key:
            renamed.append(state_id)

    is_open = NOTHING
    for subject, ids in ids_by_subject.items():
        is_open |= Q(id__in=ids) & hidden.open_versions(viewer, subject)
    if renamed and not viewer.is_operator and not viewer.mandates:
        is_open &= ~Q(id__in=renamed) | viewer.condition  # what was before a change of LEI stays the old entity's
    is_listed = ~Q(subject=Subject.POOL) & running_on(today)
    if pool_ids := ids_by_subject.get(Subject.POOL):
        pools = in_the_state_report(viewer, Subject.POOL, today).filter(id__in=pool_ids)
        listed = [Version._make(row) for row in pools.values_list("id", "version")]
        is_open |= _is_one_of(listed)  # it may be seen only through an SFT, and then only as it stands
        is_listed |= Q(id__in=[pool.state_id for pool in listed])

    versions = StateVersion.objects.as_system().filter(_is_one_of(wanted), is_open)
    return versions.annotate(is_listed=ExpressionWrapper(is_listed, BooleanField()))


def subjects_of(state_ids: Collection[UUID]) -> dict[UUID, str]:
    """Whoever has known of a state may know what kind it is."""
    return dict(system.states().filter(id__in=state_ids).values_list("id", "subject"))


def _is_one_of(versions: Collection[Version]) -> Q:
    state_ids = uuids(version.state_id.bytes for version in versions)
    numbers = [version.number for version in versions]
    pairs = RawSQL("SELECT * FROM unnest(%s::uuid[], %s::int[])", [state_ids, numbers])
    its_pair = Func("id", "version", function="ROW", output_field=TextField())
    return Q(Func(its_pair, pairs, arg_joiner=" IN ", template="(%(expressions)s)", output_field=BooleanField()))
