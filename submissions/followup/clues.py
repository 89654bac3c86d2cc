"""The index by which a later report finds the open rejections that it may mend, however many a firm has."""

from collections.abc import Collection, Mapping

from portal.db.bulk import execute, query
from submissions.log import report_ids
from submissions.log.models import Submission

from .models import Clue, Rejection

_CLUES = Clue._meta.db_table
_REJECTIONS = Rejection._meta.db_table


def keep(clues: Mapping[int, list[int]]) -> None:
    """By the id of each rejected report."""
    execute(
        f"""WITH marked AS (
                UPDATE {_REJECTIONS} SET clues = given.clues::int8[]
                FROM unnest(%s::int8[], %s::text[]) AS given (report, clues) WHERE report_id = given.report
                RETURNING report_id, {_REJECTIONS}.clues, sender, holder, ending
            )
            INSERT INTO {_CLUES} (report, clue, sender, file)
            SELECT report_id, unnest(clues), sender, report_id >> 32 FROM marked WHERE holder = sender AND ending = ''
            ON CONFLICT DO NOTHING""",
        [list(clues), list(map(_array, clues.values()))],
    )


def forget_those_ended_by(file: Submission) -> None:
    ended = f"""SELECT report_id FROM {_REJECTIONS}
                WHERE holder = sender AND {report_ids.of_file_in_sql("ended_by", "%(file)s::int8")}"""
    execute(f"DELETE FROM {_CLUES} WHERE report = ANY(ARRAY({ended}))", {"file": file.pk})


def forget(reports: list[int]) -> None:
    execute(f"DELETE FROM {_CLUES} WHERE report = ANY(%s::int8[])", [_array(reports)])


def reports_with(most: Mapping[int, int], *, before: Submission) -> dict[int, list[int]]:
    """By clue, up to so many of that sender's rejected reports: the latest file's first, and those in their order."""
    rows = query(
        f"""SELECT wanted.clue, found.reports
            FROM unnest(%s::int8[], %s::int8[]) AS wanted (clue, most), LATERAL (SELECT ARRAY(
                SELECT report FROM {_CLUES} WHERE clue = wanted.clue AND sender = %s AND file < %s
                ORDER BY file DESC, report LIMIT wanted.most
            ) AS reports OFFSET 0) found
            WHERE cardinality(found.reports) > 0""",
        [_array(most), _array(most.values()), before.sender, before.pk],
    )
    return dict(rows)


def _array(numbers: Collection[int]) -> str:
    return "{" + ",".join(map(str, numbers)) + "}"
