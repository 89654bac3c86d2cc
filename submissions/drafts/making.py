"""Makes a draft as a job, has it checked by a dry run, and throws it away after a week."""

import tempfile
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import count, islice
from typing import Any, cast
from uuid import uuid4

import orjson
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from django.utils.module_loading import import_string

from portal.db.bulk import copy_rows
from portal.db.statements import compiled_once
from portal.entities.gate import Viewer
from portal.entities.models import User
from portal.jobs import runner
from portal.jobs.kinds import Chore, Finish, JobKind, Progress
from portal.jobs.models import Job
from portal.operations.batches import MANY
from portal.standards import clock
from submissions.intake import receiving
from submissions.intake.turns import waiting

from . import downloads
from .files import write_xml
from .lines import CannotDraft, Line
from .models import Draft, DraftLine
from .orders import Order, chosen_by
from .sources import MAKERS

CHANNEL = "draft"
KEPT_FOR = timedelta(days=7)

_AT_ONCE = 2000
_COLUMNS = [field.attname for field in DraftLine._meta.concrete_fields]


def viewer_for(sender: str) -> Viewer:
    """A draft holds only what the firm that is to send it may see, whatever else its user may."""
    return Viewer([sender], clock.now()).as_firm()


def ask_for(maker: str, recipe: dict[str, Any], *, title: str, sender: str, user: User, is_large: bool) -> Draft:
    uuid = uuid4()
    now = clock.now()
    with transaction.atomic():
        draft = Draft.objects.as_system().create(
            uuid=uuid,
            sender=sender,
            user=user,
            made_at=now,
            title=title,
            maker=maker,
            recipe=recipe,
            is_large=is_large,
            job=Job.objects.create(kind=Drafting.name, subject=str(uuid), business_date=now.date()),
        )
    transaction.on_commit(runner.wake)
    return draft


def ask_for_changes(order: Order, *, sender: str, user: User) -> Draft:
    is_large = chosen_by(order, viewer_for(sender))[:MANY].count() == MANY
    return ask_for("changes", order.as_json(), title=order.title, sender=sender, user=user, is_large=is_large)


def check(draft: Draft) -> None:
    """Queues a dry run of it."""
    with default_storage.open(draft.stored_as) as file:
        name = f"{draft.file_stem}.xml"
        draft.checked_as = receiving.receive(file, name, draft.sender, CHANNEL, user=draft.user, dry_run=True).uuid
    draft.save(update_fields=["checked_as"])
    transaction.on_commit(runner.wake)


class Drafting(JobKind[Draft, None]):
    name = "draft"
    is_a_queue = True
    rank = 15
    finish = Finish.BY_THE_KIND
    gives_up = True

    def due(self, now: datetime) -> Iterable[Draft]:
        return Draft.objects.as_system().filter(job__in=self.ready()).select_related("job").order_by("is_large", "pk")

    def job_of(self, draft: Draft) -> Job:
        return draft.job

    def needs_room(self, draft: Draft) -> bool:
        return draft.is_large

    def do(self, draft: Draft, progress: Progress) -> None:
        _empty(draft)  # of what an earlier attempt left
        try:
            _write(draft, progress)
        except CannotDraft as obstacle:
            draft.failure = str(obstacle)
        with transaction.atomic():
            draft.save()
            if draft.reports:
                check(draft)
            draft.job.finish()

    def give_up(self, draft: Draft) -> None:
        draft.failure = "The repository failed three times to write this draft. Tell its operator."
        draft.save(update_fields=["failure"])


def _name_in_the_store(draft: Draft) -> str:
    return f"drafts/{draft.uuid}"


def _empty(draft: Draft) -> None:
    DraftLine.objects.as_system().filter(draft=draft).delete()
    default_storage.delete(_name_in_the_store(draft))


def _write(draft: Draft, progress: Progress) -> None:
    viewer = viewer_for(draft.sender)
    lines = import_string(MAKERS[draft.maker])(draft.recipe, viewer, progress)
    with tempfile.TemporaryFile() as file:
        tally = write_xml(_stored(draft, lines), file)
        draft.stored_as = default_storage.save(_name_in_the_store(draft), File(cast(Any, file)))
    draft.made_at = viewer.moment
    draft.actions = dict(tally.actions)
    draft.left_out = tally.left_out


def _stored(draft: Draft, lines: Iterator[Line]) -> Iterator[Line]:
    numbers = count(1)
    positions = count(1)

    def row_of(line: Line) -> list[object]:
        row = line.target._asdict() | {
            "draft_id": draft.pk,
            "number": next(numbers),
            "position": next(positions) if line.xml else None,
            "action": line.action,
            "event_date": line.event_date,
            "changes": orjson.dumps(list(map(tuple, line.changes))).decode(),
            "obstacle": line.obstacle,
        }
        return [row[column] for column in _COLUMNS]

    while batch := list(islice(lines, _AT_ONCE)):
        copy_rows(DraftLine, _COLUMNS, map(row_of, batch))
        yield from batch


@compiled_once
def _one_made_before(moment: datetime) -> QuerySet[Draft]:
    """Unless its file has yet to be answered."""
    old = Draft.objects.as_system().filter(job__finished_at__lt=moment)
    return old.exclude(sent_as__in=waiting().values("uuid"))[:1]


class OldDrafts(Chore[Draft, None]):
    """What was sent stays in the log, as any file does."""

    name = "old-drafts"
    rank = 21

    def candidates(self, now: datetime) -> Iterable[Draft]:
        return _one_made_before(now - KEPT_FOR)

    def do(self, draft: Draft) -> None:
        with transaction.atomic():
            _empty(draft)
            downloads.throw_away(draft)
            Draft.objects.as_system().filter(pk=draft.pk).delete()
            Job.objects.filter(pk=draft.job_id).delete()
