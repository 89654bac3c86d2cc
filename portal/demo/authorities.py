"""The demo's authorities: one with its access, and one that is still waiting."""

from datetime import timedelta

from portal.entities.gate import Viewer
from portal.entities.models import Kind, Organisation
from portal.standards import clock
from publication.authorities import deciding
from publication.authorities.form import RequestForm
from publication.authorities.presets import proposed
from publication.calculations import keeping
from publication.queries import receiving
from publication.queries.terms import QueryForm
from publication.weekly.publishing import last_friday

from .parties import CCP, CENTRAL_BANK, SUPERVISOR, Firm


def _entries(authority: Firm, domain: str, **mandate: object) -> dict[str, object]:
    form = RequestForm(
        {
            "name": authority.name,
            "lei": authority.lei,
            "country": authority.country,
            "contact_name": "The data desk",
            "contact_email": f"data@{domain}",
            "users": f"supervisor@{domain}",
            "responsibilities": "A fictional statute.",
            **mandate,
        }
    )
    assert form.is_valid(), form.errors
    return form.cleaned_data


def enrol() -> None:
    authority = Organisation.objects.create(
        lei=SUPERVISOR.lei, name=SUPERVISOR.name, country=SUPERVISOR.country, kind=Kind.AUTHORITY
    )
    entries = _entries(
        SUPERVISOR, "markets.example", paragraphs=["11"], reach="state", venues="XEUR", benchmarks="EURI"
    )
    authority.mandates.add(*proposed(entries), bulk=False)


def ask() -> None:
    deciding.receive(_entries(CENTRAL_BANK, "reserve.example", paragraphs=["5"], currency="SEK"))
    terms = {"title": "Cleared repos", "type": ["REPO"], "ccp": CCP.lei, "outstanding": True, "format": "csv"}
    receiving.receive(QueryForm(terms, clock.today()), SUPERVISOR.lei, "supervisor@markets.example", "web")


def look_back(weeks: int) -> None:
    """So that the supervisor's first chart over time need not wait for a worker."""
    viewer = Viewer([SUPERVISOR.lei], clock.now())
    for count in range(weeks):
        keeping.current(viewer, last_friday(clock.today()) - timedelta(weeks=count))
