"""A file's shares: its reports, counted by their parties. They decide who besides its sender finds the file."""

from collections.abc import Collection

from portal.db.append_only import delete_for_a_repair
from portal.db.bulk import execute, query
from portal.standards.identifiers import LEI_SHAPE
from submissions.log import report_ids
from submissions.log.models import LoggedReport

from .models import Share

_SHARES = Share._meta.db_table
_COLUMNS = "submission_id, counterparty, submitter, responsible, other_counterparty, regime, accepted, rejected"
_AN_LEI = f"^{LEI_SHAPE.pattern}$"


def _counted(which_reports: str) -> str:
    # The gate looks at the other counterparty only where it is also the entity responsible.
    return f"""SELECT * FROM (
                   SELECT {report_ids.FILE_IN_SQL} AS submission_id, counterparty, submitter, responsible,
                          CASE WHEN other_counterparty = responsible THEN responsible ELSE '' END, regime,
                          count(*) FILTER (WHERE category = ''), count(*) FILTER (WHERE category <> '')
                   FROM {LoggedReport._meta.db_table} WHERE {which_reports} GROUP BY 1, 2, 3, 4, 5, 6
                   OFFSET 0  -- so that the pattern is tried once for each group, not for each report
               ) AS counted WHERE counterparty ~ %(lei)s"""


def add_for(file_id: int) -> None:
    """Call it once the file's reports are in the log."""
    of_the_file = report_ids.of_file_in_sql("id", "%(file)s::int8")
    execute(f"INSERT INTO {_SHARES} ({_COLUMNS}) {_counted(of_the_file)}", {"file": file_id, "lei": _AN_LEI})


def files_with_wrong_shares() -> list[int]:
    wrong = query(
        f"""WITH due AS ({_counted("true")}), stored AS (SELECT {_COLUMNS} FROM {_SHARES})
            SELECT DISTINCT submission_id
            FROM ((TABLE due EXCEPT ALL TABLE stored) UNION (TABLE stored EXCEPT ALL TABLE due)) AS odd ORDER BY 1""",
        {"lei": _AN_LEI},
    )
    return [file_id for (file_id,) in wrong]


def replace_for(file_ids: Collection[int]) -> None:
    delete_for_a_repair(Share.objects.as_system().filter(submission__in=file_ids))
    for file_id in file_ids:
        add_for(file_id)
