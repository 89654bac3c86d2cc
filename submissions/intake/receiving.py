"""Receives a file and answers it. The web, the API, the command line and the demo all come through here."""

import pickle
import re
import tempfile
from collections.abc import Collection
from datetime import timedelta
from typing import IO
from uuid import uuid4

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction

from portal.db import file_store, locks, steady_time
from portal.db.bulk import Courier, refresh_statistics
from portal.db.installation import follow_the_clock
from portal.entities.authority import authorities_of
from portal.entities.models import User
from portal.files.sheets.columns import UnknownHeadings
from portal.jobs.models import Job
from portal.reference import lookups
from portal.standards import clock
from portal.standards.refusal import Refused
from portal.standards.regimes import MESSAGES, SFTR
from submissions.followup.settling import follow_up
from submissions.log import events, partitions, report_ids
from submissions.log.findings import Finding
from submissions.log.models import DryRunReport, EventKind, Outcome, Submission
from submissions.maps import choosing
from submissions.maps.models import MapVersion
from submissions.rules import RULE_SET
from submissions.rules.files import COLUMNS_RULE, NOT_PROCESSED, refusal_finding
from submissions.rules.permission import NOT_ENROLLED
from submissions.rules.register import Registers
from submissions.state import shares

from .applying import Application
from .judged import TooSoon
from .judging import Progress, is_large, judge_file
from .mail import plan_notice
from .preconditions import has_preconditions

FEEDBACK = "feedback"  # the kind of job
FEEDBACK_WITHIN = timedelta(minutes=60)  # Article 1(4)
_AGAIN = "\n"  # which no sender's key can hold


class KeyReused(Exception):
    """The idempotency key was used before, for something else."""


def receive(
    file: IO[bytes],
    name: str,
    sender: str,
    channel: str,
    *,
    user: User | None = None,
    dry_run: bool = False,
    key: str = "",
    regime: str = SFTR,
    map_version: MapVersion | None = None,
) -> Submission:
    """Stores the file and queues it. With a `key` that was used for the same file, gives that submission instead.

    A sheet is read with `map_version`, or else with the sender's saved map that fits it at this moment.
    """
    sha256, size = file_store.fingerprint(file)
    if dry_run:
        key = ""  # a dry run has no effect that could be repeated
    while earlier := _earlier(sender, key, sha256):
        if not _was_given_up(earlier):
            return earlier
        key += _AGAIN  # the failure was ours, so the key has had no answer yet
    steady_time.expect_a_credible_clock()
    uuid = uuid4()
    choice = _choice_of_map(file, name, sender, map_version)
    is_much_work = is_large(file)
    if dry_run:
        stored_as = default_storage.save(f"dry-runs/{uuid}", File(file))
    else:
        stored_as = file_store.keep(file, "received", sha256)
    try:
        with transaction.atomic():
            locks.share_until_commit(locks.Kind.RECEIPT)  # so that no day is closed between this moment and the commit
            if not dry_run and not default_storage.exists(stored_as):  # a removal of old records has just deleted it
                file_store.keep(file, "received", sha256)
            follow_the_clock()  # it may have moved while the file was on its way
            now = steady_time.noted_now()
            deadline = None if dry_run else now + FEEDBACK_WITHIN
            job = Job.objects.create(kind=FEEDBACK, subject=str(uuid), business_date=now.date(), deadline=deadline)
            if choice.chosen and not choice.chosen.saved:
                choice.chosen.save(force_insert=True)
            return Submission.objects.as_system().create(
                uuid=uuid,
                sender=sender,
                user=user,
                channel=channel,
                received_at=now,
                file_name=plain_name(name),
                sha256=sha256,
                size=size,
                stored_as=stored_as,
                idempotency_key=key,
                is_dry_run=dry_run,
                job=job,
                regime=choice.chosen.regime if choice.chosen else regime,
                map_version=choice.chosen,
                map_doubt=choice.doubt,
                is_large=is_much_work,
            )
    except IntegrityError:
        if earlier := _earlier(sender, key, sha256):  # the same request, sent twice at once
            return earlier
        raise


def _choice_of_map(file: IO[bytes], name: str, sender: str, asked_for: MapVersion | None) -> choosing.Choice:
    if asked_for is None:
        return choosing.choose(file, plain_name(name), owner=sender)
    return choosing.Choice(chosen=None if choosing.is_no_table(file) else asked_for)


def _was_given_up(submission: Submission) -> bool:
    outcome = submission.answer
    return outcome is not None and any(refusal.rule == NOT_PROCESSED.id for refusal in outcome.refusals)


def _earlier(sender: str, key: str, sha256: str) -> Submission | None:
    if not key:
        return None
    earlier = Submission.objects.as_system().filter(sender=sender, idempotency_key=key).first()
    if earlier and earlier.sha256 != sha256:
        raise KeyReused(f"This Idempotency-Key was used for another file, {earlier.file_name}. Use a new key.")
    return earlier


def plain_name(name: str) -> str:
    base_name = re.split(r"[/\\]", name)[-1]
    printable = "".join(character if character.isprintable() else "_" for character in base_name)
    return printable[-140:].strip() or "unnamed"


