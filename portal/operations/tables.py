"""The duties that have a legal deadline, and their jobs."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from django.core.paginator import Page
from django.http import HttpRequest
from django.urls import reverse
from django.utils.formats import localize

from portal.jobs.kinds import Duty
from portal.jobs.models import Job
from portal.web.markup import joined, link, note, post_button, span, status_tag, strong
from portal.web.tables import ButtonColumn, Column, DayColumn, NumberColumn, Table


class DutyRow(NamedTuple):
    kind: str
    duty: Duty
    missed: int = 0
    due: int = 0
    met: int = 0

    def address_of(self, standing: str) -> str:
        return f"?kind={self.kind}&standing={standing}"


class DutyTable(Table):
    duty = Column("Duty")
    limit = Column("Due", "duty__limit")
    missed = NumberColumn("Missed")
    due = NumberColumn("Due now")
    met = NumberColumn("Met")

    def render_duty(self, record: DutyRow) -> str:
        cited = record.duty.source
        source = note(f"Regulation {cited}" if cited[0].isdigit() else cited) if cited else ""
        return joined(strong(record.duty.title), source)

    def render_missed(self, record: DutyRow) -> str:
        return link(record.address_of("missed"), span(f"{record.missed:,}", "tag bad") if record.missed else "0")

    def render_due(self, record: DutyRow) -> str:
        return link(record.address_of("due"), f"{record.due:,}")

    def render_met(self, record: DutyRow) -> str:
        return link(record.address_of("met"), f"{record.met:,}")


class JobTable(Table):
    job = Column("Job")
    deadline = DayColumn("Deadline")
    finished = DayColumn("Finished")
    standing = Column("Standing")
    retry = ButtonColumn("Retry")

    class Meta:
        empty_text = "There is no such job."

    def __init__(self, page: Page, request: HttpRequest, *, duties: Mapping[str, Duty], now: datetime) -> None:
        super().__init__(page, page=page)
        self._request = request
        self._duties = duties
        self._now = now

    def render_job(self, record: Job) -> str:
        title = joined(self._title_of(record), f" of {localize(record.business_date)}")
        if not record.error:
            return title
        error = f"Attempts: {record.attempts}. Last error: {record.error}" if record.attempts else record.error
        return joined(title, span(error, "links break"), by=" ")

    def _title_of(self, job: Job) -> str:
        duty = self._duties.get(job.kind)
        if not duty:
            return job.kind
        return link(reverse(duty.page, args=[job.subject]), duty.title) if duty.page else duty.title

    def render_finished(self, record: Job) -> str:
        if record.finished_at:
            return localize(record.finished_at)
        return joined("Not yet", note(f"{round(record.progress * 100)}% done") if record.progress else "")

    def render_standing(self, record: Job) -> str:
        return status_tag(record.standing(self._now))

    def render_retry(self, record: Job) -> str:
        if record.finished_at:
            return ""
        return post_button(self._request, reverse("retry", args=[record.pk]), "Retry now")
