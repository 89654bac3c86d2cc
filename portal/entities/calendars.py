"""The working days of the firms that a piece of work meets."""

from collections.abc import Iterable
from datetime import date

from django.db.models import QuerySet

from portal.db.statements import compiled_once, one_of
from portal.reference.models import Holiday, LegalEntity
from portal.standards.firm_days import COUNTRIES_WITH_A_CALENDAR, FirmDays, is_holiday

from .models import Organisation


class Calendars:
    """`learn` the firms first. Nothing else here makes a query."""

    def __init__(self) -> None:
        self._changes = {(change.country, change.day): change.is_holiday for change in _changes_of_holidays()}
        self._countries: dict[str, str] = {"": ""}  # by LEI
        self._days: dict[tuple[str, str, str], FirmDays] = {}

    def learn(self, leis: Iterable[str]) -> None:
        """A firm's country is the register's, or else the one that it was enrolled with."""
        unknown = set(leis) - self._countries.keys()
        for countries_of in (_registered_countries, _enrolled_countries):
            if unknown:
                self._countries.update(countries_of(list(unknown)))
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


@compiled_once
def _changes_of_holidays() -> QuerySet[Holiday]:
    return Holiday.objects.all()


@compiled_once
def _registered_countries(leis: list[str]) -> QuerySet[LegalEntity, tuple[str, str]]:
    return LegalEntity.objects.filter(one_of("lei", leis)).exclude(country="").values_list("lei", "country")


@compiled_once
def _enrolled_countries(leis: list[str]) -> QuerySet[Organisation, tuple[str, str]]:
    return Organisation.objects.filter(one_of("lei", leis)).exclude(country="").values_list("lei", "country")
