"""The weekly table. `Edition` and `Total` are public and never change; the rest is the operator's."""

from typing import Self

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from portal.db.append_only import append_only
from portal.entities.gate import Closed, Viewer
from publication.weekly.rates import rates_day, sign_of


class EditionQuerySet(models.QuerySet["Edition"]):
    def newest(self) -> Self:
        """The latest version of each week, the latest week first."""
        return self.order_by("-friday", "-version").distinct("friday")

    def comparable(self) -> Self:
        """The same, of the weeks that are in the latest week's currency."""
        return self.filter(currency=models.Subquery(self.order_by("-friday").values("currency")[:1])).newest()


class Edition(models.Model):
    """One version of one week."""

    friday = models.DateField()
    version = models.PositiveIntegerField()
    published_at = models.DateTimeField()
    repository = models.TextField()
    reasons = ArrayField(models.TextField(), help_text="Why it replaces the version before.")
    disclosures = ArrayField(models.TextField(), help_text="What was left out of it, or is unusual in it.")
    currency = models.CharField(max_length=3)
    rates_day = models.DateField()
    rates = models.JSONField()
    has_made_up_rates = models.BooleanField()
    files = models.JSONField(help_text="By extension: `sha256`, `size` and `stored_as`.")
    method = models.PositiveSmallIntegerField(db_default=1, help_text="The version of the rules that added it up.")

    objects = EditionQuerySet.as_manager()

    class Meta:
        triggers = append_only()
        constraints = [models.UniqueConstraint(fields=["friday", "version"], name="edition_once")]

    def __str__(self) -> str:
        return f"Week to {self.friday.day} {self.friday:%B %Y}, version {self.version}"

    def get_absolute_url(self) -> str:
        return reverse("weekly-version", args=[self.friday, self.version])

    @classmethod
    def stored_names(cls) -> list[str]:
        return [file["stored_as"] for files in cls.objects.values_list("files", flat=True) for file in files.values()]

    @property
    def has_carried_rates(self) -> bool:
        """Only a sandbox's can."""
        return self.rates_day != rates_day(self.friday)

    @property
    def sign(self) -> str:
        return sign_of(self.currency)

    @property
    def stem(self) -> str:
        return f"sft-weekly-{self.friday}-v{self.version}"


class Total(models.Model):
    """A row of Annex II."""

    edition = models.ForeignKey(Edition, models.PROTECT, related_name="totals")
    aggregation = models.TextField()
    venue = models.TextField()
    location = models.TextField()
    other_location = models.TextField()
    reconciliation = models.TextField()
    type = models.TextField()
    cleared = models.TextField()
    method = models.TextField()
    index = models.TextField()
    lent = models.DecimalField(max_digits=40, decimal_places=2)
    transactions = models.BigIntegerField()
    collateral = models.DecimalField(max_digits=40, decimal_places=2)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.aggregation}: {self.type}"


class Week(models.Model):
    """How far a published week has been checked for corrections."""

    friday = models.DateField(primary_key=True)
    through = models.BigIntegerField(default=0, help_text="The number of the last file.")
    decision = models.BigIntegerField(default=0, help_text="The last decision.")
    checked_on = models.DateField()

    def __str__(self) -> str:
        return str(self.friday)


class Reviews(Closed["Review"]):
    def visible_to(self, viewer: Viewer) -> models.QuerySet["Review"]:
        return self.as_system() if viewer.is_operator else self.as_system().none()


class Review(models.Model):
    """Article 6(4): an extraordinary value."""

    subject = models.TextField(unique=True, help_text="What it is about, so that it is raised once.")
    sft = models.UUIDField(null=True, help_text="None for a total.")
    title = models.TextField("SFT or total")
    reason = models.TextField()
    weeks = ArrayField(models.DateField())
    found_at = models.DateTimeField()

    objects = Reviews()

    class Meta:
        verbose_name = "extraordinary value"

    def __str__(self) -> str:
        return self.title


class Decision(models.Model):
    """The latest on a review counts."""

    review = models.ForeignKey(Review, models.PROTECT, related_name="decisions")
    is_genuine = models.BooleanField("decision", choices=[(True, "Genuine: count it"), (False, "Wrong: leave it out")])
    note = models.TextField("why")
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, db_index=False, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.get_is_genuine_display()
