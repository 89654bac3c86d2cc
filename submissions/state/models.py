"""State, which is derived from the log. The columns are those of `submissions.state.values.State`."""

from datetime import date
from typing import Self, TypeVar

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Coalesce
from django.urls import reverse

from portal.db.append_only import append_only
from portal.entities.gate import Gated, GatedQuerySet, Viewer
from portal.entities.models import Mandate
from submissions.log.subjects import Subject

from .values import Status

_Row = TypeVar("_Row", bound=models.Model)


def words_of(*columns: str) -> models.Func:
    template = "string_to_array(trim(%(expressions)s), ' ')"
    return models.Func(
        *columns, arg_joiner=" || ' ' || ", template=template, output_field=ArrayField(models.TextField())
    )


ISINS, TAGS = words_of("loan_isins", "collateral_isins"), words_of("loan_tags", "collateral_tags")


LAST_DAY = Coalesce(
    models.Case(models.When(status="terminated", then="termination_date"), default="maturity_date"),
    models.Value(date.max),
)


def outstanding_on(day: date) -> Q:
    """Outstanding at the end of `day`: it matures later or never, and nothing has ended it."""
    return Q(status=Status.OPEN) & (Q(maturity_date=None) | Q(maturity_date__gt=day))


def running_on(day: date) -> Q:
    """Outstanding at some time on `day`, which takes in its day of maturity."""
    return Q(status=Status.OPEN) & (Q(maturity_date=None) | Q(maturity_date__gte=day))


class StateQuerySet(GatedQuerySet[_Row]):
    def sfts(self) -> Self:
        return self.filter(subject=Subject.SFT)

    def shown_to_firms(self, viewer: Viewer, subject: str | None) -> Q:
        """Whoever sees a running SFT sees the pool that covers it, whoever sent that."""
        if subject not in (None, Subject.POOL) or not viewer.clients:
            return viewer.condition
        pooled = CurrentState.objects.sfts().filter(
            viewer.condition, running_on(viewer.moment.date()), net_exposure=True, pool=OuterRef("id")
        )
        return viewer.condition | Q(Exists(pooled), subject=Subject.POOL, counterparty__in=viewer.clients)

    def with_history_open_to(self, viewer: Viewer, subject: str | None = None) -> Self:
        """Anyone permitted may send a pool, a MARU or a REUU, and so become a party to it. That opens no history."""
        if viewer.is_operator:
            return self.visible_to(viewer, subject)
        is_its_own = Q(counterparty__in=viewer.leis) | Q(subject__in=[Subject.SFT, Subject.DERIVATIVE])
        is_its_own |= Q(submitter__in=viewer.leis, subject__in=[Subject.MARGIN, Subject.REUSE])  # started or handed
        rows = self.filter(subject=subject) if subject else self
        return rows.filter((viewer.condition & is_its_own) | self.mandated(viewer, subject))

    def covered_by(self, mandates: list[Mandate], subject: str | None) -> Q:
        from submissions.access import coverage

        return coverage.states(mandates, subject)


class StateRow(Gated):
    id = models.UUIDField()
    subject = models.TextField()
    uti = models.TextField(db_collation="C")
    sft_type = models.TextField()
    status = models.TextField()
    version = models.IntegerField()
    first_received = models.DateTimeField()
    last_received = models.DateTimeField()
    changed_at = models.DateTimeField()
    last_report = models.BigIntegerField()
    last_action = models.TextField()

    loan_report = models.BigIntegerField(null=True)
    loan_event = models.DateField(null=True)
    level = models.TextField()
    role = models.TextField()
    agreement = models.TextField()
    executed_on = models.DateField(null=True)
    value_date = models.DateField(null=True)
    maturity_date = models.DateField(null=True)
    amount = models.DecimalField(max_digits=25, decimal_places=5, null=True)
    currency = models.TextField()
    pool = models.UUIDField(null=True)
    loan_isins = models.TextField()
    venue = models.TextField()
    is_cleared = models.BooleanField()
    method = models.TextField()
    benchmark = models.TextField()
    branch = models.TextField()
    other_branch = models.TextField()
    other_country = models.TextField()
    is_with_person = models.BooleanField()
    loan_tags = models.TextField()

    collateral_report = models.BigIntegerField(null=True)
    collateral_event = models.DateField(null=True)
    has_components = models.BooleanField()
    collateral_isins = models.TextField()
    collateral_values = models.TextField()
    collateral_tags = models.TextField()
    haircut = models.DecimalField(max_digits=21, decimal_places=10, null=True)

    valuation_report = models.BigIntegerField(null=True)
    valuation_event = models.DateField(null=True)

    termination_date = models.DateField(null=True)
    closed_on = models.DateField(null=True)
    portfolio = models.TextField()
    flags_event = models.DateField(null=True)
    net_exposure = models.BooleanField(null=True)
    uncollateralised = models.BooleanField()
    contract = models.TextField()

    objects = StateQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        return reverse("state", args=[self.section, self.id])

    @property
    def section(self) -> str:
        """Where its page is."""
        return self.subject if self.subject in (Subject.MARGIN, Subject.REUSE) else "sfts"

    @property
    def title(self) -> str:
        titles = {
            "pool": "Collateral for a net exposure",
            "margin": f"Margin for {self.uti}",
            "reuse": "Reuse of collateral",
        }
        return titles.get(self.subject, self.uti)


class CurrentState(StateRow):
    id = models.UUIDField(primary_key=True)

    class Meta:
        indexes = [
            models.Index(fields=["counterparty", "last_report"], name="state_counterparty"),
            models.Index(fields=["last_report"], name="state_latest"),
            models.Index("pool", LAST_DAY, condition=Q(net_exposure=True), name="state_pool"),
            models.Index(fields=["uti"], name="state_uti"),
            models.Index(fields=["subject", "counterparty"], condition=~Q(subject="sft"), name="state_not_an_sft"),
            GinIndex(ISINS, name="state_isins"),
            GinIndex(TAGS, name="state_tags"),
            models.Index(
                fields=["counterparty", "other_counterparty"], condition=Q(net_exposure=True), name="state_pooled"
            ),
        ]


class StateVersion(StateRow):
    """The state after each accepted report, and after each hand-over."""

    pk = models.CompositePrimaryKey("id", "version")
    hand_over = models.BigIntegerField(null=True)

    class Meta:
        triggers = append_only()


class PoolTag(models.Model):
    """A spell in which a pool held collateral with this tag."""

    pool = models.UUIDField()
    tag = models.TextField()
    since = models.DateTimeField()
    until = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["pool", "tag"], name="pool_tag")]
        constraints = [models.UniqueConstraint(fields=["pool", "tag"], condition=Q(until=None), name="pool_tag_open")]

    def __str__(self) -> str:
        return self.tag


class CounterpartyLock(models.Model):
    """Whoever changes a counterparty's SFTs holds its row. A fund has one though it need not be enrolled."""

    lei = models.TextField(primary_key=True)

    def __str__(self) -> str:
        return self.lei
