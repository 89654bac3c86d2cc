"""From a firm's own extract of reports to its verdicts: mapping it, trying it and sending it."""

from typing import IO
from uuid import UUID

from django.contrib import messages
from django.core.files.storage import default_storage
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from portal.entities.gate import user_of, viewer_of
from portal.jobs import runner
from submissions.access import gate
from submissions.intake import receiving
from submissions.log.models import Submission
from submissions.maps import choosing, extracts, saving
from submissions.maps.models import Extract, MapVersion, Purpose
from submissions.reading.file_verdicts import FileView

from . import mapping
from .common import file_view


def _send(request: HttpRequest, extract: Extract, file: IO[bytes], version: MapVersion) -> HttpResponse:
    submission = receiving.receive(
        file,
        extract.name,
        extract.owner,
        "web",
        user=user_of(request),
        dry_run=version.is_trial,
        key=f"extract-{extract.uuid}",  # so that two tabs send it once
        map_version=version,
    )
    runner.wake()
    return redirect(submission)


_REPORTS = mapping.Use(Purpose.REPORTS, "Save the map and send the file", finish=_send, try_out=_send)


def map_columns(request: HttpRequest, extract_id: UUID) -> HttpResponse:
    return mapping.mapping_page(request, extract_id, _REPORTS)


def may_be_mapped(request: HttpRequest, view: FileView) -> bool:
    """Whether a map, or a change to its map, could put right what was wrong with a file."""
    submission = view.submission
    outcome = submission.answer
    if not outcome or not mapping.sending_firm(request, submission.sender):
        return False
    return receiving.is_refused_for_its_columns(outcome) or bool(submission.map_version and outcome.rejected)


def extract_tried_in(request: HttpRequest, view: FileView) -> Extract | None:
    """If the file is the dry run of an extract that is still kept."""
    trial = view.submission.map_version
    return mapping.kept_extract(request, trial.extract, Purpose.REPORTS) if trial and trial.extract else None


def _is_reported(request: HttpRequest, file: Submission) -> bool:
    """In whole or in part, and this time or another."""
    outcomes = gate.own_outcomes(viewer_of(request)).filter(is_dry_run=False, accepted__gt=0)
    return outcomes.filter(submission__sender=file.sender, submission__sha256=file.sha256).exists()


@require_POST
def map_a_file(request: HttpRequest, uuid: UUID) -> HttpResponse:
    view = file_view(request, uuid)
    submission = view.submission
    if not may_be_mapped(request, view):
        raise Http404
    with default_storage.open(submission.stored_as) as file:
        choice = choosing.choose(file, submission.file_name, owner=submission.sender)
        if cause := extracts.why_unmappable(file):
            messages.error(request, cause)
            return redirect(submission)
        read_with = submission.map_version
        extract = extracts.keep(
            file,
            submission.file_name,
            owner=submission.sender,
            regime=submission.regime,
            based_on=saving.latest_of(read_with) if read_with and not read_with.is_trial else choice.likeliest,
            is_reported=_is_reported(request, submission),
        )
    return redirect("map-columns", extract.uuid)


@require_POST
def send_what_was_tried(request: HttpRequest, uuid: UUID) -> HttpResponse:
    """With the very map of that dry run, whatever has been tried since."""
    view = file_view(request, uuid)
    trial = view.submission.map_version
    extract = extract_tried_in(request, view)
    if not trial or not extract:
        return mapping.gone(request)
    named = saving.NamedMap(trial.name, trial.regime, trial.column_map)
    try:
        with default_storage.open(extract.stored_as) as file:
            return mapping.save_and_finish(request, extract, file, named, _send)
    except saving.NotSaved as error:
        messages.error(request, f"Nothing was saved or sent. {error}")
        return redirect("map-columns", extract.uuid)
