"""Takes a book, compares it as a job, and keeps the file and the result."""

import pickle
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from itertools import islice
from typing import IO, NamedTuple
from uuid import uuid4

import orjson
from django.core.files.storage import default_storage
from django.db import transaction

from portal.db import file_store
from portal.db.bulk import Courier, as_bytes, parcel, refresh_statistics
from portal.entities.models import User
from portal.files.sheets.columns import UnknownHeadings
from portal.files.sheets.maps import ColumnMap
from portal.jobs import runner
from portal.jobs.kinds import Finish, JobKind, Progress
from portal.jobs.models import Job
from portal.standards import clock
from portal.standards.refusal import Refused
from submissions.drafts.making import viewer_for
from submissions.intake.judging import is_large
from submissions.intake.receiving import plain_name
from submissions.log.subjects import key_of
from submissions.maps import choosing
from submissions.maps import models as maps

from .comparing import compare
from .entries import Book
from .models import ComparedRow, Comparison
from .rows import Result, Row

_AT_ONCE = 2000
_SHARE_OF_READING = 0.3


class NamedMap(NamedTuple):
    name: str
    column_map: ColumnMap


class _Stored(NamedTuple):
    """The columns of `ComparedRow`, as COPY takes them."""

    comparison_id: int
    number: int
    subject: bytes
    line: int | None
    state_id: bytes
    version: int
    counterparty: str
    other_counterparty: str
    uti: str
    result: str
    reason: str
    detail: str
    differences: str
    tags: list[str]
    listed: str
    is_new: bool


def take_book(
    file: IO[bytes], name: str, *, firm: str, user: User | None, day: date, named_map: NamedMap | None
) -> Comparison:
    """With no map, it is read with the firm's saved map that fits its headings, if one does."""
    name = plain_name(name)
    doubt = ""
    if named_map is None:
        choice = choosing.choose(file, name, owner=firm, purpose=maps.Purpose.BOOK)
        doubt = choice.doubt
        named_map = NamedMap(str(choice.chosen), choice.chosen.column_map) if choice.chosen else None
    sha256, size = file_store.fingerprint(file)
    is_much_work = is_large(file)
    stored_as = file_store.keep(file, "books", sha256)
    uuid = uuid4()
    now = clock.now()
    with transaction.atomic():
        return Comparison.objects.as_system().create(
            uuid=uuid,
            firm=firm,
            user=user,
            made_at=now,
            day=day,
            file_name=name,
            sha256=sha256,
            size=size,
            stored_as=stored_as,
            map_name=named_map.name if named_map else "",
            map_content=maps.packed(named_map.column_map) if named_map else "",
            is_large=is_much_work,
            failure=doubt,
            job=Job.objects.create(kind=Comparing.name, subject=str(uuid), business_date=now.date()),
        )


def compare_now(comparison: Comparison, progress: Progress) -> Comparison:
    """What the command line does. Gives it as it then is."""
    runner.do_now(Comparing(), comparison, progress)
    return Comparison.objects.as_system().get(pk=comparison.pk)


class Comparing(JobKind[Comparison, None]):
    name = "comparison"
    is_a_queue = True
    rank = 16
    finish = Finish.BY_THE_KIND
    gives_up = True

    def due(self, now: datetime) -> Iterable[Comparison]:
        ready = Comparison.objects.as_system().filter(job__in=self.ready())
        return ready.select_related("job").order_by("is_large", "pk")

    def job_of(self, comparison: Comparison) -> Job:
        return comparison.job

    def needs_room(self, comparison: Comparison) -> bool:
        return comparison.is_large

    def do(self, comparison: Comparison, progress: Progress) -> None:
        with tempfile.TemporaryFile() as parcels:
            if not comparison.failure:
                _compare(comparison, parcels, progress)
            end = parcels.tell()
            parcels.seek(0)
            with transaction.atomic():
                with Courier() as courier:
                    while parcels.tell() < end:
                        courier.send([pickle.load(parcels)])
                comparison.is_pending = False
                comparison.save()
                comparison.job.finish()
        refresh_statistics()

    def give_up(self, comparison: Comparison) -> None:
        failure = "The repository failed three times to compare this book. Tell its operator."
        Comparison.objects.as_system().filter(pk=comparison.pk).update(is_pending=False, failure=failure)


def _compare(comparison: Comparison, parcels: IO[bytes], progress: Progress) -> None:
    """The rows wait in `parcels`, so that all are stored or none."""
    column_map = maps.unpacked(comparison.map_content).as_of(comparison.made_at) if comparison.map_content else None
    with tempfile.TemporaryFile() as spool:
        book = Book(spool)
        try:
            with default_storage.open(comparison.stored_as) as file:
                book.read(file, column_map)
        except Refused as refused:
            may_need_a_map = isinstance(refused, UnknownHeadings) and not column_map
            advice = " If the headings are your own, give a column map." if may_need_a_map else ""
            comparison.failure = refused.message + advice
            return
        comparison.columns = book.keys
        comparison.remarks = book.remarks

        def after_reading(share: float) -> None:
            progress(_SHARE_OF_READING + (1 - _SHARE_OF_READING) * share)

        rows = _counted(comparison, compare(book, viewer_for(comparison.firm), comparison.day, after_reading))
        while batch := list(islice(rows, _AT_ONCE)):
            pickle.dump(parcel(ComparedRow, _Stored._fields, batch), parcels)


def _open_rows_of(comparison: Comparison | None) -> dict[bytes, tuple[str, str, list[str]]]:
    """By subject, all that makes a row the same as before."""
    if comparison is None:
        return {}
    rows = ComparedRow.objects.as_system().filter(comparison=comparison).exclude(result=Result.AGREED)
    columns = rows.values_list(as_bytes("subject"), "result", "reason", "tags").iterator(5000)
    return {bytes(subject): (result, reason, tags) for subject, result, reason, tags in columns}


def _counted(comparison: Comparison, rows: Iterator[Row]) -> Iterator[_Stored]:
    """Once the last has been given out, the comparison has its figures."""
    earlier = Comparison.objects.as_system().filter(firm=comparison.firm, pk__lt=comparison.pk, day__lte=comparison.day)
    comparison.previous = earlier.filter(is_pending=False, failure="").order_by("day", "pk").last()
    before = _open_rows_of(comparison.previous)
    results: Counter[str] = Counter()
    causes: Counter[str] = Counter()
    new = 0
    for number, row in enumerate(rows, 1):
        subject = key_of("book", comparison.firm, row.target.state_id.hex())
        tags = sorted({f"{difference.cause} {difference.key}" for difference in row.differences})
        is_new = False
        if row.result is not Result.AGREED:
            is_new = before.pop(subject, None) != (row.result, row.reason, tags) and comparison.previous is not None
            new += is_new
            causes.update(tags)
        results[row.result] += 1
        yield _Stored(
            comparison_id=comparison.pk,
            number=number,
            subject=subject,
            line=row.line,
            **row.target._asdict(),
            result=row.result.value,
            reason=row.reason,
            detail=row.detail,
            differences=orjson.dumps(list(map(tuple, row.differences))).decode(),
            tags=tags,
            listed=row.listed,
            is_new=is_new,
        )
    comparison.agreed = results[Result.AGREED]
    comparison.different = results[Result.DIFFERENT]
    comparison.missing = results[Result.MISSING]
    comparison.surplus = results[Result.SURPLUS]
    comparison.causes = dict(causes)
    comparison.new = new
    comparison.cleared = len(before)
