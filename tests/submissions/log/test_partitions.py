import io
import threading
from datetime import UTC, datetime

import pytest
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction

from portal.db.bulk import execute, query
from portal.demo.testbed import resetting
from submissions.log import partitions
from submissions.log.models import LoggedReport
from submissions.log.partitions import FILES_IN_EACH, Partitioning
from submissions.rules.sequence import DUPLICATE
from tests.reports import repo, xml
from tests.repository import work_off

LOG = LoggedReport._meta.db_table


def newt(uti):
    return repo().but({"2.1": uti})


@pytest.fixture(autouse=True)
def ids_as_they_were(django_db_setup, django_db_blocker):
    """A rollback does not undo a sequence's jump."""
    yield
    with django_db_blocker.unblock():
        execute("SELECT setval('submissions_submission_id_seq', 100000)")


def reports_by_partition():
    counts = query(f"SELECT count(*) FROM {LOG} GROUP BY tableoid ORDER BY min(id)")
    return [count for (count,) in counts]


def test_a_large_partition_ends_with_its_quarter(repository, monkeypatch):
    repository.accept(newt("UTI1"))
    repository.move_to("2027-04-01")
    work_off(Partitioning())
    repository.send(newt("UTI2"))
    assert reports_by_partition() == [2]

    monkeypatch.setattr(partitions, "SMALLEST_CLOSED", 1)
    for uti in ("UTI3", "UTI4"):
        work_off(Partitioning())
        repository.send(newt(uti))
    assert reports_by_partition() == [2, 2]
    call_command("rebuild", stdout=io.StringIO())


def test_a_duplicate_is_found_in_an_earlier_partition(repository):
    repository.accept(newt("UTI1"))
    repository.move_to("2027-04-01")
    partitions.begin_the_next()
    (again,) = repository.send(newt("UTI1"))
    assert DUPLICATE.id in [finding.rule for finding in again.findings]


def test_a_partition_is_made_before_the_ids_run_out(repository):
    (present,) = partitions.numbers()[-1:]
    execute("SELECT setval('submissions_submission_id_seq', %s)", [(present + 1) * FILES_IN_EACH - 1000])
    work_off(Partitioning())
    assert partitions.numbers()[-1] == present + 1
    repository.accept(newt("UTI1"))


def test_a_file_beyond_the_last_partition_makes_its_own(repository):
    execute("SELECT setval('submissions_submission_id_seq', %s)", [2 * FILES_IN_EACH])
    repository.accept(newt("UTI1"))
    assert partitions.numbers() == [0, 1, 2]


@pytest.mark.parametrize("change", ["DELETE FROM {}", "UPDATE {} SET uti = ''", "TRUNCATE {}"])
def test_each_partition_is_append_only(repository, change):
    repository.accept(newt("UTI1"))
    partitions.begin_the_next()
    repository.accept(newt("UTI2"))
    execute("SET CONSTRAINTS ALL IMMEDIATE")
    for table in (LOG, f"{LOG}_0", f"{LOG}_1"):
        with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
            execute(change.format(table))
    resetting.empty()
    assert reports_by_partition() == []


def test_older_partitions_are_skipped(repository):
    repository.accept(newt("UTI1"))
    repository.move_to("2027-04-01")
    partitions.begin_the_next()
    repository.receive(xml(newt("UTI2")))
    recent = LoggedReport.objects.as_system().filter(
        id__gte=partitions.first_id_since(datetime(2027, 4, 1, tzinfo=UTC))
    )
    assert f"{LOG}_0" not in recent.explain()
    assert f"{LOG}_1" in recent.explain()


def test_a_new_partition_waits_for_no_reader_or_writer(transactional_db):
    def begin():
        execute("SET lock_timeout = '2s'")
        partitions.begin_the_next()
        connection.close()

    with transaction.atomic():
        execute(f"LOCK TABLE {LOG} IN ROW EXCLUSIVE MODE")
        list(LoggedReport.objects.as_system())
        thread = threading.Thread(target=begin)
        thread.start()
        thread.join()
    made = partitions.numbers()
    execute(f"DROP TABLE IF EXISTS {LOG}_1")
    execute("SET session_replication_role = replica")  # so that the tables can be emptied afterwards
    assert made == [0, 1]
