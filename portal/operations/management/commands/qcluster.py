import gc
import os
from typing import Any

from django_q.management.commands import qcluster

from ... import jobs


class Command(qcluster.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        jobs.load_workers(options.get("cluster_name") or os.environ.get("Q_CLUSTER_NAME", jobs.WORKERS))
        gc.freeze()  # the workers are forked from this process, and share what it has loaded
        super().handle(*args, **options)
