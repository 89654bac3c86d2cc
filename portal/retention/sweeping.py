"""Deletes the stored files whose rows have gone. Equal files are stored once, so another row may still name one."""

from django.core.files.storage import default_storage
from django.db.models import Max, Min

from portal.db import file_store, locks
from portal.operations.backups import keeping_stored_files
from submissions.intake.turns import waiting
from submissions.log.models import Submission

from .models import Discarded

_AT_ONCE = 20  # no file is received meanwhile


def sweep() -> None:
    if not Discarded.objects.exists():
        return
    files = Submission.objects.as_system()
    with keeping_stored_files():
        Discarded.objects.update(stored_as="")
    with locks.holding(locks.Kind.RECEIPT):
        following = files.aggregate(last=Max("pk", default=0))["last"] + 1
        first_unanswered = waiting().aggregate(first=Min("pk", default=following))["first"]
    named = set(file_store.stored_names())
    while batch := list(Discarded.objects.all()[:_AT_ONCE]):
        with locks.holding(locks.Kind.RECEIPT):
            sums = {each.received_sha256 for each in batch}
            sent_again = set(files.filter(pk__gte=first_unanswered, sha256__in=sums).values_list("sha256", flat=True))
            for each in batch:
                if each.name not in named and each.received_sha256 not in sent_again:
                    default_storage.delete(each.name)
        Discarded.objects.filter(pk__in=[each.pk for each in batch]).delete()
