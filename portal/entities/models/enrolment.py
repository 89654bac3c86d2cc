"""Who is enrolled: organisations, their users and roles, and who reports for whom."""

from datetime import datetime
from functools import cached_property
from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Lower

from portal.db.statements import compiled_once
from portal.reference.models import tracked, validate_country, validate_lei
from portal.standards import clock
from portal.standards.regimes import REGIMES

from .code_list import CodeList


class Kind(models.TextChoices):
    FINANCIAL = "financial", "Financial counterparty"
    NON_FINANCIAL = "non-financial", "Non-financial counterparty"
    SERVICE = "service", "Reporting service"
    AUTHORITY = "authority", "Authority"
    REPOSITORY = "repository", "Trade repository"


FIRMS = (Kind.FINANCIAL, Kind.NON_FINANCIAL, Kind.SERVICE)  # the kinds that may send reports


@tracked()
class Organisation(models.Model):
    lei = models.CharField("LEI", primary_key=True, max_length=20, validators=[validate_lei])
    name = models.CharField(max_length=300)
    kind = models.CharField(max_length=20, choices=Kind)
    country = models.CharField(max_length=2, validators=[validate_country])
    is_active = models.BooleanField(
        "active", default=True, help_text="If not, it sends and sees nothing. What it has reported stays."
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return f"{self.name} ({self.lei})"


class Role(models.TextChoices):
    SUBMITTER = "submitter", "Submitter"
    READ_ONLY = "read-only", "Read-only"
    ADMINISTRATOR = "administrator", "Firm administrator"
    SUPERVISOR = "supervisor", "Supervisor"
    OPERATOR = "operator", "Operator"


API_DOMAIN = "api.invalid"  # of the account that holds an organisation's tokens


class UserManager(BaseUserManager["User"]):
    def people(self) -> models.QuerySet["User"]:
        return self.exclude(email__endswith=f"@{API_DOMAIN}")

    def operators(self) -> models.QuerySet["User"]:
        in_force = Q(memberships__organisation=None) | Q(memberships__organisation__is_active=True)
        return self.filter(in_force, is_active=True, memberships__role=Role.OPERATOR).distinct()

    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email__iexact=username)


@tracked(exclude=["password", "last_login"])
class User(AbstractBaseUser):
    email = models.EmailField(unique=True)
    name = models.CharField(max_length=200, blank=True)
    is_active = models.BooleanField("active", default=True)
    wants_mail = models.BooleanField(default=True, help_text="Of rejected files, and a daily digest.")

    USERNAME_FIELD = "email"
    EMAIL_FIELD = "email"
    objects = UserManager()
    administers_by_token = False  # for one request, whose token has that right

    class Meta:
        ordering = ["email"]
        constraints = [models.UniqueConstraint(Lower("email"), name="user_email_once")]

    def __str__(self) -> str:
        return self.email

    def save(self, *args: Any, **options: Any) -> None:
        self.email = self.email.lower()  # as django-allauth looks it up
        if self.pk and User.objects.filter(pk=self.pk).exclude(is_active=self.is_active).exists():
            self.sign_out_everywhere()  # or a browser would be signed in again once its user is active again
        super().save(*args, **options)

    def sign_out_everywhere(self) -> None:
        sessions = Session.objects.filter(expire_date__gt=clock.real()).iterator()
        theirs = [session.pk for session in sessions if session.get_decoded().get(SESSION_KEY) == str(self.pk)]
        Session.objects.filter(pk__in=theirs).delete()

    @cached_property
    def roles(self) -> list["Membership"]:
        return _roles_of(self.pk)

    def organisations(self, *roles: Role) -> list[Organisation]:
        """Those in which the user has one of `roles`, or any role."""
        memberships = [membership for membership in self.roles if not roles or membership.role in roles]
        return [membership.organisation for membership in memberships if membership.organisation]

    @property
    def firms(self) -> list[Organisation]:
        return [organisation for organisation in self.organisations() if organisation.kind in FIRMS]

    @property
    def submits_for(self) -> list[Organisation]:
        return self.organisations(Role.SUBMITTER, Role.ADMINISTRATOR)

    @property
    def administers(self) -> list[Organisation]:
        return self.firms if self.administers_by_token else self.organisations(Role.ADMINISTRATOR)

    @property
    def authorities(self) -> list[Organisation]:
        return self.organisations(Role.SUPERVISOR)

    @property
    def manages(self) -> list[Organisation]:
        """Those whose tokens and keys the user looks after."""
        return self.organisations(Role.ADMINISTRATOR, Role.SUPERVISOR)

    @property
    def is_watched(self) -> bool:
        """Sees more than a firm does, and so needs a second factor and leaves an audit trail."""
        return self.is_operator or any(organisation.kind == Kind.AUTHORITY for organisation in self.organisations())

    @property
    def is_operator(self) -> bool:
        return self.is_active and any(membership.role == Role.OPERATOR for membership in self.roles)

    # Django's admin asks these. It is the operator's, whole, and nobody else's.
    is_staff = is_operator

    def has_perm(self, permission: str, obj: Any = None) -> bool:
        return self.is_operator

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_operator


