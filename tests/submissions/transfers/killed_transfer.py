"""Runs a command, and is killed once its transfer has written all that it writes, and has not yet committed."""

import os
import signal

from django.db.backends.signals import connection_created

from portal import cli


def die_at_the_event(run, sql, *more):
    done = run(sql, *more)
    if "INSERT INTO" in sql and "submissions_event" in sql:
        os.kill(os.getpid(), signal.SIGKILL)
    return done


def watch(connection, **_):
    connection.execute_wrappers.append(die_at_the_event)


connection_created.connect(watch)
cli.main()
