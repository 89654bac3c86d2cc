"""Mail on transfers and changes of LEI. It has LEIs, days, counts and a link, and no trade."""

from collections.abc import Collection, Iterable

from django.conf import settings
from django.core.mail import EmailMessage, get_connection

from portal.entities.models import Role, User
from submissions.log.models import EventKind
from submissions.log.transfer_requests import Stage, TransferNotice, TransferRequest

from .survey import counts_in_words

_WHO_ARE_TOLD = [Role.ADMINISTRATOR, Role.SUBMITTER, Role.SUPERVISOR]
_NEXT = {
    Stage.ASKED.value: "It waits for the operator's approval.",
    Stage.APPROVED.value: "It is approved, and can be withdrawn until it is carried out.",
    Stage.DONE.value: "It is done.",
    Stage.STOPPED.value: "It was stopped, and nothing has changed. Its page says what stands in the way.",
    Stage.DECLINED.value: "The operator has declined it.",
    Stage.WITHDRAWN.value: "It has been withdrawn.",
}


def in_words(request: TransferRequest) -> str:
    if request.is_a_change:
        scope = "some of its SFTs" if request.utis else "all that is outstanding"
        return f"The LEI {request.lei} changes to {request.other} on {request.takes_effect_on}, in {scope}."
    if request.kind == EventKind.TRANSFER_OUT:
        return f"The book of {request.lei} goes to the repository {request.other} on {request.takes_effect_on}."
    source = f"the repository {request.other}" if request.other else "a repository that is not named"
    return f"The book of {request.lei} comes here from {source} on {request.takes_effect_on}."


def tell_of_its_stage(request: TransferRequest) -> None:
    """The operators, and the administrators of the firms that see the request. Also, unless it is done, all who were
    told of it in advance: if it is, they get a notice.
    """
    firms = request.firms if request.due_at else {request.lei, request.asker} & request.firms
    users = {*User.objects.operators(), *_people_of(firms, [Role.ADMINISTRATOR])}
    if request.stage != Stage.DONE:
        users.update(_people_of(list(request.notices.values_list("recipient", flat=True)), _WHO_ARE_TOLD))
    subject = f"{request}: {request.get_stage_display().lower()}"
    _send(request, users, subject, [in_words(request), _NEXT[request.stage]])


def tell_recipient(notice: TransferNotice) -> None:
    request = notice.request
    verb = "concerns" if request.stage == Stage.DONE else "may concern"
    concern = f"Of those that you see or saw, it {verb} {counts_in_words(notice.counts)}."
    lines = [in_words(request), _NEXT[request.stage], concern]
    if notice.sft_types:
        lines.append(f"The types of SFT: {', '.join(notice.sft_types)}.")
    users = _people_of([notice.recipient], _WHO_ARE_TOLD)
    _send(request, users, str(request), lines)


def _people_of(leis: Collection[str], roles: list[Role]) -> Iterable[User]:
    members = User.objects.people().filter(
        memberships__organisation__in=leis, memberships__organisation__is_active=True, memberships__role__in=roles
    )
    return members.filter(is_active=True).distinct()


def _send(request: TransferRequest, users: Iterable[User], subject: str, lines: list[str]) -> None:
    """Without a public address there is no link to send, and the page alone tells of it."""
    if not settings.PORTAL_URL:
        return
    body = "\n".join([*lines, "", settings.PORTAL_URL + request.get_absolute_url()])
    letters = [EmailMessage(subject=f"sftr-portal: {subject}", body=body, to=[user.email]) for user in users]
    get_connection().send_messages(letters)
