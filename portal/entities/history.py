"""Says who is behind each change that the database records."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pghistory
from django.db import connection
from django.http import HttpRequest
from pghistory.middleware import HistoryMiddleware

from portal.db.bulk import execute


class Middleware(HistoryMiddleware):
    def get_context(self, request: HttpRequest) -> dict[str, Any]:
        # The address as well as the id, so that the record outlives the account.
        return {**super().get_context(request), "who": request.user.get_username()}


def shell_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "an unnamed account"


@contextmanager
def by_command(command: str) -> Iterator[None]:
    with pghistory.context(who=f"{shell_user()}, with `{command}`"):
        yield
    if connection.in_atomic_block:  # pghistory leaves its settings to the rest of the transaction
        execute("SET LOCAL pghistory.context_id = ''; SET LOCAL pghistory.context_metadata = ''")
