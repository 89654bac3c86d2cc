"""Checking a report's form with a dry run, and sending it. No request waits for another file.

A check that would have to wait is left to a worker, and what was entered is kept until its page is asked for again.
"""

import io
from typing import Any, NamedTuple
from uuid import UUID

from django.conf import settings
from django.core import signing
from django.core.cache import cache
from django.utils.crypto import salted_hmac

from portal.entities.gate import Viewer
from portal.entities.models import User
from portal.files.sheets.columns import ID
from portal.files.sheets.writing import written
from portal.jobs import runner
from portal.standards import clock
from portal.standards.sftr import TRADES
from submissions.access import gate
from submissions.intake import queue, receiving
from submissions.log.findings import Finding
from submissions.log.models import Submission
from submissions.reading.file_verdicts import FileView

from .form import ReportForm

_SIGNER = "a sound form"


class Check(NamedTuple):
    dry_run: UUID
    findings: list[Finding] | None  # None while it waits for its turn

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings or () if finding.severity == "error"]


class Entry:
    """A valid form, as one user would send it for one firm."""

    def __init__(self, form: ReportForm, user: User, sender: str) -> None:
        self._form = form
        self._user = user
        self._sender = sender
        self._rows = form.rows()

    def check(self) -> Check:
        dry_run = self._receive(dry_run=True)
        try:
            queue.answer_if_free(dry_run)
        except Exception:
            receiving.discard(dry_run)
            raise
        check = self.earlier_check(dry_run.uuid) or Check(dry_run.uuid, findings=None)
        if check.findings is None:
            cache.set(_key_of(self._user, dry_run.uuid), dict(self._form.data), settings.SESSION_COOKIE_AGE)
            runner.wake()
        else:
            receiving.discard(dry_run)
        return check

    def earlier_check(self, dry_run: UUID) -> Check | None:
        """None once its dry run has been discarded."""
        viewer = Viewer([self._sender], clock.now())
        submission = gate.files(viewer).select_related("outcome").filter(uuid=dry_run, is_dry_run=True).first()
        if submission is None:
            return None
        if not submission.answer:
            return Check(dry_run, findings=None)
        view = FileView(submission, viewer)
        return Check(dry_run, view.refusals + [finding for verdict in view.verdicts() for finding in verdict.findings])

    def send(self) -> Submission:
        submission = self._receive(dry_run=False)
        runner.wake()
        return submission

    def seal(self) -> str:
        """For the page that says that it would be accepted."""
        return signing.TimestampSigner(salt=_SIGNER).sign(self._digest())

    def has_seal(self, seal: str) -> bool:
        """Whether these very values have lately been found sound. Otherwise a busy firm could never send a form."""
        try:
            return signing.TimestampSigner(salt=_SIGNER).unsign(seal, max_age=queue.DRY_RUN_KEPT) == self._digest()
        except signing.BadSignature:
            return False

    def _digest(self) -> str:
        return salted_hmac(_SIGNER, ascii((self._sender, self._form.kind, self._rows)), algorithm="sha256").hexdigest()

    def _receive(self, *, dry_run: bool) -> Submission:
        """The form goes in as a sheet, by the same way as any file."""
        now = clock.now()
        kind = self._form.kind
        rows = [row | {ID: "form"} for row in self._rows]
        rows[0] |= {"1.1": f"{now:%Y-%m-%dT%H:%M:%SZ}", "1.2": self._sender, "2.4": kind.sft_type, "2.98": kind.action}
        content = io.BytesIO(written("csv", TRADES, rows))
        name = f"form-{kind.action.lower()}-{now:%Y%m%d-%H%M%S}.csv"
        return receiving.receive(content, name, self._sender, "form", user=self._user, dry_run=dry_run)


def entered_for(user: User, dry_run: UUID) -> dict[str, Any] | None:
    """What was in the form of a check that had to wait."""
    entered: dict[str, Any] | None = cache.get(_key_of(user, dry_run))
    return entered


def _key_of(user: User, dry_run: UUID) -> str:
    return f"form-{user.pk}-{dry_run}"
