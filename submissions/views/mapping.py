"""The mapping page, for an extract of any purpose, and for a saved map on its own."""

from collections.abc import Callable
from pathlib import PurePosixPath
from typing import IO, NamedTuple
from uuid import UUID

from django.contrib import messages
from django.core.files.storage import default_storage
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.entities.gate import Viewer, user_of, viewer_of
from portal.entities.models import Kind, Organisation
from portal.files.sheets import proposing, surveys
from portal.files.sheets.gaps import Firm
from portal.files.sheets.map_files import message_of
from portal.files.sheets.maps import ColumnMap
from portal.standards import clock
from portal.standards.iso20022.message import Message
from portal.standards.regimes import MESSAGES
from submissions.access import gate
from submissions.drafts.map_answers import Answers
from submissions.drafts.map_form import MapForm
from submissions.log.subjects import Subject
from submissions.maps import choosing, extracts, saving
from submissions.maps.models import LONGEST_NAME, Extract, MapVersion, unpacked
from submissions.reading.timeline import values_of

from .map_layout import Layout

_HOLDS = {"sft": "SFTs", "margin": "Margin", "reuse": "Reuse", "derivative": "Derivatives (EMIR)"}
_SECTORS = ("1.5", "1.6")

# Does something with an extract, its open file and a map, and gives the page that follows.
Step = Callable[[HttpRequest, Extract, IO[bytes], MapVersion], HttpResponse]


class Use(NamedTuple):
    """What an extract is mapped for."""

    purpose: str
    button: str  # that saves the map and then does `finish`
    finish: Step
    try_out: Step | None = None  # with a map that is not saved
    needs_whole_reports: bool = True  # otherwise any of the fields will do

    @property
    def has_a_dry_run(self) -> bool:
        """For a template, which would call `try_out` itself."""
        return self.try_out is not None


def author_of(request: HttpRequest) -> saving.Author:
    return saving.Author(user_of(request), "API" if request.path.startswith("/api/") else "web")


def sending_firm(request: HttpRequest, lei: str) -> Organisation | None:
    """If the user may send files for it, and so make its maps."""
    return next((firm for firm in user_of(request).submits_for if firm.lei == lei), None)


def kept_extract(request: HttpRequest, extract_id: UUID, purpose: str) -> Extract | None:
    extract = gate.extracts(viewer_of(request)).filter(uuid=extract_id, purpose=purpose).first()
    if extract and sending_firm(request, extract.owner) and default_storage.exists(extract.stored_as):
        return extract
    return None


def gone(request: HttpRequest) -> HttpResponse:
    return render(request, "submissions/maps/gone.html", status=404)


def _known_of(firm: Organisation) -> Firm:
    own_sfts = gate.states(Viewer([firm.lei], clock.now()), Subject.SFT).filter(counterparty=firm.lei)
    latest = own_sfts.order_by("-last_report").first()
    values = values_of(latest) if latest else []
    sectors = {number: " ".join(value.text for value in values if value.number == number) for number in _SECTORS}
    return Firm(
        lei=firm.lei,
        reports_for_itself=firm.kind != Kind.SERVICE,
        is_financial=firm.kind == Kind.FINANCIAL,
        sectors=sectors,
    )


def form_for(
    request: HttpRequest,
    seen: surveys.Survey,
    *,
    message: Message,
    start: ColumnMap | None,
    name: str,
    firm: Firm | None,
) -> MapForm:
    """If the file is said to hold something else than was shown, all is proposed afresh."""
    entered = request.POST.dict() if request.method == "POST" else None
    shown = MESSAGES.get(request.POST.get("shown", ""), message)
    chosen = MESSAGES.get(request.POST.get("message", ""), shown)
    if chosen is not message:
        start = None
    if chosen is not shown:
        entered = None
    answers = Answers(chosen, seen, start=start, firm=firm, entered=entered)
    is_checked = entered is not None and request.POST.get("action", "update") != "update"
    return MapForm(answers, name=name, entered=entered, is_checked=is_checked)


