"""Queries that are asked for every request, file or look for work, and are turned into SQL only once.

Building and compiling a short query takes the ORM several times as long as PostgreSQL needs to answer it.
"""

import copy
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, NamedTuple, TypeVar, TypeVarTuple

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import BooleanField, Expression, Field, Func, Q, QuerySet
from django.db.models.sql.compiler import SQLCompiler

_Arguments = TypeVarTuple("_Arguments")
_Row = TypeVar("_Row")


class _Argument(Expression):
    """Stands for a value while the query is built, and is its own parameter in the SQL."""

    def __init__(self, place: int) -> None:
        super().__init__(output_field=Field())
        self.place = place

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        return "%s", (self,)


class _Statement(NamedTuple):
    rows: QuerySet[Any, Any]
    compiler: SQLCompiler  # which knows how to turn the columns into values and models
    sql: str
    parameters: tuple[Any, ...]

    def run(self, arguments: tuple[Any, ...]) -> list[Any]:
        values = [arguments[each.place] if isinstance(each, _Argument) else each for each in self.parameters]
        compiler: Any = copy.copy(self.compiler)
        compiler.connection = connections[DEFAULT_DB_ALIAS]  # this thread's
        compiler.as_sql = lambda: (self.sql, values)
        rows: Any = self.rows.all()
        rows.query.get_compiler = lambda using: compiler
        return list(rows)


def compiled_once(build: Callable[[*_Arguments], QuerySet[Any, _Row]]) -> Callable[[*_Arguments], list[_Row]]:
    """Makes a function that gives a queryset into one that gives its rows, which are read anew at each call.

    `build` runs once, with a stand-in for each argument. So it may only hand its arguments to look-ups, and may depend
    on nothing else that changes, such as the clock. An argument is a plain value: not None, and not a model.
    """

    @cache
    def statement(count: int) -> _Statement:
        stand_ins: Any = map(_Argument, range(count))
        rows = build(*stand_ins)
        compiler = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, parameters = compiler.as_sql()
        return _Statement(rows, compiler, sql, tuple(parameters))

    @wraps(build)
    def run(*arguments: *_Arguments) -> list[_Row]:
        return statement(len(arguments)).run(arguments)

    return run


def one_of(column: str, values: list[Any]) -> Q:
    """`column__in`, for an argument of a query that is `compiled_once`."""
    return Q(Func(column, values, arg_joiner=" = ANY(", template="(%(expressions)s))", output_field=BooleanField()))
