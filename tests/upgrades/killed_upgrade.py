"""Starts an upgrade, and is killed about half-way, within a step that has written and not yet committed."""

import os
import signal
import sys
from importlib import import_module

from django.db import transaction

from portal import cli

migration = import_module("submissions.migrations.0005_fill_events_and_effects")
do_step = migration.do_step


def do_step_or_die(cursor, step):
    with transaction.atomic():
        do_step(cursor, step)
        if step >= migration.STEPS // 2:
            os.kill(os.getpid(), signal.SIGKILL)


migration.do_step = do_step_or_die
sys.argv[1:] = ["verify"]
cli.main()
