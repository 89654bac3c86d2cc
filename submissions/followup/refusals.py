"""Files that were refused whole. One is settled when a later file of its sender has the same content, and is read."""

import re
from uuid import UUID, uuid4

from django.core.files.storage import default_storage
from django.db.models import QuerySet

from portal.db.statements import compiled_once
from portal.files.archives import Content
from portal.standards.refusal import LARGEST_FILE, Refused
from submissions.log.models import Outcome, Submission

from .mends import as_clue
from .models import Ending, Rejection

_REMEMBERED = 32 * 1024  # bytes, from the start of a refused file
_SEARCHED = 8 * _REMEMBERED  # of a later one, which may be laid out more widely
_ENOUGH_WORDS = 20  # fewer may be no more than the firm's LEIs, which all its files have
_MAY_BE_MENDED = 0.02  # of the words
# What a mend may change: tags, the header of a sheet, and dates and times.
_NO_CONTENT = re.compile(rb"<[^<>]*>?|\A[^<\n]*\n|\d{4}-\d\d-\d\d(?:T[\d:.]+Z?)?")
_WORD = re.compile(rb"[A-Za-z0-9]{3,}(?=[^A-Za-z0-9])")  # not the last, which may be cut


def follow_up(outcome: Outcome) -> None:
    file = outcome.submission
    earlier = _open_refusals(file.sender)
    words = _words_in(file, _SEARCHED) if earlier else set()
    mended = [refusal for refusal in earlier if _is_sent_again(refusal, file, words)]
    if mended:
        _end(mended, outcome)
    if outcome.findings:
        _add(file, key=mended[0].key if mended else uuid4())


@compiled_once
def _open_refusals(sender: str) -> QuerySet[Rejection]:
    return Rejection.objects.as_system().filter(ending="", sender=sender, file__isnull=False).select_related("file")


def restore(file: Submission) -> None:
    """Lists a refused file that is not listed, as the files since then have left it."""
    refusal = _add(file, key=uuid4())
    outcomes = Outcome.objects.as_system().filter(submission__sender=file.sender, is_dry_run=False, pk__gt=file.pk)
    for later in outcomes.select_related("submission").order_by("pk").iterator():
        if _is_sent_again(refusal, later.submission, _words_in(later.submission, _SEARCHED)):
            _end([refusal], later)
            return


def _add(file: Submission, key: UUID) -> Rejection:
    return Rejection.objects.as_system().create(
        key=key,
        file=file,
        holder=file.sender,
        is_senders_own=False,
        sender=file.sender,
        clues=sorted(_words_in(file, _REMEMBERED)),
    )


def _end(refusals: list[Rejection], later: Outcome) -> None:
    Rejection.objects.as_system().filter(pk__in=[refusal.pk for refusal in refusals]).update(
        ending=Ending.RESENT if later.findings else Ending.SETTLED,
        ended_by=later.pk,
        ended_at=later.submission.received_at,
    )


def _is_sent_again(refusal: Rejection, later: Submission, later_words: set[int]) -> bool:
    refused = refusal.file
    assert refused
    if refused.sha256 == later.sha256:
        return True
    words = set(refusal.clues or ())
    if len(words - later_words) > _MAY_BE_MENDED * len(words):
        return False
    if len(words) >= _ENOUGH_WORDS:
        return True
    # Many firms give each day's file the same name.
    return refused.file_name == later.file_name and refused.received_at.date() == later.received_at.date()


def _words_in(file: Submission, size: int) -> set[int]:
    """None can be had from a workbook, a damaged archive or a file that the store has lost."""
    start = b""
    try:
        with default_storage.open(file.stored_as) as stored:
            for block in Content(stored, LARGEST_FILE).blocks():
                start += block.replace(b"\0", b"")  # which is all that UTF-16 adds to plain letters
                if len(start) >= size:
                    break
    except (Refused, FileNotFoundError):
        return set()
    return {as_clue(word.decode()) for word in _WORD.findall(_NO_CONTENT.sub(b" ", start[:size]))}