_KINDS_OF_ROLE: dict[str, tuple[Kind, ...]] = {
    Role.SUBMITTER: FIRMS,
    Role.READ_ONLY: FIRMS,
    Role.ADMINISTRATOR: FIRMS,
    Role.SUPERVISOR: (Kind.AUTHORITY,),
    Role.OPERATOR: (Kind.REPOSITORY,),
}


@tracked()
class Membership(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, help_text="An operator needs none."
    )
    role = models.CharField(max_length=20, choices=Role)

    class Meta:
        verbose_name = "role"
        constraints = [models.UniqueConstraint(fields=["user", "organisation"], name="one_role_in_each")]

    def __str__(self) -> str:
        words = f"{self.user}: {self.get_role_display()}"
        return f"{words} of {self.organisation}" if self.organisation else words

    def clean(self) -> None:
        if self.organisation is None:
            if self.role != Role.OPERATOR:
                raise ValidationError({"organisation": "Only an operator can be without an organisation."})
        elif self.role in _KINDS_OF_ROLE and self.organisation.kind not in _KINDS_OF_ROLE[self.role]:
            kinds = " or ".join(_KINDS_OF_ROLE[self.role])
            raise ValidationError({"role": f"This role is for an organisation of the kind {kinds}."})


@compiled_once
def _roles_of(user_id: int) -> QuerySet[Membership]:
    active = Q(organisation=None) | Q(organisation__is_active=True)
    return Membership.objects.filter(active, user=user_id).select_related("organisation").order_by("organisation__name")


class DelegationQuerySet(models.QuerySet["Delegation"]):
    def in_force(self, moment: datetime) -> "DelegationQuerySet":
        day = moment.date()
        return self.filter(
            Q(valid_to=None) | Q(valid_to__gte=day), Q(revoked_at=None) | Q(revoked_at__gt=moment), valid_from__lte=day
        )


@tracked()
class Delegation(models.Model):
    counterparty = models.ForeignKey(Organisation, models.PROTECT, related_name="delegations_given")
    submitter = models.ForeignKey(Organisation, models.PROTECT, related_name="delegations_held")
    valid_from = models.DateField("first day")
    valid_to = models.DateField("last day", null=True, blank=True, help_text="Leave it empty for no end.")
    regimes = CodeList(
        models.CharField(max_length=10, choices=REGIMES),
        blank=True,
        default=list,
        help_text="sftr or emir. Empty for all.",
    )
    revoked_at = models.DateTimeField(null=True, blank=True, help_text="Files received from then on are not covered.")

    objects = DelegationQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["counterparty", "submitter", "valid_from"],
                condition=Q(revoked_at=None),
                name="delegation_once",
                violation_error_message="There is already a delegation to this submitter from that day.",
            ),
            models.CheckConstraint(
                condition=Q(valid_to=None) | Q(valid_to__gte=F("valid_from")),
                name="delegation_in_order",
                violation_error_message="The last day is before the first.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.counterparty_id} to {self.submitter_id} from {self.valid_from}"

    def clean(self) -> None:
        if self.counterparty_id and self.submitter_id:
            if self.counterparty_id == self.submitter_id:
                raise ValidationError({"submitter": "A firm needs no delegation to report for itself."})
            for name in ("counterparty", "submitter"):
                if getattr(self, name).kind not in FIRMS:
                    raise ValidationError({name: "An authority or a repository takes no part in reporting."})

    def revoke(self, moment: datetime) -> int:
        """Also any other to the same submitter that shares a day and a regime, and so would undo it. Gives how many."""
        pair = Delegation.objects.filter(counterparty=self.counterparty_id, submitter=self.submitter_id)
        first_day = max(self.valid_from, moment.date())
        others = pair.filter(
            Q(revoked_at=None) | Q(revoked_at__gt=moment), Q(valid_to=None) | Q(valid_to__gte=first_day)
        )
        if self.valid_to:
            others = others.filter(valid_from__lte=self.valid_to)
        if self.regimes:
            others = others.filter(Q(regimes=[]) | Q(regimes__overlap=self.regimes))
        self.revoked_at = moment
        return pair.filter(Q(pk=self.pk) | Q(pk__in=others)).update(revoked_at=moment)

    @property
    def covers(self) -> str:
        return " and ".join(REGIMES[regime] for regime in self.regimes) or "Every regime"

    def standing(self, moment: datetime) -> str:
        if self.revoked_at and self.revoked_at <= moment:
            return "Revoked"
        if self.valid_to and self.valid_to < moment.date():
            return "Ended"
        return "Not yet begun" if self.valid_from > moment.date() else "In force"
