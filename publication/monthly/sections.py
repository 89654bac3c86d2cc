"""What the report measures of one month. Each count is the length of a list, and has that list's address.

To add a section, write a function from a `Month` to its measures, and name it in `SECTIONS`.
"""

from collections.abc import Callable, Iterator
from decimal import ROUND_DOWN, ROUND_UP, Decimal
from typing import NamedTuple

from django.db.models import Count

from portal.entities.names import names_of
from reconciliation.books.filters import ComparisonFilters
from reconciliation.breaks.figures import by_counterparty
from reconciliation.breaks.pairing import STANDINGS_IN_WORDS
from reconciliation.breaks.search import aged
from submissions.log.findings import Category
from submissions.reading import rejections
from submissions.reading.markup import in_words

from .months import Month


class Measure(NamedTuple):
    name: str  # the same from month to month
    label: str
    value: int | Decimal | None  # a count, or a percentage, which is None if there is nothing to take it of
    address: str = ""  # of a count


class Age(NamedTuple):
    label: str
    from_days: int
    under_days: int | None


_AGES = (
    Age("Under 7 days", from_days=0, under_days=7),
    Age("7 to 29 days", from_days=7, under_days=30),
    Age("30 to 89 days", from_days=30, under_days=90),
    Age("90 days or more", from_days=90, under_days=None),
)


def _percentage(part: int, whole: int, *, rounding: str) -> Decimal | None:
    """Rounded against the firm, so that 100% paired and 0% late mean just that."""
    return (Decimal(100 * part) / whole).quantize(Decimal("0.1"), rounding) if whole else None


def _reports(month: Month, name: str, label: str, count: int, **criteria: str) -> Measure:
    return Measure(
        name, label, count, month.address("reports", since=month.first_day, until=month.last_day, **criteria)
    )


def _with_verdict(month: Month, verdict: str, label: str) -> Measure:
    return _reports(month, verdict, label, month.volumes.verdicts[verdict], verdict=verdict)


def _volumes(month: Month) -> Iterator[Measure]:
    yield _reports(month, "received", "Reports received", month.volumes.reports)
    yield _with_verdict(month, "accepted", "Accepted")
    for action, count in month.volumes.accepted_by_action.most_common():
        label = f"Accepted: {in_words(action).lower()} ({action})"
        yield _reports(month, f"accepted-{action}", label, count, verdict="accepted", action=action)


def _rejections(month: Month) -> Iterator[Measure]:
    volumes = month.volumes
    yield _with_verdict(month, "rejected", "Rejected")
    share = _percentage(volumes.verdicts["rejected"], volumes.reports, rounding=ROUND_UP)
    yield Measure("rejected-percent", "Rejected, of those received", share)
    for category in Category:
        count = volumes.rejected_by_category[category]
        yield _reports(month, f"rejected-{category.lower()}", f"Rejected: {category}", count, category=category.value)
    for status, label in ((rejections.OPEN, "Not put right"), (rejections.DISMISSED, "Standing dismissed")):
        count = rejections.reports_with(status, month.viewer, month.last_day).narrowed(month.is_its_firms).count()
        address = month.address("rejections", status=status, date=month.last_day)
        yield Measure(status, f"{label} at the month's end, of any month", count, address)
    if not month.reporting:  # a refused file names no counterparty
        count = rejections.files_with(rejections.OPEN, month.viewer, month.last_day).count()
        address = month.address("refused-files", date=month.last_day)
        yield Measure("refused-files", "Files refused whole and not put right at the month's end", count, address)


def _lateness(month: Month) -> Iterator[Measure]:
    verdicts = month.volumes.verdicts
    yield _with_verdict(month, "due", "Accepted reports that had a deadline")
    yield _with_verdict(month, "late", "Late")
    yield Measure("late-percent", "Late, of those", _percentage(verdicts["late"], verdicts["due"], rounding=ROUND_UP))


def _pairing(month: Month) -> Iterator[Measure]:
    sfts = month.standings
    for standing, label in STANDINGS_IN_WORDS.items():
        yield Measure(
            standing, label, sfts[standing], month.address("standings", standing=standing, date=month.last_day)
        )
    for standing in ("paired", "reconciled"):
        share = _percentage(sfts[standing], sfts["required"], rounding=ROUND_DOWN)
        yield Measure(f"{standing}-percent", f"{STANDINGS_IN_WORDS[standing]}, of those that must be", share)


def _breaks_by_age(month: Month) -> Iterator[Measure]:
    day = month.last_day
    counts = {
        f"from-{age.from_days}-days": Count("id", filter=aged(day, from_days=age.from_days, under_days=age.under_days))
        for age in _AGES
    }
    counted = month.breaks.aggregate(open=Count("id"), **counts)
    yield Measure("open", "Open breaks", counted["open"], month.address("break-list", date=day))
    for name, age in zip(counts, _AGES, strict=True):
        limit = {"under": age.under_days} if age.under_days else {}
        yield Measure(name, age.label, counted[name], month.address("break-list", date=day, age=age.from_days, **limit))


def _breaks_by_counterparty(month: Month) -> Iterator[Measure]:
    counts = by_counterparty(month.breaks)
    names = names_of(counts)
    for other, count in counts.most_common():
        yield Measure(
            other, names.get(other, other), count, month.address("break-list", date=month.last_day, other=other)
        )


def _comparisons(month: Month) -> Iterator[Measure]:
    """Only a firm sees its own, so for any other reader there is no figure, and not a 0."""
    viewer = month.viewer
    if viewer.is_authority or not viewer.leis or month.reporting not in ("", *viewer.leis):
        return
    labels = {
        "": "Comparisons made",
        "agreed": "The book agreed",
        "different": "Differences were found",
        "refused": "The book could not be read",
    }
    days = {"since": month.first_day, "until": month.last_day}
    for status, label in labels.items():
        count = ComparisonFilters({**days, "status": status, "reporting": month.reporting}, viewer).qs.count()
        yield Measure(status or "made", label, count, month.address("comparisons", **days, status=status))


class Section(NamedTuple):
    name: str
    title: str
    explanation: str
    measure: Callable[[Month], Iterator[Measure]]  # a count that it gives for only one of two months is 0 in the other


SECTIONS = [
    Section("volumes", "Volumes", "Reports count in the month of their receipt, under both regimes.", _volumes),
    Section(
        "rejections", "Rejections", "Each attempt counts, and is in the first category that it failed.", _rejections
    ),
    Section(
        "lateness",
        "Lateness",
        "A report is late after the working day that follows its event. A correction or an error report never is.",
        _lateness,
    ),
    Section(
        "pairing",
        "Pairing",
        "SFTs at the month's end. Each is tried until the thirtieth day after it ends.",
        _pairing,
    ),
    Section("breaks-by-age", "Breaks by age", "SFTs and pools with an open break at the month's end.", _breaks_by_age),
    Section(
        "breaks-by-counterparty",
        "Breaks by counterparty",
        "The same breaks, by the other counterparty.",
        _breaks_by_counterparty,
    ),
    Section(
        "books",
        "Comparisons of the book",
        "Of your own list of open trades with the state. No other firm's are shown or counted.",
        _comparisons,
    ),
]
