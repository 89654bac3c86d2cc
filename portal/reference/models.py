"""The tables of reference data: LEIs and their relationships, venues, rates, and the files that were loaded."""

from collections.abc import Callable, Collection
from typing import TypeVar

import pghistory
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models

from portal.standards import identifiers
from portal.standards.calendar import is_working_day
from portal.standards.firm_days import national_holidays

_Model = TypeVar("_Model", bound=type[models.Model])


def validate_lei(text: str) -> None:
    if not identifiers.LEI_SHAPE.fullmatch(text):
        raise ValidationError("An LEI is 18 capital letters or digits, then two check digits.")
    if not identifiers.is_lei(text):
        raise ValidationError("The check digits of this LEI are wrong, so one of its characters is.")


def validate_country(text: str) -> None:
    if text not in identifiers.countries():
        raise ValidationError("This is not a two-letter country code of ISO 3166.")


def tracked(exclude: list[str] | None = None) -> Callable[[_Model], _Model]:
    """Keeps every insert, change and deletion of a model's rows, with who made it."""
    events = (pghistory.InsertEvent(), pghistory.UpdateEvent(), pghistory.DeleteEvent())
    return pghistory.track(*events, exclude=exclude)  # type: ignore[no-any-return]


LEI_STATUSES = (
    "ISSUED",
    "LAPSED",
    "PENDING_TRANSFER",
    "PENDING_ARCHIVAL",
    "RETIRED",
    "MERGED",
    "ANNULLED",
    "DUPLICATE",
    "TRANSFERRED",
    "CANCELLED",
    "PENDING_VALIDATION",
)


@tracked()
class LegalEntity(models.Model):
    lei = models.CharField("LEI", primary_key=True, max_length=20, validators=[validate_lei])
    name = models.CharField(max_length=1000)
    country = models.CharField(max_length=2, validators=[validate_country], help_text="Of its legal address.")
    status = models.CharField(max_length=20, choices=[(status, status) for status in LEI_STATUSES], default="ISSUED")
    is_branch = models.BooleanField("branch", default=False, db_default=False)
    is_escb_member = models.BooleanField(
        "ESCB member", default=False, db_default=False, help_text="An SFT with it is not reportable, and is rejected."
    )
    is_exempt = models.BooleanField(
        "need not report",
        default=False,
        db_default=False,
        help_text="Another body that SFTR does not oblige to report.",
    )
    successor = models.CharField(
        max_length=20,
        blank=True,
        default="",
        db_default="",
        validators=[validate_lei],
        help_text="The LEI of the entity that took its place, as after a merger.",
    )
    updated_at = models.DateTimeField("updated by GLEIF", null=True, blank=True)

    class Meta:
        verbose_name = "LEI record"
        indexes = [
            models.Index(
                fields=["lei"], condition=models.Q(is_exempt=True) | models.Q(is_escb_member=True), name="lei_exempt"
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.lei})"


@tracked()
class Relationship(models.Model):
    FUND_MANAGER = "IS_FUND-MANAGED_BY"

    child = models.CharField("fund or child", max_length=20, validators=[validate_lei])
    kind = models.CharField(
        max_length=40,
        default=FUND_MANAGER,
        validators=[RegexValidator("^IS_[A-Z_-]+$", "Use GLEIF's type, such as IS_FUND-MANAGED_BY.")],
    )
    parent = models.CharField("manager or parent", max_length=20, validators=[validate_lei])
    is_active = models.BooleanField("active", default=True)
    updated_at = models.DateTimeField("updated by GLEIF", null=True, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["child", "kind", "parent"], name="relationship_once")]
        indexes = [models.Index(fields=["parent"], name="relationship_parent")]

    def __str__(self) -> str:
        return f"{self.child} {self.kind} {self.parent}"


@tracked()
class Register(models.Model):
    """The one row that says how far the LEI records can be relied on."""

    is_complete = models.BooleanField(
        "complete",
        default=False,
        help_text="If so, a report with an unknown LEI is rejected. If not, it gets a warning.",
    )

    class Meta:
        verbose_name = "completeness of the LEI register"
        verbose_name_plural = verbose_name

    def __str__(self) -> str:
        return "Complete" if self.is_complete else "Not complete"


class Venue(models.Model):
    mic = models.CharField("MIC", primary_key=True, max_length=4)
    operating_mic = models.CharField("operating MIC", max_length=4)
    name = models.TextField()
    country = models.CharField(max_length=2)
    expired_on = models.DateField(null=True)
    updated_at = models.DateField("updated in the list", null=True)

    def __str__(self) -> str:
        return f"{self.name} ({self.mic})"


@tracked()
class Holiday(models.Model):
    """A change to a country's built-in calendar."""

    country = models.CharField(max_length=2, validators=[validate_country], help_text="Its ISO code, such as DE.")
    day = models.DateField()
    is_holiday = models.BooleanField(
        "change",
        choices=[(True, "Add: it is a holiday"), (False, "Remove: it is a working day")],
        default=True,
        help_text="Reports that have their verdict keep it.",
    )
    reason = models.CharField(max_length=200)

    class Meta:
        verbose_name = "national holiday"
        constraints = [models.UniqueConstraint(fields=["country", "day"], name="holiday_once")]
        ordering = ["-day", "country"]

    def __str__(self) -> str:
        return f"{self.day} in {self.country}"

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        self.country = self.country.upper()
        super().clean_fields(exclude)

    def clean(self) -> None:
        """A change that changes nothing is most likely a mistyped day."""
        if not (self.day and self.country):
            return
        if not is_working_day(self.day):
            raise ValidationError({"day": f"{self.day:%A} {self.day} is not a working day for any firm."})
        name = national_holidays(self.country, self.day.year).get(self.day)
        if self.is_holiday and name:
            raise ValidationError({"day": f"{self.day} is a holiday in {self.country} already: {name}."})
        if not self.is_holiday and not name:
            raise ValidationError({"day": f"{self.day} is no holiday in {self.country}, so it cannot be removed."})


class Rate(models.Model):
    day = models.DateField()
    currency = models.CharField(max_length=3)
    per_euro = models.DecimalField(max_digits=20, decimal_places=10)
    is_made_up = models.BooleanField("made up", default=False, db_default=False, help_text="By the demo.")

    class Meta:
        verbose_name = "ECB rate"
        constraints = [models.UniqueConstraint(fields=["day", "currency"], name="rate_once")]

    def __str__(self) -> str:
        return f"{self.currency} on {self.day}"


class Suspension(models.Model):
    """The first day on which the ECB said that it has no rate for a currency that it used to quote."""

    day = models.DateField()
    currency = models.CharField(max_length=3)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["day", "currency"], name="suspension_once")]

    def __str__(self) -> str:
        return f"{self.currency} from {self.day}"


class Load(models.Model):
    """A file that changed something. Bulk loads are recorded here, not row by row."""

    kind = models.CharField(max_length=20)
    file_name = models.TextField()
    rows = models.PositiveIntegerField()
    changed = models.PositiveIntegerField()
    loaded_at = models.DateTimeField()

    class Meta:
        verbose_name = "loaded file"

    def __str__(self) -> str:
        return self.file_name
