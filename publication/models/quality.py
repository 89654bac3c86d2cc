"""The counts behind the quality indicators. Any of them can be thrown away and counted again."""

from typing import ClassVar

from django.contrib.postgres.fields import ArrayField
from django.db import models

from portal.entities.gate import Closed, Gated, Viewer

from .positions import mandate_of

EVERY_SFT = "all"  # as `mandate_of` says it


def coverage_of(viewer: Viewer) -> str:
    """A firm reads its own rows of the count of everything. An authority's count goes with its present mandate."""
    return mandate_of(viewer) if viewer.is_authority else EVERY_SFT


class CountedDay(models.Model):
    coverage = models.TextField()
    authorities = ArrayField(models.TextField(), help_text="Whose mandate it covers. None if it covers every SFT.")
    day = models.DateField()
    counted_at = models.DateTimeField(null=True, help_text="None until a worker has counted it.")
    is_closed = models.BooleanField(default=False, help_text="The day was over, and all its files answered.")
    is_wanted = models.BooleanField(default=False, help_text="A page has asked for it to be counted, or again.")
    hand_over = models.BigIntegerField(default=0, help_text="The event of the last one before it was counted.")
    covered = models.BigIntegerField(default=0, help_text="Which SFTs and reports it covered, by a `Look`.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["coverage", "day"], name="counted_day_once")]

    def __str__(self) -> str:
        return f"Count of {self.day}"


class Counts(Closed["QualityCount"]):
    def visible_to(self, viewer: Viewer) -> models.QuerySet["QualityCount"]:
        """A mandate was applied when they were counted. A firm's rights are applied here, as they are today."""
        rows = self.as_system().filter(counted__coverage=coverage_of(viewer))
        return rows if viewer.is_authority else rows.filter(viewer.condition)


class QualityCount(Gated):
    """One day's counts of one reporting counterparty, split only by the parties that decide which firms see them.

    `publication/quality/indicators.py` says what each counts.
    """

    counted = models.ForeignKey(CountedDay, models.CASCADE, db_index=False, db_constraint=False, related_name="+")

    received = models.IntegerField()
    accepted = models.IntegerField()
    with_deadline = models.IntegerField()
    rejected = models.IntegerField()
    late = models.IntegerField()
    not_applied = models.IntegerField()

    required = models.IntegerField()
    unpaired = models.IntegerField()
    paired = models.IntegerField()
    loan_break = models.IntegerField()
    collateral_break = models.IntegerField()
    against = models.IntegerField()
    alleged = models.IntegerField()

    outstanding = models.IntegerField()
    collateralised = models.IntegerField()
    missing_collateral = models.IntegerField()
    loans = models.IntegerField()
    stale_valuation = models.IntegerField()
    with_assets = models.IntegerField()
    stale_collateral = models.IntegerField()
    implausible = models.IntegerField()

    objects: ClassVar[Counts] = Counts()

    class Meta:
        indexes = [models.Index(fields=["counted", "counterparty"], name="quality_count")]
