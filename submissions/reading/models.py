"""Counts that are kept for a while, since they take too long for a page. `kept.py` says when each is shown."""

from typing import ClassVar, Self

from django.contrib.postgres.fields import ArrayField
from django.db import models

from portal.entities.gate import Closed


class KeptCount(models.Model):
    """No projection: any row can be thrown away."""

    function = models.TextField(help_text="The dotted path of the one that counts.")
    leis = ArrayField(models.TextField(), help_text="Of the viewer.")
    is_operator = models.BooleanField()
    sight = models.TextField(help_text="A hash of all that decided which rows the viewer got.")
    value = models.BinaryField(help_text="What the function gave, pickled.")
    counted_at = models.DateTimeField()
    # The rest is real time, whatever a sandbox's clock says.
    started_at = models.DateTimeField(help_text="When counting last began, whether or not it came to an end.")
    shown_at = models.DateTimeField()

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["function", "leis", "is_operator"], name="kept_count_once")]

    def __str__(self) -> str:
        return f"{self.function} at {self.counted_at}"
