"""A transfer out: writes a firm's book, checks it, and only then closes its states here."""

import tempfile
import zipfile
from collections.abc import Iterator
from datetime import datetime
from itertools import count, islice
from typing import IO, NamedTuple

from django.conf import settings
from django.db.models import QuerySet

from portal.db import file_store
from portal.db.bulk import as_bytes
from portal.jobs.attempts import NotNow
from portal.jobs.kinds import Progress
from portal.standards import clock
from portal.standards.regimes import MESSAGE_OF, SFTR
from submissions.log.subjects import StateId, Subject
from submissions.log.transfer_requests import TransferRequest
from submissions.log.transfers import Transfer
from submissions.reading import system
from submissions.reading.outlines import Lookup
from submissions.state.conditions import running_on
from submissions.state.merging import texts_for
from submissions.state.models import CurrentState
from submissions.state.values import Status

from . import manifest, repositories
from .book_reading import book_in
from .book_writing import Stated, stated, write_file
from .manifest import Manifest, Unfit
from .recording import AT_ONCE, recording
from .survey import SUBJECTS, Survey, counted

_IN_A_BATCH = 500
_IN_A_FILE = 250_000


class _Columns(NamedTuple):
    responsible: str


def leaving(request: TransferRequest) -> QuerySet[CurrentState]:
    """Guideline 18: what is outstanding. That takes in an SFT on its last day, as the state report does."""
    day = max(request.day, clock.today())
    return system.states().filter(running_on(day), counterparty=request.lei, regime=SFTR)


def run(request: TransferRequest, progress: Progress, *, is_dry_run: bool) -> Survey:
    """The book is written with no lock held. The firm's later files wait all the same."""
    closed_at = clock.now()
    last_event = system.last_event()
    ids: dict[str, list[StateId]] = {subject: [] for subject in SUBJECTS}
    for subject, state_id in leaving(request).order_by("uti", "id").values_list("subject", as_bytes("id")):
        ids[subject].append(state_id)
    survey = Survey(counts={subject: len(its_ids) for subject, its_ids in ids.items()}, notes=list(_notes(request)))
    if why_not := repositories.why_not_with(request.other):
        survey.obstacles.append(why_not)
    if not any(ids.values()):
        survey.obstacles.append(f"{request.lei} has nothing outstanding here.")
    if not survey.is_clear:
        return survey

    with tempfile.TemporaryFile() as file:
        try:
            _write_book(file, request, closed_at, ids, progress)
        except Unfit as unfit:
            survey.obstacles.append(str(unfit))
            return survey
        if is_dry_run:
            return survey
        book = book_in(file)  # as the other repository will
        assert book
        survey.fingerprint = book.fingerprint
        stored_as = file_store.keep(file, "books", file_store.fingerprint(file).sha256)

    transfer = Transfer(other=request.other, effective_at=closed_at, book=stored_as)
    with recording(request, transfer, survey, [request.lei]) as moves:
        if system.changed_since(last_event).filter(counterparty=request.lei).exists():
            raise NotNow  # by a hand-over, say, so the book is written again
        all_ids = (state_id for its_ids in ids.values() for state_id in its_ids)
        while batch := list(islice(all_ids, AT_ONCE)):
            moves.begin_batch()
            moves.store.fetch(batch)
            moves.send()
            for state_id in batch:
                moves.depart(moves.store.known.states[state_id], Status.TRANSFERRED)
    return survey


def _notes(request: TransferRequest) -> Iterator[str]:
    derivatives = system.states().filter(
        running_on(clock.today()), counterparty=request.lei, subject=Subject.DERIVATIVE
    )
    if staying := derivatives.count():
        yield f"Derivatives are not transferred, so {counted(staying, 'contract')} will stay here."


def _write_book(
    file: IO[bytes], request: TransferRequest, closed_at: datetime, ids: dict[str, list[StateId]], progress: Progress
) -> None:
    lookup = Lookup(system.states(), _Columns)
    total = sum(map(len, ids.values()))
    written = 0

    def batches(state_ids: list[StateId]) -> Iterator[list[Stated]]:
        nonlocal written
        for start in range(0, len(state_ids), _IN_A_BATCH):
            batch = state_ids[start : start + _IN_A_BATCH]
            found = lookup.fetch(batch)
            texts = texts_for(state.outline for state in found.values())
            yield [stated(found[each].outline, found[each].columns.responsible, texts) for each in batch]
            written += len(batch)
            progress(0.8 * written / total)

    ids_by_file = {
        "trades": (Subject.SFT, ids[Subject.SFT] + ids[Subject.POOL]),
        "margin": (Subject.MARGIN, ids[Subject.MARGIN]),
        "reuse": (Subject.REUSE, ids[Subject.REUSE]),
    }
    files = []
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for stem, (subject, state_ids) in ids_by_file.items():
            for part, start in zip(count(1), range(0, len(state_ids), _IN_A_FILE), strict=False):
                in_this_part = batches(state_ids[start : start + _IN_A_FILE])
                files.append(write_file(archive, f"{stem}-{part}.xml", MESSAGE_OF[subject], in_this_part))
        listing = Manifest(
            id=request.uuid,
            counterparty=request.lei,
            from_repository=settings.PORTAL_LEI,
            to_repository=request.other,
            closed_at=closed_at,
            counts={subject: len(its_ids) for subject, its_ids in ids.items()},
            files=files,
        )
        archive.writestr(manifest.NAME, listing.written())
