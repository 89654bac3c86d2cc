"""Runs the product as its users do: as a program."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PROGRAM = Path(sys.executable).with_name("sftr-portal")


def environment(home, **settings):
    inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    return inherited | {"PORTAL_HOME": str(home)} | settings


def run(home, *arguments, program=PROGRAM, **settings):
    command = [program, *map(str, arguments)]
    return subprocess.run(command, env=environment(home, **settings), capture_output=True, text=True, timeout=240)


class Served(NamedTuple):
    address: str
    passwords: dict
    process: subprocess.Popen


@contextmanager
def demo(home, program=PROGRAM):
    command = [program, "serve", "--demo", "--port", "0"]
    with subprocess.Popen(command, env=environment(home), cwd="/", stdout=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            while "Ctrl-C" not in said:
                line = process.stdout.readline()
                assert line, f"serve ended, having said: {said}"
                said += line
            address = re.search(r"running at (\S+)/", said)[1]
            yield Served(address, dict(re.findall(r"(\S+@\S+) +(\S+)", said)), process)
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(60)
