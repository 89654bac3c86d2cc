"""django-q2's queue in the database, which all machines share, and beside it one for this machine alone."""

import hashlib
import socket

from django.conf import settings
from django_q.brokers.orm import ORM


def own_queue(cluster: str) -> str:
    """A sign of life is asked for here. From the shared queue, another machine could take every such call."""
    machine = hashlib.sha256(f"{socket.gethostname()} {settings.PORTAL_HOME}".encode(errors="replace")).hexdigest()
    return f"{cluster} on {machine[:16]}"


class Broker(ORM):
    def dequeue(self) -> list[tuple[int, str]] | None:
        own = self.get_connection().filter(key=own_queue(self.list_key))
        if tasks := list(own.values_list("pk", "payload")):
            own.filter(pk__lte=max(tasks)[0]).delete()
            return tasks[:1]
        return super().dequeue()  # type: ignore[no-any-return]
