"""Further processes that read the database, each on a connection of its own."""

from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager
from datetime import datetime
from functools import partial
from typing import Any

import django
from django.db import connection, connections
from django.db.backends.base.base import BaseDatabaseWrapper

from portal.standards import clock

from . import cores

_inherited: list[BaseDatabaseWrapper] = []  # never closed here, which would close it for the parent


def pool() -> AbstractContextManager[ProcessPoolExecutor]:
    """They see only what has been committed, and their clock stands at this moment."""
    return cores.pool(partial(_connect, dict(connection.settings_dict), clock.now()))


def _connect(database: dict[str, Any], moment: datetime) -> None:
    django.setup()
    _inherited.append(connections["default"])
    del connections["default"]
    connection.settings_dict.update(database)
    clock.stop_at(moment)
