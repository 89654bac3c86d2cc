"""A transfer in: checks whose book it is, where it comes from and that it is whole, and takes it all or nothing."""

from contextlib import ExitStack
from datetime import datetime, timedelta
from typing import IO

from django.conf import settings
from django.core.files.storage import default_storage

from portal.db import file_store
from portal.db.installation import is_sandbox
from portal.files.archives import unpack
from portal.jobs.kinds import Progress
from portal.standards import clock, refusal
from portal.standards.refusal import Refused
from submissions.log.models import EventKind
from submissions.log.transfer_requests import TransferRequest
from submissions.log.transfers import Transfer

from . import repositories
from .admitting import Admission
from .book_reading import Book, book_in
from .manifest import Unfit
from .recording import recording, rehearsing
from .state_files import StateFile, judged_states
from .survey import Survey, counts_in_words

# A book counts here from the moment at which it was closed there, so that no day is in neither repository. But its
# word is not taken for more than this.
LONGEST_ON_THE_WAY = timedelta(days=30)
_ONLY_A_SANDBOX = "Only a sandbox can be seeded with that."


def run(request: TransferRequest, progress: Progress, *, is_dry_run: bool) -> Survey:
    survey = Survey()
    try:
        with default_storage.open(request.book) as file, ExitStack() as files:
            _take(request, file, files, survey, progress, is_dry_run=is_dry_run)
    except Unfit as unfit:
        return Survey(obstacles=[str(unfit)], fingerprint=survey.fingerprint)
    return survey


def _take(
    request: TransferRequest, file: IO[bytes], files: ExitStack, survey: Survey, progress: Progress, *, is_dry_run: bool
) -> None:
    now = clock.now()
    book = book_in(file)
    survey.fingerprint = book.fingerprint if book else file_store.fingerprint(file).sha256
    transfer = Transfer(other=request.other, effective_at=now, book=request.book)
    if book:
        transfer.other = _old_repository(request, book)
        transfer.effective_at = _effective_moment(book, now, survey)
    elif not is_sandbox():
        raise Unfit(f"This is not a book: it has no manifest with counts and checksums. {_ONLY_A_SANDBOX}")
    elif request.other and (why_not := repositories.why_not_with(request.other)):
        raise Unfit(why_not)

    taken = Transfer.objects.filter(kind=EventKind.TRANSFER_IN, lei=request.lei, fingerprint=survey.fingerprint)
    if earlier := taken.first():
        survey.is_repeated = True
        survey.notes = [f"It was taken in on {earlier.made_at.date()} already, so nothing changes."]
        return

    state_files = _files_of(book, files, now, progress) if book else [_bare_file(file, files, now, progress)]
    with rehearsing() if is_dry_run else recording(request, transfer, survey, [request.lei]) as moves:
        closed_on = book.manifest.closed_at.date() if book else None
        admission = Admission(request.lei, moves, survey, closed_on=closed_on)
        admission.admit(state_files)
        if book and admission.found != book.manifest.counts:
            raise Unfit(
                f"The book holds {counts_in_words(admission.found)},"
                f" but its manifest counts {counts_in_words(book.manifest.counts)}."
            )


def _old_repository(request: TransferRequest, book: Book) -> str:
    """Raises Unfit unless the book is this firm's, from that repository and for this one."""
    manifest = book.manifest
    if manifest.counterparty != request.lei:
        raise Unfit(f"The book is meant for another firm: it is that of {manifest.counterparty}, not {request.lei}.")
    old = request.other or manifest.from_repository
    if manifest.from_repository not in ("", old):
        raise Unfit(f"The book comes from the repository {manifest.from_repository}, not from {old}.")
    if _is_for_another_repository(book, old):
        raise Unfit(f"The book is meant for another repository, {manifest.to_repository}.")
    if not manifest.from_repository and not is_sandbox():
        raise Unfit(f"The book does not name the repository that it comes from. {_ONLY_A_SANDBOX}")
    if old and (why_not := repositories.why_not_with(old)):
        raise Unfit(why_not)
    return old


def _is_for_another_repository(book: Book, old: str) -> bool:
    if settings.PORTAL_LEI:
        return book.manifest.to_repository != str(settings.PORTAL_LEI)
    was_written_here = Transfer.objects.filter(kind=EventKind.TRANSFER_OUT, fingerprint=book.fingerprint).exists()
    return was_written_here or book.manifest.to_repository == old


def _effective_moment(book: Book, now: datetime, survey: Survey) -> datetime:
    closed_at = book.manifest.closed_at
    if closed_at.date() > now.date():
        raise Unfit(f"The book says that it was closed on {closed_at.date()}, and that day has not come.")
    moment = min(max(closed_at, now - LONGEST_ON_THE_WAY), now)
    if moment.date() < now.date():
        survey.notes.append(f"The old repository closed it on {closed_at.date()}. It counts here from {moment.date()}.")
    return moment


def _files_of(book: Book, files: ExitStack, now: datetime, progress: Progress) -> list[StateFile]:
    total = sum(listed.size for listed in book.manifest.files) or 1
    done = 0
    state_files = []
    for listed in book.manifest.files:

        def part_of_the_progress(share: float, before: int = done, size: int = listed.size) -> None:
            progress(0.6 * (before + share * size) / total)

        state_file = files.enter_context(
            judged_states(listed.name, book.blocks_of(listed.name), now, part_of_the_progress)
        )
        if state_file.judged.count != listed.records:
            count = state_file.judged.count
            raise Unfit(f"{listed.name} has {count:,} records, but the manifest counts {listed.records:,}.")
        state_files.append(state_file)
        done += listed.size
    return state_files


def _bare_file(file: IO[bytes], files: ExitStack, now: datetime, progress: Progress) -> StateFile:
    try:
        blocks = unpack(file, refusal.LARGEST_FILE).blocks
    except Refused as refused:
        raise Unfit(refused.message) from None
    return files.enter_context(judged_states("The state report", blocks, now, lambda share: progress(0.6 * share)))
