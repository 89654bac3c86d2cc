"""Which row of the table an SFT belongs to."""

import re
from operator import attrgetter

from portal.entities.models import Organisation
from portal.reference.lookups import registrations, venues
from reconciliation.results import flags_of

from . import annex
from .annex import Criteria, location_of
from .population import Side

# An index may be free text. With twelve letters and digits in a row it could be an ISIN, an LEI or a UTI.
_COULD_IDENTIFY = re.compile(r"(?=[A-Za-z]*[0-9])[A-Za-z0-9]{12}").search
# All that `_classify` reads of a side. SFTs that have these and their country in common are classified once.
_traits_of = attrgetter(
    "sft_type", "venue", "is_cleared", "method", "benchmark", "other_branch", "other_country", "outcome", "peer"
)


class Classifier:
    def __init__(self) -> None:
        self._venues = venues()
        self._countries: dict[str, str] = {}
        self._known: dict[tuple[object, ...], Criteria] = {}

    def criteria_of(self, side: Side) -> Criteria:
        """With no aggregation type yet, and with its index whether or not that may be named."""
        country = side.branch or self._country_of(side.counterparty)
        traits = (country, _traits_of(side))
        criteria = self._known.get(traits)
        if criteria is None:
            criteria = self._known[traits] = self._classify(side, country)
        return criteria

    def _country_of(self, lei: str) -> str:
        if lei not in self._countries:
            self._countries[lei] = _look_up_country(lei)
        return self._countries[lei]

    def _classify(self, side: Side, country: str) -> Criteria:
        venue = self._venue_type(side.venue)
        hides_its_index = venue == "XXXX" or _COULD_IDENTIFY(side.benchmark)
        return Criteria(
            aggregation="",
            venue=venue,
            # One that reports under SFTR is in the EEA, unless it is known not to be.
            location=location_of(country) if country else annex.INSIDE,
            other_location=location_of(side.other_branch or side.other_country),
            reconciliation=_reconciliation_status(side),
            type=annex.TYPES[side.sft_type],
            cleared="Yes" if side.is_cleared else "No",
            method="TTCA" if side.sft_type == "SBSC" else side.method,
            index="" if hides_its_index else side.benchmark,
        )

    def _venue_type(self, mic: str) -> str:
        if mic in ("", "XXXX"):
            return "XXXX"
        if mic == "XOFF":
            return mic
        location = location_of(self._venues[mic].country) if mic in self._venues else annex.OUTSIDE
        return f"{location} MIC"


def _look_up_country(lei: str) -> str:
    registration = registrations([lei]).get(lei)
    if registration and registration.country:
        return registration.country
    return Organisation.objects.filter(lei=lei).values_list("country", flat=True).first() or ""


def _reconciliation_status(side: Side) -> str:
    flags = flags_of(side.outcome, side.peer, is_modified=False)
    if flags.dual_sided:
        sides = annex.DUAL_SIDED
    elif flags.both_must_report:
        sides = annex.SINGLE_SIDED_INSIDE
    else:
        sides = annex.SINGLE_SIDED_OUTSIDE
    return annex.reconciliation_status(sides, loan=flags.loan_reconciled, collateral=flags.collateral_reconciled)
