"""A report's id says where it came from, so one index serves both look-up and a file's records in order.

From the highest bits down, it holds the file's id, the record's position in the file, and the side.
"""

from django.db.models import BigIntegerField, ExpressionWrapper, F, OuterRef, Q

_FOR_EACH_FILE = 2**32
_FIRST_STATEMENT = -(2**62)
FILE_IN_SQL = "id >> 32"
IS_FIRST_SIDE_IN_SQL = "id & 1 = 0"


def report_id(file_id: int, position: int, side: int = 1) -> int:
    return file_id * _FOR_EACH_FILE + 2 * position + (side - 1)


def statement_id(transfer_id: int, position: int) -> int:
    """Below zero, so that it is no report's, and counts as earlier than any report that follows it."""
    return _FIRST_STATEMENT + transfer_id * _FOR_EACH_FILE + position


def is_a_statement(report: int) -> bool:
    return report < 0


def file_of(report: int) -> int:
    return report // _FOR_EACH_FILE


def side_of(report: int) -> int:
    return report % 2 + 1


def record_of(report: int) -> int:
    """The same for both sides of one record."""
    return report // 2


def of_file(file_id: int | OuterRef) -> Q:
    first = file_id * _FOR_EACH_FILE
    return Q(id__gte=first, id__lt=first + _FOR_EACH_FILE)


def of_file_in_sql(report: str, file_id: str) -> str:
    return f"{report} >= {file_id} * {_FOR_EACH_FILE} AND {report} < ({file_id} + 1) * {_FOR_EACH_FILE}"


def file_in(column: str) -> ExpressionWrapper:
    return ExpressionWrapper(F(column).bitrightshift(32), BigIntegerField())
