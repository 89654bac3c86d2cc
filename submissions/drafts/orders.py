"""An order for a change in bulk: which SFTs, what action, and what new values. It is checked before any is read."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.module_loading import import_string

from portal.entities.gate import Viewer
from portal.files.sheets.cells import spelt
from portal.files.sheets.columns import heading_of, keys_of, number_in
from portal.standards.regimes import SFTR
from portal.standards.sftr import TRADES
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.state.conditions import outstanding_on

from .lines import CannotDraft
from .parts import OF_THE_REPORT
from .reports import COLLATERAL, VALUATION, forbidden_in
from .sources import LISTS, SEARCH

ACTIONS = {
    "MODI": "Modify (MODI): the terms have changed",
    "CORR": "Correct (CORR): what was reported is wrong",
    "COLU": "Update the collateral (COLU)",
    "VALU": "Update the market value of a securities loan (VALU)",
    "ETRM": "Terminate (ETRM): the trade was real, and has ended early",
    "EROR": "Cancel as an error (EROR): the trade never existed, or was not to be reported",
}
FIELD_KEYS = [key for key in keys_of(TRADES) if key not in OF_THE_REPORT]
UNCHANGEABLE = ("1.2", "1.3", "1.11", "2.1", "2.4")
# These actions name other fields too, but the state takes only these from them.
_CHANGED_BY = {"COLU": COLLATERAL | {"2.72", "2.73"}, "VALU": VALUATION, "ETRM": {"2.15"}, "EROR": set()}


class Order(NamedTuple):
    action: str
    source: str  # one of `LISTS`
    filters: dict[str, str]  # of that list
    conditions: dict[str, str]  # the value that each of these columns must have
    values: dict[str, str]  # the new ones. An empty one empties its field.
    event_date: date | None  # None: today. Of a CORR, the day since which the new values are the true ones.

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"event_date": self.event_date and str(self.event_date)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Order":
        day = stored["event_date"]
        return cls(**{**stored, "event_date": day and date.fromisoformat(day)})

    @property
    def keys(self) -> tuple[str, ...]:
        """Of the columns that it asks about. A COLU needs a component."""
        return (*self.conditions, *self.values, *(["2.75"] if self.action == "COLU" else []))

    @property
    def title(self) -> str:
        where = [f"{key}={text}" for key, text in (self.filters | self.conditions).items()]
        chosen = "breaks" if self.source != SEARCH else "SFTs"
        title = f"{self.action} for {chosen} with {', '.join(where)}" if where else f"{self.action} for all {chosen}"
        if self.values:
            title += ": " + ", ".join(f"{key} to {text or 'nothing'}" for key, text in self.values.items())
        return title


def order_of(
    action: str,
    viewer: Viewer,
    *,
    where: Iterable[tuple[str, str]],
    values: Iterable[tuple[str, str]],
    since: date | None = None,
    source: str = SEARCH,
) -> Order:
    """From keys and values as they were typed. Raises CannotDraft."""
    known_filters = import_string(LISTS[source]).base_filters
    filters = {}
    conditions = {}
    for key, text in _each_once(where).items():
        if key in FIELD_KEYS:
            conditions[key] = _clean(key, text)
        elif key not in known_filters:
            names = ", ".join(known_filters)
            raise CannotDraft(f"“{key[:60]}” is no filter, and no number of an SFT's field. The filters are {names}.")
        elif not text:  # which would choose every SFT
            raise CannotDraft(f"The filter {key} has no value.")
        else:
            filters[key] = text
    if filters.get("regime", SFTR) != SFTR:
        raise CannotDraft("Only reports on SFTs can be drafted, and none on derivatives.")

    new_values = {key: _new_value(action, key, text) for key, text in _each_once(values).items()}
    event_date = _event_date(action, new_values, since, viewer.moment.date())
    order = Order(action, source, filters, conditions, new_values, event_date)
    chosen_by(order, viewer)
    return order


def chosen_by(order: Order, viewer: Viewer) -> QuerySet[Any]:
    """The outstanding SFTs that meet its filters. Its conditions need each one's content. Raises CannotDraft."""
    listing = import_string(LISTS[order.source])(order.filters, viewer)
    if not listing.is_valid():
        faults = [f"The filter {name}: {' '.join(errors)}" for name, errors in listing.errors.items()]
        raise CannotDraft(" ".join(faults))
    return outstanding_sfts(viewer).filter(id__in=listing.qs.order_by().values("id"))


def outstanding_sfts(viewer: Viewer) -> QuerySet[Any]:
    return gate.states(viewer, Subject.SFT).filter(outstanding_on(viewer.moment.date()))


def _each_once(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    given: dict[str, str] = {}
    for key, text in pairs:
        if not (key + text).isprintable():
            raise CannotDraft("A key or a value has a control character.")
        if key.strip() in given:
            raise CannotDraft(f"{key[:60]} is given twice.")
        given[key.strip()] = text.strip()
    return given


def _clean(key: str, text: str) -> str:
    try:
        return text and spelt(TRADES, key, text)
    except ValueError as error:
        raise CannotDraft(f"{heading_of(TRADES, key)} is “{text[:160]}”. {error}") from None


def _new_value(action: str, key: str, text: str) -> str:
    if key == "2.3" and action != "EROR":
        return _clean(key, text)
    if key not in FIELD_KEYS:
        raise CannotDraft(f"“{key[:60]}” is not the number of a field that can be set, such as 2.23.")
    heading = heading_of(TRADES, key)
    number = number_in(key)
    if key in UNCHANGEABLE:
        raise CannotDraft(f"No report changes {heading}.")
    if key == "2.15" and action != "ETRM":
        raise CannotDraft(f"Only an ETRM sets {heading}.")
    kinds = [kind for kind in TRADES.kinds if kind.action == action]
    if number not in _CHANGED_BY.get(action, {number}) or all(number in forbidden_in(kind) for kind in kinds):
        raise CannotDraft(f"The action {action} does not change {heading}. A CORR does.")
    if key == "2.57" and not text:
        raise CannotDraft(f"No report empties {heading}.")
    return _clean(key, text)


def _event_date(action: str, values: dict[str, str], since: date | None, today: date) -> date | None:
    """It is taken out of the `values`, since it is the report's and not the SFT's."""
    if since and action != "CORR":
        raise CannotDraft("Only a CORR puts the past right. Leave the day out, or draft a CORR.")
    days = {date.fromisoformat(text) for key in ("2.3", "2.15") if (text := values.pop(key, ""))}
    if since:
        days.add(since)
    if len(days) > 1:
        raise CannotDraft("Two different days are given for the event. Give one.")
    if not days:
        return None
    (day,) = days
    if day > today:
        raise CannotDraft(f"The event cannot be on {day}, which is after today.")
    if action == "CORR" and not values:
        raise CannotDraft("To put the past right, give the true value of at least one field.")
    return day
