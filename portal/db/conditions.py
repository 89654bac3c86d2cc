"""Long conditions, turned into SQL once.

The ORM copies a condition, with all its subqueries, each time its query is put inside another. For a long one that
takes far more time than PostgreSQL needs to answer it.
"""

import re
from typing import Any

from django.core.exceptions import EmptyResultSet, FullResultSet
from django.db import connection
from django.db.models import BooleanField, Func, Model, Q
from django.db.models.sql import Query

_ROW = "ASKED"  # the alias of the row that the condition is about
_COLUMN_OF_THE_ROW = re.compile(rf'"?{_ROW}"?\."(\w+)"')
_ALIAS_IN_A_SUBQUERY = re.compile(r"\b_*[A-Z]+[0-9]+\b")  # Django's are U0, V1 and so on


def written_out(model: type[Model], condition: Q) -> Q:
    """The same condition, which costs the ORM next to nothing to use. It is for a caller that keeps it.

    It holds for any table with the same columns, and may have no join and no `OuterRef` of its own. Its negation is
    SQL's: a row for which it is null meets neither.
    """
    query = Query(model)
    where = query.build_where(condition).relabeled_clone({model._meta.db_table: _ROW})
    try:
        sql, parameters = query.get_compiler(connection=connection).compile(where)
    except EmptyResultSet:
        return Q(pk__in=[])
    except FullResultSet:
        return ~Q(pk__in=[])
    # The query that it is used in may have the same aliases, which these would hide.
    return Q(_Written(_ALIAS_IN_A_SUBQUERY.sub(r"_\g<0>", sql), tuple(parameters)))


class _Written(Func):
    """Its arguments are the row's columns, which is all that the ORM has to follow."""

    output_field = BooleanField()

    def __init__(self, sql: str, parameters: tuple[Any, ...]) -> None:
        self._sql = sql
        self._parameters = parameters
        self._columns = sorted(set(_COLUMN_OF_THE_ROW.findall(sql)))
        super().__init__(*self._columns)

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **options: Any) -> tuple[str, tuple[Any, ...]]:
        columns = {}
        for name, column in zip(self._columns, self.get_source_expressions(), strict=True):
            columns[name], _ = compiler.compile(column)
        sql = _COLUMN_OF_THE_ROW.sub(lambda found: columns[found[1]], self._sql)
        return f"({sql})", self._parameters
