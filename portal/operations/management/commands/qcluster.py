"""Starts a cluster of django-q2 workers."""

import gc
import os
from typing import Any

from django_q.management.commands import qcluster

from portal.jobs import registry
from portal.jobs.kinds import WORKERS


class Command(qcluster.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        cluster = options.get("cluster_name") or os.environ.get("Q_CLUSTER_NAME", WORKERS)
        registry.kinds_of(cluster)  # which imports them
        gc.freeze()  # the workers are forked from this process, and share what it has loaded
        super().handle(*args, **options)
