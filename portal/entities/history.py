"""Says who is behind each change that the database records."""

import getpass
from contextlib import AbstractContextManager
from typing import Any

import pghistory
from django.http import HttpRequest
from pghistory.middleware import HistoryMiddleware


class Middleware(HistoryMiddleware):
    def get_context(self, request: HttpRequest) -> dict[str, Any]:
        # The address as well as the id, so that the record outlives the account.
        return {**super().get_context(request), "who": request.user.get_username()}


def shell_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "an unnamed account"


def by_command(command: str) -> AbstractContextManager[Any]:
    return pghistory.context(who=f"{shell_user()}, with `{command}`")
