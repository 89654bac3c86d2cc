"""Holds the lists of rejections against the log, and if asked mends them. Notes and dismissals stay.

That a report under another UTI mended a rejection is a decision. It stands if the log has that report.
"""

from collections.abc import Iterator
from typing import NamedTuple

from portal.db.bulk import execute, query
from submissions.access.hidden import LACKED_PERMISSION_IN_SQL
from submissions.log.models import Event, EventKind, LoggedReport, Outcome, Submission
from submissions.log.removals import Loss, Removed
from submissions.state.rebuild import Difference

from . import refusals
from .models import Clue, Dismissal, Ending, Rejection
from .salvaging import salvage
from .settling import IS_A_REJECTION
from .tracing import end_mended

_LISTS = Rejection._meta.db_table
_CLUES = Clue._meta.db_table
_LOG = LoggedReport._meta.db_table
_FILES = f"{Submission._meta.db_table} file JOIN {Outcome._meta.db_table} answer ON answer.submission_id = file.id"
# The upgrade from it left out its older refused files, and its older rejections that have no key.
_FIRST_RULE_SET = "2026.1"

_DUE = f"""(
    SELECT id AS report_id, holder, is_senders_own, submitter AS sender, state_id, action
    FROM {_LOG}, LATERAL (VALUES (counterparty, false), (submitter, true)) AS list (holder, is_senders_own)
    WHERE {IS_A_REJECTION} AND NOT (is_senders_own AND submitter = counterparty))"""
_REFUSED = f"""(SELECT file.id, file.sender, rule_set FROM {_FILES}
                WHERE answer.findings <> '[]' AND NOT answer.is_dry_run)"""
# A rejection that is kept may have been ended by a report of another SFT, which has been removed.
_FILES_WITH_LOSSES = f"""SELECT source FROM {Removed._meta.db_table}
                         WHERE kind IN ('{Loss.ACCEPTED}', '{Loss.REJECTED}', '{Loss.FILE}')"""
_FILE_OF_THE_ROW = "coalesce(listed.report_id >> 32, listed.file_id)"


def _event_of(report: str) -> str:
    return f"(SELECT number FROM {Event._meta.db_table} WHERE kind = '{EventKind.FILE}' AND source = {report} >> 32)"


class _Check(NamedTuple):
    what: str
    faults: str  # a query with the column `file`
    repair: str  # a statement that reads it as `fault`


