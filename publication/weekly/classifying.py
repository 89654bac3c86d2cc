"""Which row of the table an SFT belongs to."""

import re

from portal.entities.models import Organisation
from portal.reference.lookups import registrations, venues
from portal.standards.jurisdiction import LOCAL
from reconciliation.results import flags_of

from .annex import LOCATIONS, TYPES, Criteria, reconciliation_status
from .population import Side

# An index may be free text. With twelve letters and digits in a row it could be an ISIN, an LEI or a UTI.
_COULD_IDENTIFY = re.compile(r"(?=[A-Za-z]*[0-9])[A-Za-z0-9]{12}").search
_TRAITS = slice(Side._fields.index("sft_type"), None)


class Classifier:
    def __init__(self) -> None:
        self._venues = venues()
        self._countries: dict[str, str] = {}
        self._known: dict[tuple[object, ...], Criteria] = {}

    def criteria_of(self, side: Side) -> Criteria:
        """With no aggregation type yet, and with its index whether or not that may be named."""
        country = side.branch or self._country_of(side.counterparty)
        traits = country, side[_TRAITS]
        if traits not in self._known:
            self._known[traits] = self._classify(side, country)
        return self._known[traits]

    def _country_of(self, lei: str) -> str:
        if lei not in self._countries:
            known, enrolled = registrations([lei]).get(lei), Organisation.objects.filter(lei=lei)
            country = (known and known.country) or enrolled.values_list("country", flat=True).first()
            self._countries[lei] = country or ""
        return self._countries[lei]

    def _classify(self, side: Side, country: str) -> Criteria:
        flags, venue = flags_of(side.outcome, side.peer, False), side.venue or "XXXX"
        if venue not in ("XXXX", "XOFF"):
            venue = f"{LOCATIONS[venue in self._venues and self._venues[venue].country in LOCAL.countries]} MIC"
        return Criteria(
            "",
            venue,
            LOCATIONS[
                country in LOCAL.countries or not country
            ],  # one that reports under SFTR is in the EEA, unless we know
            LOCATIONS[(side.other_branch or side.other_country) in LOCAL.countries],
            reconciliation_status(
                flags.dual_sided, flags.both_must_report, flags.loan_reconciled, flags.collateral_reconciled
            ),
            TYPES[side.sft_type],
            "Yes" if side.is_cleared else "No",
            "TTCA" if side.sft_type == "SBSC" else side.method,
            "" if venue == "XXXX" or _COULD_IDENTIFY(side.benchmark) else side.benchmark,
        )
