import gc
import os
from typing import Any

from django_q.management.commands import qcluster

from portal.jobs import runner


class Command(qcluster.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        runner.load_workers(options.get("cluster_name") or os.environ.get("Q_CLUSTER_NAME", runner.WORKERS))
        gc.freeze()  # the workers are forked from this process, and share what it has loaded
        super().handle(*args, **options)
