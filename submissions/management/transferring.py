"""What the commands on transfers and changes of LEI share. At the terminal, the operator both asks and approves."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.files.storage import default_storage
from django.core.management.base import OutputWrapper

from portal.operations.errors import SetupError
from portal.operations.terminal import progress_bar
from portal.standards import clock
from submissions.log.transfer_requests import Stage, TransferRequest
from submissions.transfers import jobs, requests
from submissions.transfers.book_reading import book_in
from submissions.transfers.requests import OPERATOR_AT_THE_TERMINAL
from submissions.transfers.survey import Survey


def lei(text: str) -> str:
    return text.strip().upper()


@contextmanager
def refusals_as_misuse() -> Iterator[None]:
    try:
        yield
    except requests.NotAllowed as error:
        raise SetupError(str(error)) from None


def surveyed(request: TransferRequest, out: OutputWrapper) -> Survey:
    with progress_bar("Making a dry run") as progress:
        survey = jobs.dry_run(request, progress)
    out.write("\n".join(survey.lines()))
    return survey


def rehearse(draft: TransferRequest, out: OutputWrapper) -> None:
    survey = surveyed(draft, out)
    requests.discard(draft)
    out.write("This was a dry run: nothing was changed.")
    if not survey.is_clear or survey.waits_for_files:
        sys.exit(1)


def carry_out(draft: TransferRequest, out: OutputWrapper) -> TransferRequest:
    """At once if its day has come. It exits if anything is in the way, and leaves no request open."""
    is_for_later = draft.day > clock.today()
    survey = surveyed(draft, out) if is_for_later else None
    if survey and not survey.is_clear:
        _give_up(out)
    request = requests.ask(draft, OPERATOR_AT_THE_TERMINAL, plans_a_dry_run=False)
    if survey:
        jobs.keep_survey(request, survey)
    requests.approve_outright(request, OPERATOR_AT_THE_TERMINAL)
    if is_for_later:
        out.write(f"It takes effect at the start of {request.day}. Until then: transfers withdraw {request.uuid}")
        return request
    request = finish(request, out)
    if request.stage == Stage.STOPPED:
        requests.withdraw(request, OPERATOR_AT_THE_TERMINAL)
    if request.stage != Stage.DONE:
        _give_up(out)
    return request


def finish(request: TransferRequest, out: OutputWrapper) -> TransferRequest:
    """Of one that is approved and due."""
    try:
        with progress_bar(request.get_kind_display()) as progress:
            request = jobs.carry_out_now(request, progress)
    except BaseException:
        print(f"It was not finished. `run due` goes on with it, or: transfers withdraw {request.uuid}", file=sys.stderr)
        raise
    if request.survey:
        out.write("\n".join(Survey.from_json(request.survey).lines()))
    return request


def _give_up(out: OutputWrapper) -> None:
    out.write("Nothing was changed.")
    sys.exit(1)


def make_room(folder: Path, *, may_hold_a_book: bool = False) -> None:
    """Before anything is closed, so that the book has somewhere to go."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        is_used = any(folder.iterdir())
        (folder / ".writable").touch()
        (folder / ".writable").unlink()
    except OSError as error:
        raise SetupError(f"Cannot write into {folder}: {error.strerror}.") from None
    if is_used and not may_hold_a_book:
        raise SetupError(f"{folder} is not empty. Name a new folder for the book.")


def write_book(request: TransferRequest, folder: Path, out: OutputWrapper) -> None:
    assert request.transfer
    with default_storage.open(request.transfer.book) as file:
        book = book_in(file)
        assert book
        book.unpack_into(folder)
    out.write(f"The book that was closed here on {request.transfer.effective_at.date()} is in {folder}.")