def draw(request: HttpRequest, form: MapForm, **context: object) -> HttpResponse:
    holds = {message.name: _HOLDS[message.subject] for message in MESSAGES.values()}
    context |= {"form": form, "layout": Layout(form), "holds": holds}
    return render(request, "submissions/maps/mapping.html", context)


def mapping_page(request: HttpRequest, extract_id: UUID, use: Use) -> HttpResponse:
    extract = kept_extract(request, extract_id, use.purpose)
    if not extract:
        return gone(request)
    others = choosing.in_use(extract.owner, use.purpose)
    if request.POST.get("action") == "start":
        if version := next((other for other in others if other.name == request.POST.get("start")), None):
            extracts.start_from(extract, version)
        return redirect(request.path)
    with default_storage.open(extract.stored_as) as file:
        if not extract.based_on and not extract.draft and request.method == "GET":
            rivals = choosing.choose(file, extract.name, owner=extract.owner, purpose=use.purpose).rivals
            if rivals:
                return render(request, "submissions/maps/rivals.html", {"extract": extract, "others": rivals})
        form = _form_for_an_extract(request, extract, file, use)
        if form.is_valid() and (response := _act(request, extract, file, form, use)):
            return response
    return draw(request, form, extract=extract, based_on=extract.based_on, others=others, use=use)


def _form_for_an_extract(request: HttpRequest, extract: Extract, file: IO[bytes], use: Use) -> MapForm:
    seen = surveys.survey(file)
    assert seen  # or it would not have been kept
    if extract.draft:
        start: ColumnMap | None = unpacked(extract.draft)
        name = extract.draft_name
    elif extract.based_on:
        start = extract.based_on.column_map
        name = extract.based_on.name
    else:
        start = None
        name = PurePosixPath(extract.name).stem.rstrip("0123456789-_. ")[:LONGEST_NAME]
    if start:
        message = message_of(start.headings_by_key, extract.regime)
    else:
        message = proposing.likeliest_message(seen.columns, extract.regime)
    owner = sending_firm(request, extract.owner)
    firm = _known_of(owner) if owner and use.needs_whole_reports else None
    return form_for(request, seen, message=message, start=start, name=name, firm=firm)


def _act(request: HttpRequest, extract: Extract, file: IO[bytes], form: MapForm, use: Use) -> HttpResponse | None:
    """None if the form has to be shown again."""
    named = form.named_map()
    action = request.POST["action"]
    if action == "try" and use.try_out:
        extracts.note_draft(extract, named)
        trial = saving.for_one_file(named, owner=extract.owner, is_trial=True, extract=extract.uuid)
        return use.try_out(request, extract, file, trial)
    try:
        return save_and_finish(request, extract, file, named, use.finish if action == "finish" else None)
    except saving.NotSaved as error:
        form.add_error("name", str(error))
        return None


def save_and_finish(
    request: HttpRequest, extract: Extract, file: IO[bytes], named: saving.NamedMap, finish: Step | None
) -> HttpResponse:
    """Raises NotSaved, and then nothing has been done."""
    version = saving.save(
        named, owner=extract.owner, author=author_of(request), based_on=extract.based_on, purpose=extract.purpose
    )
    tell_of_saving(request, version)
    if finish and not extract.is_reported:
        response = finish(request, extract, file, version)
    else:
        messages.info(request, f"The file {extract.name} has not been sent with it.")
        response = redirect(version)
    extracts.discard(extract)
    return response


def tell_of_saving(request: HttpRequest, version: MapVersion) -> None:
    if twins := choosing.twins_of(version):
        messages.warning(
            request,
            f"The map {version} is saved. “{twins[0].name}” fits the same headings, so start each file's name with"
            " the name of its map, or retire one of them.",
        )
    else:
        messages.success(request, f"The map {version} is saved. It will read the next file with these headings.")
