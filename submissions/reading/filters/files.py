"""The filter of the list of files."""

import datetime
from collections.abc import Mapping
from functools import partial
from typing import Any

from django.db.models import QuerySet

from portal.entities.gate import Viewer
from portal.standards.calendar import DAY
from portal.web.filters import DayFilter, Filters
from submissions.log.models import Submission
from submissions.reading.days import end_of
from submissions.reading.file_lists import files_of
from submissions.reading.state_items import expect_a_past_day


class FileFilters(Filters):
    date = DayFilter(method="received_on", label="Received on")
    since = DayFilter(method="received_from", label="Received from")

    def __init__(self, asked: Mapping[str, Any], viewer: Viewer) -> None:
        super().__init__(asked)
        self._viewer = viewer
        for field in self.form.fields.values():
            field.validators.append(partial(expect_a_past_day, today=viewer.moment.date()))

    def all_rows(self) -> QuerySet[Submission]:
        return files_of(self._viewer)

    def received_on(self, files: QuerySet[Submission], name: str, day: datetime.date) -> QuerySet[Submission]:
        return files.filter(received_at__gte=end_of(day - DAY), received_at__lt=end_of(day))

    def received_from(self, files: QuerySet[Submission], name: str, day: datetime.date) -> QuerySet[Submission]:
        return files.filter(received_at__gte=end_of(day - DAY))
