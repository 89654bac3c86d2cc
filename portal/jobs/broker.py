"""django-q2's queue in the database, which all machines share, and beside it one for this machine alone."""

import hashlib
import socket
import time
from contextlib import suppress

from django.conf import settings
from django.db import Error, close_old_connections, connection
from django.db.models import QuerySet
from django_q.brokers.orm import ORM
from django_q.conf import Conf
from django_q.models import OrmQ

from portal.db.bulk import query

from . import heartbeat

_LAST_IN_EACH_QUEUE = f"SELECT key, max(id) FROM {OrmQ._meta.db_table} WHERE key IN (%s, %s) GROUP BY key"


def own_queue(cluster: str) -> str:
    """A sign of life is asked for here. From the shared queue, another machine could take every such call."""
    machine = hashlib.sha256(f"{socket.gethostname()} {settings.PORTAL_HOME}".encode(errors="replace")).hexdigest()
    return f"{cluster} on {machine[:16]}"


class Broker(ORM):
    @staticmethod
    def get_connection(list_key: str | None = None) -> QuerySet[OrmQ]:
        """django-q2 would first close a connection that is some minutes old, and with it the locks of the caller."""
        calls: QuerySet[OrmQ] = OrmQ.objects.all()
        return calls

    def acknowledge(self, task_id: int) -> None:
        heartbeat.beat(heartbeat.monitor_of(self.list_key))
        close_old_connections()  # the process that does this holds no lock, and may have been idle for long
        with suppress(Error):  # the call is then made again some hours later, which does no harm
            super().acknowledge(task_id)

    def dequeue(self) -> list[tuple[int, str]] | None:
        try:
            return self._next_calls()
        except Error:  # django-q2 would log it, rest for ten seconds and start another process
            connection.close()
            time.sleep(1)
            return None

    def _next_calls(self) -> list[tuple[int, str]] | None:
        own = own_queue(self.list_key)
        # Asked several times a second, and nearly always in vain, so it does without the ORM.
        last_ids = dict(query(_LAST_IN_EACH_QUEUE, [own, self.list_key]))
        if own in last_ids:
            calls = self.get_connection().filter(key=own, pk__lte=last_ids[own])
            first = list(calls.values_list("pk", "payload")[:1])
            calls.delete()
            return first
        if last_ids:
            return super().dequeue()  # type: ignore[no-any-return]
        time.sleep(Conf.POLL)
        return None
