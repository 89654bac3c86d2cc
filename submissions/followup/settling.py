"""Keeps the lists of rejections as each file is answered: adds its own, and ends those that it sends again."""

from portal.db.bulk import execute, query
from submissions.access.hidden import LACKED_PERMISSION_IN_SQL
from submissions.log import report_ids
from submissions.log.models import LoggedReport, Outcome
from submissions.rules.sequence import DUPLICATE

from . import clues, refusals
from .models import Ending, Rejection
from .salvaging import salvage
from .tracing import end_mended

_REJECTIONS = Rejection._meta.db_table
_OF_THE_FILE = report_ids.of_file_in_sql("id", "%(file)s::int8")
# A duplicate needs nothing done, and says nothing new.
IS_A_REJECTION = f"""category <> '' AND findings IS NOT NULL AND NOT findings @> '[{{"rule": "{DUPLICATE.id}"}}]'"""

_ANY_IS_OPEN = f"SELECT FROM {_REJECTIONS} WHERE ending = '' AND report_id IS NOT NULL LIMIT 1"

_ADD = f"""
    INSERT INTO {_REJECTIONS} (key, report_id, holder, is_senders_own, sender, state_id, action)
    SELECT gen_random_uuid(), id, holder, is_senders_own, submitter, state_id, action
    FROM {LoggedReport._meta.db_table},
         LATERAL (VALUES (counterparty, false), (submitter, true)) AS list (holder, is_senders_own)
    WHERE {_OF_THE_FILE} AND {IS_A_REJECTION} AND NOT (is_senders_own AND submitter = counterparty)
    ORDER BY id"""

# What a stranger sends ends only its own rejections, and the sender's own row tells nothing of what others have sent.
# OFFSET 0 has each key looked up: the statistics may not know of these rejections, and would have every pair compared.
_END_BY_KEY = f"""
    WITH last AS (
        SELECT state_id, action,
               max(id) FILTER (WHERE category = '') AS accepted,
               max(id) FILTER (WHERE {IS_A_REJECTION}) AS rejected,
               max(id) FILTER (WHERE {IS_A_REJECTION} AND NOT {LACKED_PERMISSION_IN_SQL}) AS permitted
        FROM {LoggedReport._meta.db_table} WHERE {_OF_THE_FILE} AND state_id IS NOT NULL GROUP BY 1, 2
    ), ended AS (
        SELECT open.id, CASE WHEN accepted > place THEN accepted END AS accepted,
               CASE WHEN again > place THEN again END AS again
        FROM last, LATERAL (
            SELECT id, report_id, sender, is_senders_own FROM {_REJECTIONS}
            WHERE state_id = last.state_id AND action = last.action AND ending = '' OFFSET 0
        ) open, LATERAL (
            SELECT CASE WHEN {report_ids.of_file_in_sql("report_id", "%(file)s::int8")} THEN report_id ELSE 0 END,
                   CASE WHEN sender = %(sender)s THEN rejected ELSE permitted END
        ) AS later (place, again)
        WHERE sender = %(sender)s OR NOT is_senders_own
    )
    UPDATE {_REJECTIONS} rejection
    SET ending = CASE WHEN accepted IS NULL THEN '{Ending.RESENT}' ELSE '{Ending.SETTLED}' END,
        ended_by = coalesce(accepted, again), ended_at = %(received)s
    FROM ended WHERE ended.id = rejection.id AND coalesce(accepted, again) IS NOT NULL"""

_PASS_KEYS_ON = f"""
    UPDATE {_REJECTIONS} later SET key = earlier.key
    FROM (SELECT DISTINCT ON (ended_by, holder) ended_by, holder, key FROM {_REJECTIONS}
          WHERE ending = '{Ending.RESENT}' AND report_id IS NOT NULL
            AND {report_ids.of_file_in_sql("ended_by", "%(file)s::int8")}
          ORDER BY ended_by, holder, id) earlier
    WHERE later.report_id = earlier.ended_by AND later.holder = earlier.holder"""


def follow_up(outcome: Outcome) -> None:
    """Call it in the transaction that answers the file, once its reports are in the log."""
    file = outcome.submission
    refusals.follow_up(outcome)
    parameters = {"file": file.pk, "sender": file.sender, "received": file.received_at}
    if outcome.rejected:
        execute(_ADD, parameters)
        salvage(outcome)
    if not query(_ANY_IS_OPEN):
        return
    execute(_END_BY_KEY, parameters)
    clues.forget_those_ended_by(file)
    end_mended(file)
    if outcome.rejected:
        execute(_PASS_KEYS_ON, parameters)