def answer(submission: Submission, progress: Progress, *, may_wait: bool) -> None:
    """Gives the file its verdicts, and finishes its job with them. Unless it `may_wait`, NotNow can be raised."""
    partitions.make_room_for(submission.pk)
    authorities = authorities_of(submission.sender, submission.received_at)
    if not authorities:
        message = f"{submission.sender} is not enrolled as a firm that may send reports. Ask the operator."
        _refuse(submission, NOT_ENROLLED.saying(message))
        return
    if submission.map_doubt:
        _refuse(submission, refusal_finding(UnknownHeadings(submission.map_doubt)))
        return
    is_complete = lookups.register_is_complete()

    def look_up(leis: Collection[str], mics: Collection[str]) -> Registers:
        return Registers(lookups.registrations(leis), is_complete, lookups.venues(mics))

    try:
        with (
            default_storage.open(submission.stored_as) as file,
            judge_file(
                file,
                submission.received_at,
                look_up,
                regime=submission.regime,
                column_map=submission.column_map,
                progress=progress,
                may_run_on=not has_preconditions(submission),  # which are checked once all its parties are locked
            ) as judged,
        ):
            authority = authorities[MESSAGES[judged.message].regime]
            carry_out = _try_out if submission.is_dry_run else _apply
            try:
                carry_out(Application(submission, judged, authority, may_wait=may_wait))
            except TooSoon:
                judged.finish()
                carry_out(Application(submission, judged, authority, may_wait=may_wait))
    except UnknownHeadings as unknown:
        _refuse(submission, refusal_finding(_with_the_cure(unknown, submission)))
    except Refused as refused:
        _refuse(submission, refusal_finding(refused), message=refused.holds)
    refresh_statistics()


def _with_the_cure(unknown: UnknownHeadings, submission: Submission) -> UnknownHeadings:
    """The cure comes first, because auth.084 cuts a long message short."""
    if submission.map_version:
        return unknown
    with default_storage.open(submission.stored_as) as file:
        choice = choosing.choose(file, submission.file_name, owner=submission.sender)
    page = f"this file's page ({settings.PORTAL_URL}{submission.get_absolute_url()})"
    if choice.nearest:
        return UnknownHeadings(f"{choice.difference} Change the map on {page}.")
    return UnknownHeadings(f"If the headings are your own, make a column map on {page}. {unknown}")


def is_refused_for_its_columns(outcome: Outcome) -> bool:
    return any(refusal.rule == COLUMNS_RULE for refusal in outcome.refusals)


def refuse_as_not_processed(submission: Submission) -> None:
    message = "The repository failed three times to process this file. Nothing was applied. Tell its operator."
    _refuse(submission, NOT_PROCESSED.saying(message))


@transaction.atomic
def _apply(application: Application) -> None:
    application.run()
    shares.add_for(application.submission.pk)
    _conclude(application.submission, _outcome_of(application))


def _try_out(application: Application) -> None:
    """The very same work, undone. Only the verdicts are kept, apart from the log, until they have been read."""
    with tempfile.TemporaryFile() as spool:
        with transaction.atomic():
            application.run(set_aside=lambda verdicts: pickle.dump(verdicts, spool))
            transaction.set_rollback(True)
        end = spool.tell()
        spool.seek(0)
        with transaction.atomic():
            with Courier() as courier:
                while spool.tell() < end:
                    courier.send([pickle.load(spool)])
            _conclude(application.submission, _outcome_of(application))


def _outcome_of(application: Application) -> Outcome:
    converted = application.judged.converted
    converted_as = ""
    if converted and not application.submission.is_dry_run:
        converted_as = file_store.keep(converted, "converted", file_store.fingerprint(converted).sha256)
    return Outcome(
        message=application.judged.message,
        accepted=application.accepted,
        rejected=application.rejected,
        findings=[],
        warnings=[warning._asdict() for warning in application.judged.warnings],
        is_from_a_sheet=bool(converted),
        converted_as=converted_as,
    )


@transaction.atomic
def _refuse(submission: Submission, why: Finding, message: str = "") -> None:
    """`message` is the one that the file holds, which decides its regime and so which authorities read `why`."""
    outcome = Outcome(message=message, accepted=0, rejected=0, findings=[why._asdict()], is_from_a_sheet=False)
    _conclude(submission, outcome)


def _conclude(submission: Submission, outcome: Outcome) -> None:
    submission.job.finish()
    outcome.submission = submission
    outcome.is_dry_run = submission.is_dry_run
    outcome.answered_at = clock.now()
    outcome.rule_set = RULE_SET
    outcome.save(force_insert=True)
    if submission.is_dry_run:
        # A sheet's rejected rows can still be asked for, and its columns mapped.
        if not outcome.is_from_a_sheet and not is_refused_for_its_columns(outcome):
            transaction.on_commit(lambda: default_storage.delete(submission.stored_as), robust=True)
        return
    follow_up(outcome)
    if outcome.rejected or outcome.findings:
        plan_notice(submission)
    events.record(EventKind.FILE, submission.pk)


@transaction.atomic
def discard(dry_run: Submission) -> None:
    DryRunReport.objects.as_system().filter(report_ids.of_file(dry_run.pk)).delete()
    Submission.objects.as_system().filter(pk=dry_run.pk, is_dry_run=True).delete()
    Job.objects.filter(pk=dry_run.job_id).delete()
    if dry_run.map_version_id:
        MapVersion.objects.as_system().filter(pk=dry_run.map_version_id, is_trial=True).delete()
    default_storage.delete(dry_run.stored_as)
