"""A day's positions and analysis as they were calculated for a mandate, and the operator's marks on outliers."""

import hashlib
from datetime import date
from weakref import WeakKeyDictionary

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models

from portal.db.append_only import append_only
from portal.entities.gate import Closed, Viewer
from portal.entities.models import Basis, Mandate
from portal.reference.models import Rate, Venue
from portal.standards.jurisdiction import LOCAL
from submissions.access import gate
from submissions.reading import overseers


class KnownHome(models.Model):
    """A country in which a firm has been while figures were stored."""

    pk = models.CompositePrimaryKey("lei", "country")
    lei = models.TextField()
    country = models.TextField(help_text="Empty if it had none.")

    def __str__(self) -> str:
        return f"{self.lei} in {self.country}"


def note_homes() -> None:
    """Before figures are made for storing, so that a firm's later move can be noticed."""
    new = overseers.homes().items() - set(KnownHome.objects.values_list("lei", "country"))
    known = [KnownHome(lei=lei, country=country) for lei, country in sorted(new)]
    KnownHome.objects.bulk_create(known, ignore_conflicts=True)


def _moves(mandates: list[Mandate]) -> list[str]:
    """The firms that have changed country in a way that bears on those rows, each with its present one."""
    countries = {row.value for row in mandates if row.basis == Basis.COUNTERPARTY_COUNTRY}
    if any(row.basis == Basis.BRANCH_COUNTRY for row in mandates):  # that asks whether a firm is foreign
        countries |= LOCAL.countries
    if not countries:
        return []
    homes = overseers.homes()
    moves = set()
    for lei, former in KnownHome.objects.values_list("lei", "country"):
        present = homes.get(lei, former)
        if present != former and (present in countries or former in countries):
            moves.add(f"{lei} in {present}")
    return sorted(moves)


def _segments(mandates: list[Mandate]) -> list[str]:
    mics = [row.value for row in mandates if row.basis == Basis.VENUE]
    return sorted(Venue.objects.filter(operating_mic__in=mics).values_list("mic", flat=True))


_MANDATES: WeakKeyDictionary[Viewer, str] = WeakKeyDictionary()


def mandate_of(viewer: Viewer) -> str:
    """It changes with the mandate, and when a firm or venue moves into or out of it, so no former figure is shown."""
    if gate.sees_every_sft(viewer):
        return "all"
    if viewer not in _MANDATES:
        words = [*sorted(viewer.leis), *sorted({row.scope for row in viewer.mandates})]
        words += [*_moves(viewer.mandates), *_segments(viewer.mandates)]
        _MANDATES[viewer] = hashlib.sha256("\n".join(words).encode()).hexdigest()
    return _MANDATES[viewer]


class Look(models.Model):
    """What was covered at one point of the log. See `publication/calculations/looks.py`."""

    coverage = models.TextField(primary_key=True)
    authorities = ArrayField(models.TextField(), help_text="Whose mandate that is. None if it covers every SFT.")
    event = models.BigIntegerField()
    taken_at = models.DateTimeField()
    states = models.JSONField(default=dict, help_text="A sum of hashes, by the day on which they were first received.")
    reports = models.JSONField(default=dict, help_text="Likewise, of those that changed no state.")

    def __str__(self) -> str:
        return f"Look at event {self.event}"

    def of_states(self, day: date) -> int:
        """Those that may bear on it."""
        return _sum_between(self.states, date.min, day)

    def of_reports(self, first_day: date, last_day: date) -> int:
        return _sum_between(self.reports, first_day, last_day)


def _sum_between(hashes: dict[str, int], first_day: date, last_day: date) -> int:
    first = first_day.isoformat()
    last = last_day.isoformat()
    return sum(value for day, value in hashes.items() if first <= day <= last)


class Calculations(Closed["Calculation"]):
    def visible_to(self, viewer: Viewer) -> models.QuerySet["Calculation"]:
        """Their content went through the gate when they were made."""
        return self.as_system().filter(mandate=mandate_of(viewer))


class Calculation(models.Model):
    """Any of these can be thrown away and made again. Of a mandate and a day, the latest counts."""

    mandate = models.TextField()
    authorities = ArrayField(models.TextField(), help_text="Who asked for it. None for the operator.")
    day = models.DateField()
    made_at = models.DateTimeField(null=True, help_text="None while it waits for a worker.")
    basis = models.TextField(help_text="The method, rates, limit and marks that it was made with.")
    progress = models.TextField(help_text="How far the log and reconciliation had got. Empty once the day is closed.")
    covered = models.BigIntegerField(default=0, help_text="Which states its mandate covered, by a `Look`.")
    registers = models.TextField(
        default="", help_text="A hash of the venues and repositories that its positions go by."
    )
    rates_day = models.DateField(null=True)
    has_details = models.BooleanField(default=True, help_text="Its positions, and the analysis of each pair.")

    objects = Calculations()

    class Meta:
        indexes = [models.Index(fields=["mandate", "day"], name="calculation_day")]
        constraints = [
            models.UniqueConstraint(
                fields=["mandate", "day"], condition=models.Q(made_at=None), name="calculation_asked"
            )
        ]

    def __str__(self) -> str:
        return f"Calculation of {self.day}"

    @property
    def whose_rates(self) -> str:
        are_made_up = self.rates_day and Rate.objects.filter(day=self.rates_day, is_made_up=True).exists()
        return "made-up" if are_made_up else "the ECB's"


class CalculatedParts(Closed["CalculatedPart"]):
    def of(self, calculation: Calculation) -> models.QuerySet["CalculatedPart"]:
        """Whoever holds a calculation may read it."""
        return self.as_system().filter(calculation=calculation)


class CalculatedPart(models.Model):
    """One report's positions between two counterparties, or one table of the analysis."""

    calculation = models.ForeignKey(Calculation, models.CASCADE, db_index=False, related_name="+")
    name = models.TextField()
    counterparty = models.TextField(db_collation="C", help_text="Empty for the whole mandate.")
    other_counterparty = models.TextField(db_collation="C", help_text="Empty for all of them.")
    rows = models.PositiveIntegerField()
    with_outliers = models.PositiveIntegerField(help_text="How many of its positions hold an outlier.")
    content = models.BinaryField(help_text="See `publication/calculations/packing.py`.")
    members = models.BinaryField(help_text="The ids of the states behind its positions, in their order.")

    objects = CalculatedParts()

    class Meta:
        indexes = [
            models.Index(fields=["calculation", "name", "counterparty", "other_counterparty"], name="calculated_part")
        ]

    def __str__(self) -> str:
        return self.name


class OutlierMarks(Closed["OutlierMark"]):
    def visible_to(self, viewer: Viewer) -> models.QuerySet["OutlierMark"]:
        if not (viewer.is_operator or viewer.is_authority):
            return self.as_system().none()
        return self.as_system().filter(models.Exists(gate.states(viewer).filter(id=models.OuterRef("state"))))


class OutlierMark(models.Model):
    """The operator marks a state as an outlier, or takes the mark away. The latest on a state counts."""

    state = models.UUIDField(db_index=True)
    first_reported = models.DateField(help_text="Of the state, so that earlier days need not be calculated again.")
    is_outlier = models.BooleanField()
    note = models.TextField("why")
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, db_index=False, related_name="+")
    made_at = models.DateTimeField()

    objects = OutlierMarks()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return "Marked as an outlier" if self.is_outlier else "Mark taken away"
