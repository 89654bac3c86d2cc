"""The working days of the firms that a piece of work meets."""

from collections.abc import Iterable
from datetime import date

from portal.reference.models import Holiday, LegalEntity
from portal.standards.firm_days import COUNTRIES_WITH_A_CALENDAR, FirmDays, is_holiday

from .models import Organisation


class Calendars:
    """`learn` the firms first. Nothing else here makes a query."""

    def __init__(self) -> None:
        self._changes = {(change.country, change.day): change.is_holiday for change in Holiday.objects.all()}
        self._countries: dict[str, str] = {"": ""}  # by LEI
        self._days: dict[tuple[str, str, str], FirmDays] = {}

    def learn(self, leis: Iterable[str]) -> None:
        """A firm's country is the register's, or else the one that it was enrolled with."""
        unknown = set(leis) - self._countries.keys()
        for source in (LegalEntity, Organisation):
            if unknown:
                listed = source.objects.filter(lei__in=unknown).exclude(country="")
                self._countries.update(listed.values_list("lei", "country"))
                unknown -= self._countries.keys()
        self._countries.update(dict.fromkeys(unknown, ""))

    def of(self, counterparty: str, branch: str, responsible: str) -> FirmDays:
        """`branch` is a country, as in 1.7."""
        firm = (counterparty, branch, responsible)
        if firm not in self._days:
            countries = {self._countries[counterparty], branch, self._countries[responsible]} - {""}
            self._days[firm] = FirmDays(frozenset(countries), self._changes)
        return self._days[firm]

    def countries_on_holiday(self, day: date) -> list[str]:
        candidates = COUNTRIES_WITH_A_CALENDAR | {country for country, _ in self._changes}
        return sorted(country for country in candidates if is_holiday(country, day, self._changes))
