"""What is known of a new LEI, and of all that stays with the old one.

No delegation, user, saved map or mandate passes to the new entity, since each opens more than the SFTs that move.
"""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time

from portal.entities.models import FIRMS, Delegation, Mandate, Organisation
from portal.reference.models import LegalEntity
from portal.standards import clock
from portal.standards.regimes import SFTR
from submissions.log.subjects import Subject
from submissions.log.transfer_requests import TransferRequest
from submissions.reading import system
from submissions.state.conditions import running_on

from .hand_over import may_report
from .survey import Survey, counted


def country_of(lei: str) -> str:
    """The register's, or else the one that it was enrolled with. Empty if neither knows it."""
    for table in (LegalEntity.objects, Organisation.objects):
        if country := table.filter(lei=lei).values_list("country", flat=True).first():
            return country
    return ""


def is_from_another_repository(request: TransferRequest) -> bool:
    return bool(request.asker) and request.asker not in request.firms


def survey_of(request: TransferRequest, day: date) -> Survey:
    """With no counts yet."""
    survey = Survey(notes=[_what_the_register_says(request), *_what_stays(request, day)])
    for note in _what_the_new_entity_lacks(request, day):
        survey.note_of_the_new_entity(note)
    if not country_of(request.other):
        survey.obstacles.append(
            f"Neither the register nor the enrolled organisations have {request.other}, so its country is not known."
        )
    if rows := Mandate.objects.in_force(day).filter(value=request.lei).count():
        survey.operators_notes.append(
            f"The old LEI is in {counted(rows, 'mandate row')}. Each goes on covering the SFTs that it covers,"
            " and is not extended to the new entity's others."
        )
    return survey


def _what_the_register_says(request: TransferRequest) -> str:
    record = LegalEntity.objects.filter(lei=request.lei).first()
    if record is None:
        return f"The register does not have {request.lei}, so it names no successor."
    if record.successor == request.other:
        return f"The register names {request.other} as the successor of {request.lei}, whose status is {record.status}."
    if record.successor:
        return f"The register names another successor of {request.lei}: {record.successor}, not {request.other}."
    return f"The register names no successor of {request.lei}, whose status is {record.status}."


def _start_of(day: date) -> datetime:
    return max(datetime.combine(day, time(), UTC), clock.now())


def _what_the_new_entity_lacks(request: TransferRequest, day: date) -> Iterator[str]:
    own = system.states().filter(running_on(day), counterparty=request.lei, regime=SFTR)
    if request.utis:
        own = own.filter(subject=Subject.SFT, uti__in=request.utis)
    submitters = set(own.values_list("submitter", flat=True).distinct())
    if submitters and not Organisation.objects.filter(lei=request.other, kind__in=FIRMS, is_active=True).exists():
        yield f"{request.other} is not enrolled here as a firm. Until it is, it can neither see nor report them."
    for submitter in sorted(submitters - request.firms):
        if not may_report(submitter, request.other, _start_of(day)):
            yield (
                f"{submitter} submits some of them, and will lose sight of them. The new entity can grant it a"
                " delegation, or hand them over to another submitter."
            )


def _what_stays(request: TransferRequest, day: date) -> Iterator[str]:
    running = system.states().filter(running_on(day), counterparty=request.lei)
    if clients := Delegation.objects.in_force(_start_of(day)).filter(submitter=request.lei).count():
        yield (
            f"The old LEI holds {counted(clients, 'delegation')}, which the new one does not inherit. It sees and"
            " reports a client's SFTs once that client has granted it one."
        )
    if derivatives := running.filter(subject=Subject.DERIVATIVE).count():
        yield f"Derivatives keep the old LEI: it has {counted(derivatives, 'contract')} here."
