"""Keeps a throwaway sandbox running for the pytest fixture, and sets it up afresh for each test.

It prints the address. Then each line of JSON that it reads names a test's firms and clock, and is answered by one
with their tokens. When its input ends, as it does however pytest ends, it stops the server.
"""

import json
import re
import subprocess
import sys
from datetime import datetime
from typing import TypedDict

from django.core.cache import cache
from django.core.exceptions import ValidationError

from portal.db import installation
from portal.db.bulk import execute
from portal.demo.refusals import ONLY_IN_A_SANDBOX
from portal.entities.models import Organisation
from portal.entities.tokens import issue_token
from portal.operations.errors import SetupError

from . import resetting


class _Order(TypedDict):
    clock: str
    firms: list[dict[str, str]]  # the columns of each organisation


def attend() -> None:
    if not installation.is_sandbox():
        raise SetupError(ONLY_IN_A_SANDBOX)
    execute("ALTER SYSTEM SET fsync = off")  # nothing here has to outlive a power cut
    execute("SELECT pg_reload_conf()")
    command = [sys.executable, "-m", "portal", "serve", "--port", "0"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as server:
        try:
            _say({"address": _address_of(server)})
            for line in sys.stdin:
                try:
                    _say({"tokens": _set_up(json.loads(line))})
                except ValueError as error:
                    _say({"error": str(error)})
        finally:
            server.terminate()


def _say(answer: dict[str, object]) -> None:
    print(json.dumps(answer), flush=True)


def _address_of(server: "subprocess.Popen[str]") -> str:
    for line in server.stdout or ():
        if running := re.search(r"running at (\S+)/", line):
            return running[1]
    raise SetupError("The server did not start.")


def _set_up(order: _Order) -> dict[str, str]:
    resetting.empty(also=resetting.tables_of("entities"))
    cache.clear()  # which counts towards the API's limits
    installation.move_the_clock(datetime.fromisoformat(order["clock"]))
    tokens = {}
    for columns in order["firms"]:
        organisation = Organisation(**columns)
        try:
            organisation.full_clean()
        except ValidationError as error:
            faults = " ".join(f"{column}: {messages[0]}" for column, messages in error.message_dict.items())
            raise ValueError(f"{organisation.lei} cannot be enrolled. {faults}") from None
        organisation.save()
        tokens[organisation.lei] = issue_token(organisation)
    return tokens
