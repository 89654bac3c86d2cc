"""What a book cannot say, and so is chosen by whoever orders its fixes. No Django."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from submissions.drafts.lines import CannotDraft

SURPLUS_CHOICES = {
    "ETRM": "Terminate them today (ETRM): they were real, and have ended early",
    "EROR": "Cancel them (EROR): they never existed, or were not to be reported",
    "leave": "Leave them as they are",
}
LOAN_CHOICES = {
    "auto": "Decide for each: a CORR for what cannot have changed or looks like a slip, and otherwise a MODI",
    "MODI": "The terms have changed (MODI)",
    "CORR": "What was reported is wrong (CORR)",
}


class Choices(NamedTuple):
    surplus: str  # one of `SURPLUS_CHOICES`
    loans: str = "auto"  # one of `LOAN_CHOICES`
    whole_book: bool = False  # though it seems to be only a part
    since: date | None = None  # from which day each CORR of a loan is to put the past right too

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"since": self.since and str(self.since)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Choices":
        day = stored.get("since")
        return cls(**{**stored, "since": day and date.fromisoformat(day)})

    def check(self, today: date) -> None:
        """Raises CannotDraft."""
        if self.since and self.since > today:
            raise CannotDraft(f"The past cannot be corrected since {self.since}, which is after today.")
        if self.since and self.loans == "MODI":
            raise CannotDraft("Only a CORR puts the past right. Leave the day out, or choose CORR for the loans.")
