"""One request as one user may see it, and the steps that this user may take. For the pages and the API alike."""

from dataclasses import dataclass, replace
from functools import cached_property

from portal.entities.gate import Viewer
from portal.entities.models import User
from submissions.access import transfers as gate
from submissions.log.transfer_requests import Stage, TransferNotice, TransferRequest

from .requests import Person
from .survey import Survey


@dataclass(frozen=True)
class RequestView:
    request: TransferRequest
    viewer: Viewer
    user: User

    @cached_property
    def survey(self) -> Survey | None:
        """A firm learns nothing from it of other firms' reports, nor of authorities' mandates."""
        if self.request.survey is None or not gate.sees_survey(self.viewer, self.request):
            return None
        survey = Survey.from_json(self.request.survey)
        if self.viewer.is_operator:
            return survey
        own = [clash for clash in survey.clashes if clash.counterparty == self.request.lei]
        count = len(own) if self.request.is_a_change else survey.clash_count
        survey = replace(survey, others={}, operators_notes=[], clashes=own, clash_count=count)
        return survey if gate.sees_the_new_entity(self.viewer, self.request) else survey.without_the_new_entity()

    @cached_property
    def notices(self) -> list[TransferNotice]:
        return list(gate.notices(self.viewer, self.request)) if self.request.due_at else []

    @property
    def sees_who_asked(self) -> bool:
        return gate.sees_who_asked(self.viewer, self.request)

    @property
    def utis(self) -> list[str]:
        """To which a change is limited. The other parties see only their own SFTs, once it is done."""
        may_read = self.sees_who_asked or gate.sees_survey(self.viewer, self.request)
        return self.request.utis if may_read else []

    @property
    def reply(self) -> str:
        return self.request.reply if self.sees_who_asked or self.request.lei in self.viewer.leis else ""

    @property
    def has_a_book(self) -> bool:
        return gate.sees_book(self.viewer, self.request)

    @property
    def is_being_worked_on(self) -> bool:
        request = self.request
        if request.stage == Stage.APPROVED:
            return request.due_at is not None and request.due_at <= self.viewer.moment
        return request.stage == Stage.ASKED and request.survey is None and request.job_id is not None

    @property
    def status(self) -> str:
        return "pending" if self.is_being_worked_on else "ready"

    @property
    def progress(self) -> float:
        return self.request.job.progress if self.request.job and self.is_being_worked_on else 0

    @cached_property
    def _firm_in_charge(self) -> str:
        own = {firm.lei for firm in self.user.administers}
        return next((lei for lei in (self.request.asker, self.request.lei) if lei in own), "")

    @property
    def is_in_charge(self) -> bool:
        """May have it checked again, and withdraw it."""
        return self.viewer.is_operator or bool(self._firm_in_charge)

    def person(self, channel: str) -> Person:
        return Person(self.user.email, channel, lei=self._firm_in_charge)
