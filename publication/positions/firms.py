"""The country and sector of a counterparty, which Article 5(1)(c) and the totals go by."""

from functools import cache

from portal.entities.gate import Viewer
from portal.entities.models import Organisation
from portal.reference.models import LegalEntity
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.state import tags


def sector_in(loan_tags: str) -> str:
    """A report may give several. The firm stands under the first."""
    sectors = (tag.removeprefix(tags.SECTOR) for tag in tags.present_in(loan_tags) if tag.startswith(tags.SECTOR))
    return next(sectors, "")


def _look_up_country(lei: str) -> str:
    for register in (LegalEntity, Organisation):
        if country := register.objects.filter(lei=lei).values_list("country", flat=True).first():
            return country
    return ""


class Firms:
    def __init__(self, viewer: Viewer) -> None:
        self._viewer = viewer
        self.country_of = cache(_look_up_country)
        self.sector_of = cache(self._look_up_sector)

    def _look_up_sector(self, lei: str) -> str:
        """A report does not give the other counterparty's. Its own latest report does, if the viewer may see one."""
        its_sfts = gate.states(self._viewer, Subject.SFT).filter(counterparty=lei).order_by("-last_report")
        return sector_in(its_sfts.values_list("loan_tags", flat=True).first() or "")
