"""What each kind of organisation finds in its SFTP mailbox, and what becomes of a file that it drops there."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import PurePosixPath
from typing import IO

from django.core.files.storage import default_storage

from portal.entities.gate import Viewer
from portal.entities.models import FIRMS, Kind
from portal.jobs import runner
from portal.operations.sftp.mailbox import Letter, Mailbox, spooled
from portal.standards.regimes import EMIR, SFTR
from submissions.intake.receiving import receive
from submissions.reading.feedback import feedback_as, formats_of
from submissions.reading.file_lists import files_of
from submissions.reading.file_verdicts import FileView

from .models import DailyFile, Delivery, Query
from .queries import receiving
from .queries.messages import acknowledgement


def _stem(name: str) -> str:
    return re.sub(r"[^\w.-]", "_", PurePosixPath(name).stem, flags=re.ASCII).lstrip(".-")[:80]


def _feedback(viewer: Viewer, since: datetime) -> Iterator[Letter]:
    for file in files_of(viewer).filter(outcome__answered_at__gte=since):
        view = FileView(file, viewer)
        extension = formats_of(view)[0]
        name = f"{_stem(view.name)}-feedback-{file.uuid.hex[:8]}.{extension}"
        yield Letter(name, file.outcome.answered_at, size=None, open=partial(spooled, feedback_as, extension, view))


def _end_of_day(viewer: Viewer, since: datetime) -> Iterator[Letter]:
    for file in DailyFile.objects.visible_to(viewer).filter(made_at__gte=since, size__gt=0):
        yield Letter(str(file), file.made_at, file.size, partial(default_storage.open, file.stored_as))


def _acknowledgements(viewer: Viewer, since: datetime) -> Iterator[Letter]:
    for query in Query.objects.visible_to(viewer).filter(received_at__gte=since):
        name = f"{_stem(query.title)}-{query.uuid}.xml"
        yield Letter(name, query.received_at, size=None, open=partial(spooled, acknowledgement, query))


def _deliveries(viewer: Viewer, since: datetime, *, are_positions: bool) -> Iterator[Letter]:
    for file in Delivery.objects.visible_to(viewer).filter(made_at__gte=since, run__isnull=are_positions):
        yield Letter(file.sealed_name, file.made_at, file.sealed_size, partial(default_storage.open, file.sealed_as))


def _take_reports(file: IO[bytes], name: str, lei: str) -> None:
    receive(file, name, lei, "SFTP", regime=EMIR if name.lower().startswith(EMIR) else SFTR)
    runner.wake()


def _take_query(file: IO[bytes], name: str, lei: str) -> None:
    receiving.receive_file(file, name, lei, lei, "SFTP")


_OF_A_FIRM = Mailbox(_take_reports, {"feedback": _feedback, "end-of-day": _end_of_day})
_OF_AN_AUTHORITY = Mailbox(
    _take_query,
    {
        "acknowledgements": _acknowledgements,
        "answers": partial(_deliveries, are_positions=False),
        "positions": partial(_deliveries, are_positions=True),
    },
)
MAILBOXES = dict.fromkeys(FIRMS, _OF_A_FIRM) | {Kind.AUTHORITY: _OF_AN_AUTHORITY}
