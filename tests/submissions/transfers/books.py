"""Moves books between two repositories that take turns in one database."""

import hashlib
import io
import json
import zipfile
from contextlib import contextmanager
from datetime import date

from django.conf import settings
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import transaction
from django.test import override_settings

from portal.standards import clock
from submissions.log.models import EventKind
from submissions.transfers import jobs, requests
from submissions.transfers.requests import OPERATOR_AT_THE_TERMINAL
from submissions.transfers.survey import Survey
from tests.reports import BANK, lei

OLD = lei("OLDTR")
NEW = lei("NEWTR")


def approved(kind, firm, other, **details):
    draft = requests.drafted(kind, firm, other, OPERATOR_AT_THE_TERMINAL, **details)
    request = requests.ask(draft, OPERATOR_AT_THE_TERMINAL, plans_a_dry_run=False)
    requests.approve_outright(request, OPERATOR_AT_THE_TERMINAL)
    return request


def survey_of(request):
    return Survey.from_json(request.survey)


def port_out(firm=BANK):
    """Gives the book."""
    other = NEW if settings.PORTAL_LEI == OLD else OLD
    request = jobs.carry_out_now(approved(EventKind.TRANSFER_OUT, firm, other))
    assert request.transfer, request.survey
    with default_storage.open(request.transfer.book) as file:
        return file.read()


def port_in(book, firm=BANK, old=None):
    """Gives what was found."""
    if old is None:
        old = NEW if settings.PORTAL_LEI == OLD else OLD
    return survey_of(jobs.carry_out_now(approved(EventKind.TRANSFER_IN, firm, old, book=io.BytesIO(book))))


def change_lei(old, new, day=None, utis=()):
    """At once, unless a later day is given."""
    request = approved(EventKind.LEI_CHANGE, old, new, day=day and date.fromisoformat(day), utis=utis)
    return request if request.day > clock.today() else jobs.carry_out_now(request)


@contextmanager
def elsewhere(repository_lei):
    """What is done within is done by that repository, and leaves no trace here."""
    with transaction.atomic(), override_settings(PORTAL_LEI=repository_lei):
        yield
        transaction.set_rollback(True)


def files_of(book):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(files):
    book = io.BytesIO()
    with zipfile.ZipFile(book, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return book.getvalue()


def forged(book, old=b"", new=b"", **in_the_manifest):
    """With its trades changed, and sizes and checksums to match."""
    files = files_of(book)
    files["trades-1.xml"] = files["trades-1.xml"].replace(old, new)
    manifest = json.loads(files["manifest.json"])
    for listed in manifest["files"]:
        content = files[listed["name"]]
        listed |= {"size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
    return packed(files | {"manifest.json": json.dumps(manifest | in_the_manifest)})


def verify():
    call_command("rebuild", stdout=io.StringIO())
