"""The projections: tables that are derived from the log. `projections.py` says how each is checked and mended."""

from datetime import date
from typing import ClassVar, Self

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.urls import reverse

from portal.db.append_only import append_only
from portal.entities.gate import Closed, Gated
from submissions.log.models import Submission
from submissions.log.subjects import Subject


def words_of(*columns: str) -> models.Func:
    """Columns that hold words with spaces between them, as one array."""
    template = "string_to_array(trim(%(expressions)s), ' ')"
    return models.Func(
        *columns, arg_joiner=" || ' ' || ", template=template, output_field=ArrayField(models.TextField())
    )


# Each of these has an index.
ISINS = words_of("loan_isins", "collateral_isins")
TAGS = words_of("loan_tags", "collateral_tags")
HAS_A_PORTFOLIO = ~Q(portfolio="")
LAST_DAY = Coalesce(
    models.Case(models.When(status="terminated", then="termination_date"), default="maturity_date"),
    models.Value(date.max),
)
# The versions with which a pool, a margin or a reuse got its holder. It may get a version every day for years.
GIVES_IT_A_HOLDER = Q(subject__in=["pool", "margin", "reuse"]) & (
    Q(version=1) | Q(last_action="NEWT") | Q(hand_over__isnull=False) | Q(transfer__isnull=False)
)


class StateRow(Gated):
    """The columns of `values.State`, which says what each means."""

    id = models.UUIDField()
    later_key = models.UUIDField(null=True)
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
    hand_over = models.BigIntegerField(null=True)
    pool_report = models.BigIntegerField(null=True)
    transfer = models.BigIntegerField(null=True)
    brought_by = models.BigIntegerField(null=True)
    moved_to = models.TextField(null=True)  # noqa: DJ001  As a rule there is none, and a null costs least to write.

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
    tri_party_agent = models.TextField(db_default="")
    agent_lender = models.TextField(db_default="")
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
    net_exposure = models.BooleanField(null=True)
    uncollateralised = models.BooleanField()
    contract = models.TextField()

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
        constraints = [
            models.UniqueConstraint(fields=["later_key"], condition=Q(later_key__isnull=False), name="state_later_key")
        ]
        indexes = [
            models.Index(fields=["counterparty", "last_report"], name="state_counterparty"),
            models.Index(fields=["last_report"], name="state_latest"),
            models.Index("pool", LAST_DAY, condition=Q(net_exposure=True), name="state_pool"),
            models.Index(fields=["uti"], name="state_uti"),
            models.Index(
                fields=["executed_on", "amount", "counterparty"],
                condition=Q(subject="sft", status="open"),
                name="state_outline",
            ),
            models.Index(fields=["subject", "counterparty"], condition=~Q(subject="sft"), name="state_not_an_sft"),
            models.Index(fields=["counterparty", "portfolio"], condition=HAS_A_PORTFOLIO, name="state_portfolio"),
            GinIndex(ISINS, name="state_isins"),
            GinIndex(TAGS, name="state_tags"),
            models.Index(
                "counterparty", "other_counterparty", LAST_DAY, condition=Q(net_exposure=True), name="state_pooled"
            ),
            # With these a day's work passes over the states that ended years ago.
            models.Index(
                "status", LAST_DAY, name="state_running"
            ),  # a partial one would give the planner no statistics
            models.Index(fields=["termination_date"], condition=Q(status="terminated"), name="state_terminated"),
            models.Index(fields=["closed_on"], condition=Q(closed_on__isnull=False), name="state_closed"),
            models.Index(fields=["changed_at"], name="state_changed"),
        ]


class StateVersion(StateRow):
    """The state after each accepted report, and after each other event that changed it."""

    pk = models.CompositePrimaryKey("id", "version")

    class Meta:
        triggers = append_only()
        indexes = [models.Index(fields=["id"], condition=GIVES_IT_A_HOLDER, name="version_with_a_holder")]


class PoolTag(models.Model):
    """A spell in which a pool held collateral with this tag."""

    pool = models.UUIDField()
    tag = models.TextField()
    since = models.DateTimeField()
    until = models.DateTimeField(null=True)

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        indexes = [models.Index(fields=["pool", "tag"], name="pool_tag")]
        constraints = [models.UniqueConstraint(fields=["pool", "tag"], condition=Q(until=None), name="pool_tag_open")]

    def __str__(self) -> str:
        return self.tag


class Share(Gated):
    """How many of a file's reports concern the same parties, so that they find the file without a search."""

    submission = models.ForeignKey(Submission, models.DO_NOTHING, db_constraint=False, related_name="+")
    accepted = models.PositiveIntegerField()
    rejected = models.PositiveIntegerField()

    class Meta:
        triggers = append_only()
        indexes = [models.Index(fields=["counterparty", "submission"], name="share_counterparty")]


class CounterpartyLock(models.Model):
    """Whoever changes a counterparty's SFTs holds its row. A fund has one though it need not be enrolled."""

    lei = models.TextField(primary_key=True)

    def __str__(self) -> str:
        return self.lei
