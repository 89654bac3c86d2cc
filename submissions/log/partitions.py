"""The logged reports are partitioned by their ids, and so by time: as a rule, one partition for each quarter.

Each partition has a fixed range of files' ids. To begin the next, the ids jump to the start of its range. So no
partition's bounds ever change, and none is the default: either would need a lock that stops every reader and writer.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from django.db import transaction
from django.db.models import Min

from portal.db import locks
from portal.db.bulk import execute, query
from portal.jobs.kinds import Chore

from .models import LoggedReport, Submission
from .report_ids import report_id

FILES_IN_EACH = 2**22  # which leaves room for 512 partitions
SMALLEST_CLOSED = 2**30  # bytes. A smaller partition goes on, since each one adds a little to some searches.
_IDS_IN_EACH = report_id(FILES_IN_EACH, 0)
_LOG = LoggedReport._meta.db_table
_FILES = Submission._meta.db_table
_FILE_IDS = f"pg_get_serial_sequence('{_FILES}', 'id')"


def numbers() -> list[int]:
    """Of the partitions that exist, in order."""
    names = query("SELECT inhrelid::regclass::text FROM pg_inherits WHERE inhparent = %s::regclass", [_LOG])
    return sorted(int(name.rpartition("_")[2]) for (name,) in names)


def first_id_since(moment: datetime) -> int:
    """No report that was received at or after `moment` has a lower id. A query that says so skips older partitions.

    It is the start of a partition. A bound near the newest ids would look so narrow that the planner searched by it.
    """
    # OFFSET 0 keeps the planner from looking for the lowest id among all files, from the first on.
    ((file,),) = query(
        f"""SELECT coalesce(min(id), (SELECT max(id) + 1 FROM {_FILES}), 0)
            FROM (SELECT id FROM {_FILES} WHERE received_at >= %s OFFSET 0) AS since""",
        [moment],
    )
    return int(file) // FILES_IN_EACH * _IDS_IN_EACH


def grouped(reports: Iterable[int]) -> Iterable[list[int]]:
    """By partition. Given them all at once, PostgreSQL looks for each one in every partition that has any."""
    groups = defaultdict(list)
    for report in reports:
        groups[report // _IDS_IN_EACH].append(report)
    return groups.values()


def make_room_for(file_id: int) -> None:
    """Call it before the file's transaction. As a rule `Partitioning` has seen to it."""
    wanted = file_id // FILES_IN_EACH
    if wanted <= numbers()[-1]:
        return
    with transaction.atomic():
        locks.hold_until_commit(locks.Kind.PARTITIONS)
        for number in range(numbers()[-1] + 1, wanted + 1):
            _attach(number)


def _attach(number: int) -> None:
    """Unlike CREATE TABLE … PARTITION OF, this neither waits for a reader or a writer nor holds one up."""
    name = f"{_LOG}_{number}"
    start = number * _IDS_IN_EACH
    end = start + _IDS_IN_EACH
    # A usual report is just over the size at which PostgreSQL starts compressing, which would slow the intake down.
    execute(f"CREATE TABLE {name} (LIKE {_LOG} INCLUDING ALL EXCLUDING INDEXES) WITH (toast_tuple_target = 8160)")
    execute(f"ALTER TABLE {_LOG} ATTACH PARTITION {name} FOR VALUES FROM ({start}) TO ({end})")
    # It has got the triggers on rows from its table, but not the one that refuses TRUNCATE.
    (never_emptied,) = (each for each in LoggedReport._meta.triggers if each.name == "never_emptied")  # type: ignore[attr-defined]
    guard = never_emptied.get_pgid(LoggedReport)
    execute(f"CREATE TRIGGER {guard} BEFORE TRUNCATE ON {name} EXECUTE FUNCTION {guard}()")


def _last_file_id() -> int:
    """That has been given out, even if to a dry run that is gone."""
    ((last,),) = query(f"SELECT coalesce(pg_sequence_last_value({_FILE_IDS}), 0)")
    return int(last)


def begin_the_next() -> None:
    """Files that are received from now on go into a new partition."""
    start = (_last_file_id() // FILES_IN_EACH + 1) * FILES_IN_EACH
    make_room_for(start)
    with locks.holding(locks.Kind.RECEIPT):  # so that no id is given out between the look and the jump
        if _last_file_id() < start:
            execute(f"SELECT setval({_FILE_IDS}, %s)", [start])


def emptied() -> list[int]:
    """The numbers of those that hold no report, and will never get one."""
    with locks.holding(locks.Kind.RECEIPT):  # so that no file has an id, but no row yet
        unanswered = Submission.objects.as_system().filter(job__finished_at=None)
        first_open_file: int = unanswered.aggregate(first=Min("pk", default=_last_file_id()))["first"]
    closed = [number for number in numbers()[:-1] if number < first_open_file // FILES_IN_EACH]
    return [number for number in closed if not query(f"SELECT FROM {_LOG}_{number} LIMIT 1")]


def drop(number: int) -> None:
    """One that is `emptied`. Fails at once if the log is in use, since all its users would queue behind the lock."""
    execute(f"LOCK TABLE ONLY {_LOG}, {_LOG}_{number} IN ACCESS EXCLUSIVE MODE NOWAIT")
    execute(f"DROP TABLE {_LOG}_{number}")


def _quarter_of(moment: datetime) -> tuple[int, int]:
    return moment.year, (moment.month - 1) // 3


class Partitioning(Chore[None, None]):
    """Begins a partition with each quarter, and sooner if the ids of the present one are running out."""

    name = "partitioning"
    rank = 5
    lock = locks.Kind.PARTITIONS

    def candidates(self, now: datetime) -> Iterable[None]:
        return [None] if self.is_due(None, now) else []

    def is_due(self, item: None, now: datetime) -> bool:
        number, ids_used = divmod(_last_file_id(), FILES_IN_EACH)
        if ids_used > FILES_IN_EACH * 0.9:
            return True
        ((size,),) = query("SELECT coalesce(pg_relation_size(to_regclass(%s)), 0)", [f"{_LOG}_{number}"])
        if size < SMALLEST_CLOSED:
            return False
        first_file = Submission.objects.as_system().filter(pk__gte=number * FILES_IN_EACH).order_by("pk").first()
        return first_file is not None and _quarter_of(first_file.received_at) < _quarter_of(now)

    def do(self, item: None) -> None:
        begin_the_next()