_STRAY = _Check(
    "the log has no such rejection",
    f"""SELECT listed.id, {_FILE_OF_THE_ROW} AS file FROM {_LISTS} listed
        WHERE NOT EXISTS (SELECT FROM {_DUE} due
                          WHERE due.report_id = listed.report_id AND due.is_senders_own = listed.is_senders_own)
          AND NOT EXISTS (SELECT FROM {_REFUSED} refused
                          WHERE refused.id = listed.file_id AND refused.sender = listed.sender
                            AND refused.sender = listed.holder)""",
    f""", dismissals AS (DELETE FROM {Dismissal._meta.db_table} WHERE rejection_id IN (SELECT id FROM fault))
        DELETE FROM {_LISTS} WHERE id IN (SELECT id FROM fault)""",
)
_ALTERED = _Check(
    "a rejection is not listed under its own firms, SFT or action",
    f"""SELECT listed.id, {_FILE_OF_THE_ROW} AS file, due.*
        FROM {_LISTS} listed
        JOIN {_DUE} due ON due.report_id = listed.report_id AND due.is_senders_own = listed.is_senders_own
        WHERE (listed.holder, listed.sender, listed.state_id, listed.action)
              IS DISTINCT FROM (due.holder, due.sender, due.state_id, due.action)""",
    f"""UPDATE {_LISTS} listed
        SET holder = fault.holder, sender = fault.sender, state_id = fault.state_id, action = fault.action, clues = NULL
        FROM fault WHERE fault.id = listed.id""",
)
_LACKING = _Check(
    "a rejection is not listed",
    f"""SELECT file.id AS file, due.* FROM {_DUE} due JOIN ({_FILES}) ON file.id = due.report_id >> 32
        WHERE (due.state_id IS NOT NULL OR rule_set <> '{_FIRST_RULE_SET}')
          AND NOT EXISTS (SELECT FROM {_LISTS} listed
                          WHERE listed.report_id = due.report_id AND listed.is_senders_own = due.is_senders_own)""",
    f"""INSERT INTO {_LISTS} (key, report_id, holder, is_senders_own, sender, state_id, action)
        SELECT gen_random_uuid(), report_id, holder, is_senders_own, sender, state_id, action FROM fault
        ORDER BY report_id""",
)
_ENDED_BY_NOTHING = _Check(
    "a rejection is off the list, but nothing has ended it",
    f"""SELECT listed.id, {_FILE_OF_THE_ROW} AS file FROM {_LISTS} listed
        WHERE CASE
            WHEN ending = '' THEN ended_by IS NOT NULL OR ended_at IS NOT NULL
            WHEN report_id IS NULL THEN ended_at IS NULL OR NOT EXISTS (
                SELECT FROM {_FILES} WHERE file.id = ended_by AND file.sender = listed.sender
                AND (answer.findings = '[]') = (ending = '{Ending.SETTLED}'))
            WHEN ended_by >> 32 IN ({_FILES_WITH_LOSSES}) THEN ended_at IS NULL
            ELSE ended_at IS NULL OR NOT EXISTS (
                SELECT FROM {_LOG} later WHERE later.id = ended_by
                AND (later.state_id = listed.state_id OR later.submitter = listed.sender)
                AND (later.category = '') = (ending = '{Ending.SETTLED}'))
        END""",
    f"""UPDATE {_LISTS} SET ending = '', ended_by = NULL, ended_at = NULL,
                            clues = CASE WHEN report_id IS NULL THEN clues END
        WHERE id IN (SELECT id FROM fault)""",
)
_STILL_OPEN = _Check(
    "a rejection is on the list, though its report has been sent again",
    f"""SELECT listed.id, {_FILE_OF_THE_ROW} AS file, next.* FROM {_LISTS} listed, LATERAL (
            SELECT later.id AS ended_by, received_at, category FROM {_LOG} later
            WHERE later.state_id = listed.state_id AND later.action = listed.action AND later.id > listed.report_id
              AND (category = '' OR {IS_A_REJECTION})
              AND (submitter = listed.sender
                   OR NOT listed.is_senders_own AND (category = '' OR NOT {LACKED_PERMISSION_IN_SQL}))
              AND {_event_of("later.id")} >= {_event_of("listed.report_id")}
            ORDER BY later.id LIMIT 1
        ) next
        WHERE ending = ''
    """,
    f"""UPDATE {_LISTS} listed
        SET ending = CASE WHEN category = '' THEN '{Ending.SETTLED}' ELSE '{Ending.RESENT}' END,
            ended_by = fault.ended_by, ended_at = fault.received_at
        FROM fault WHERE fault.id = listed.id""",
)
_WRONG_CLUES = _Check(
    "the clues by which a mend is found are not those of an open rejection",
    f"""SELECT DISTINCT report, report >> 32 AS file
        FROM (SELECT DISTINCT report_id AS report, unnest(clues) AS clue, sender, report_id >> 32 AS file FROM {_LISTS}
              WHERE ending = '' AND holder = sender AND report_id IS NOT NULL) due
        FULL JOIN {_CLUES} kept USING (report, clue, sender, file)
        WHERE due.report IS NULL OR kept.report IS NULL""",
    f""", forgotten AS (DELETE FROM {_CLUES} WHERE report IN (SELECT report FROM fault))
        UPDATE {_LISTS} SET clues = NULL WHERE report_id IN (SELECT report FROM fault)""",
)
_CHECKS = (_STRAY, _ALTERED, _LACKING, _ENDED_BY_NOTHING, _STILL_OPEN, _WRONG_CLUES)


def differences_of_the_lists(*, repair: bool) -> Iterator[Difference]:
    touched: set[int] = set()
    for check in _CHECKS:
        files = [file for (file,) in query(f"SELECT DISTINCT file FROM ({check.faults}) fault ORDER BY 1")]
        yield from _told(files, check.what)
        if repair and files:
            execute(f"WITH fault AS ({check.faults}) {check.repair}")
            touched.update(files)
    unlisted = query(
        f"""SELECT id FROM {_REFUSED} refused
            WHERE rule_set <> %s AND NOT EXISTS (SELECT FROM {_LISTS} WHERE file_id = refused.id) ORDER BY id""",
        [_FIRST_RULE_SET],
    )
    refused = [file for (file,) in unlisted]
    yield from _told(refused, "a refused file is not listed")
    if repair:
        for file in Submission.objects.as_system().filter(pk__in=refused).order_by("pk"):
            refusals.restore(file)
        _trace_again(touched)


def _told(files: list[int], what: str) -> Iterator[Difference]:
    uuids = dict(Submission.objects.as_system().filter(pk__in=files).values_list("pk", "uuid"))
    for file in files:
        yield Difference(f"file {uuids.get(file, file)}", f"rejections: {what}")


def _trace_again(files: set[int]) -> None:
    """What is back on a list may have been mended since, under another UTI, party or action."""
    outcomes = Outcome.objects.as_system().filter(is_dry_run=False).select_related("submission").order_by("pk")
    first_of_sender: dict[str, int] = {}
    for outcome in outcomes.filter(pk__in=files):
        salvage(outcome)
        first_of_sender.setdefault(outcome.submission.sender, outcome.pk)
    for sender, first in first_of_sender.items():
        for outcome in outcomes.filter(submission__sender=sender, pk__gte=first).iterator():
            end_mended(outcome.submission)
