"""What an authority may see, the keys with which an organisation connects, and the record of who looked."""

import re
from datetime import date
from typing import Self

from allauth.mfa.models import Authenticator
from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q

from portal.db.append_only import append_only
from portal.entities import keys
from portal.reference.models import tracked, validate_country, validate_lei
from portal.standards import identifiers
from portal.standards.regimes import REGIMES, SFTR
from portal.standards.sftr import codes, commodities

from .enrolment import Kind, Organisation, User


class Basis(models.TextChoices):
    ALL = "all", "Every SFT"
    COUNTERPARTY = "counterparty", "Either counterparty is"
    COUNTERPARTY_COUNTRY = "counterparty_country", "Either counterparty is in"
    BRANCH_COUNTRY = "branch_country", "A third-country counterparty's branch is in"
    VENUE = "venue", "Traded on"
    CCP = "ccp", "Cleared or concluded by"
    CURRENCY = "currency", "Loan or collateral in"
    ISSUER = "issuer", "A security issued by"
    ISSUER_COUNTRY = "issuer_country", "A security issued in"
    COMMODITY = "commodity", "A commodity of the class"
    BENCHMARK = "benchmark", "Refers to the benchmark"
    AUTHORITY = "authority", "The whole mandate of"  # Article 4 of 2019/358


def validate_value(basis: str, value: str) -> None:
    if basis in (Basis.COUNTERPARTY, Basis.CCP, Basis.ISSUER, Basis.AUTHORITY):
        return validate_lei(value)
    if basis.endswith("_country"):
        return validate_country(value)
    is_right, expected = {
        Basis.ALL.value: (not value, "no value"),
        Basis.VENUE.value: (bool(re.fullmatch("[A-Z0-9]{4}", value)), "a MIC of four letters or digits"),
        Basis.CURRENCY.value: (value in identifiers.currencies(), "a currency code of ISO 4217"),
        Basis.COMMODITY.value: (value in commodities.BASE_NAMES, f"one of {', '.join(commodities.BASE_NAMES)}"),
        Basis.BENCHMARK.value: (bool(value), "an index, such as EURI"),
    }.get(basis, (True, ""))
    if not is_right:
        raise ValidationError(f"The basis {basis} takes {expected}.")
    return None


class MandateQuerySet(models.QuerySet["Mandate"]):
    def in_force(self, day: date) -> Self:
        begun, unended = Q(valid_from=None) | Q(valid_from__lte=day), Q(valid_to=None) | Q(valid_to__gte=day)
        return self.filter(begun, unended, authority__is_active=True, authority__kind=Kind.AUTHORITY)


@tracked()
class Mandate(models.Model):
    """Articles 2 and 3 of 2019/357: an authority sees the union of its rows."""

    authority = models.ForeignKey(
        Organisation, models.PROTECT, related_name="mandates", limit_choices_to={"kind": Kind.AUTHORITY}
    )
    regime = models.CharField(max_length=10, choices=REGIMES, default=SFTR)
    basis = models.CharField(max_length=20, choices=Basis)
    value = models.CharField(max_length=350, blank=True, help_text="An LEI, a country, a MIC or another code.")
    sectors = ArrayField(
        models.CharField(max_length=4, choices=codes.FINANCIAL_SECTORS | codes.NACE_SECTIONS), blank=True, default=list,
        help_text="Only reporting counterparties of these, such as CDTI,INVF. Empty for all.",
    )  # fmt: skip
    sft_types = ArrayField(
        models.CharField(max_length=4, choices=codes.SFT_TYPES), verbose_name="types of SFT", blank=True, default=list,
        help_text="Only these, such as REPO,SBSC. Empty for all.",
    )  # fmt: skip
    valid_from = models.DateField("first day", null=True, blank=True)
    valid_to = models.DateField("last day", null=True, blank=True)
    delegated_by = models.ForeignKey(
        Organisation, models.PROTECT, null=True, blank=True, related_name="+", limit_choices_to={"kind": Kind.AUTHORITY}
    )

    objects = MandateQuerySet.as_manager()

    class Meta:
        ordering = ["basis", "value", "pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(valid_from=None) | Q(valid_to=None) | Q(valid_to__gte=F("valid_from")),
                name="mandate_in_order",
                violation_error_message="The last day is before the first.",
            )
        ]

    def __str__(self) -> str:
        narrowed = " and ".join(", ".join(each) for each in (self.sectors, self.sft_types) if each)
        words = f"{self.get_basis_display()} {self.value}".strip() + f", only {narrowed}" * bool(narrowed)
        return words if self.regime == SFTR else f"{REGIMES[self.regime]}: {words.replace('Every SFT', 'All')}"

    def clean(self) -> None:
        self.value = self.value.strip().upper()
        try:
            validate_value(self.basis, self.value)
        except ValidationError as error:
            raise ValidationError({"value": error.messages}) from None
        if self.regime != SFTR and (self.sft_types or self.basis in (Basis.BRANCH_COUNTRY, Basis.AUTHORITY)):
            raise ValidationError("Types of SFT, branches and whole mandates are for rows of the regime sftr.")
        if self.basis == Basis.AUTHORITY:
            others = Organisation.objects.filter(kind=Kind.AUTHORITY).exclude(lei=self.authority_id)
            self.delegated_by = others.filter(lei=self.value).first()
            if not self.delegated_by:
                raise ValidationError({"value": "Give the LEI of another authority that is enrolled."})
            if self.sectors or self.sft_types:
                raise ValidationError("A whole mandate cannot be narrowed. Delegate single rows instead.")

    def shares_a_day_with(self, first: date | None, last: date | None) -> bool:
        return (first or date.min) <= (self.valid_to or date.max) and (self.valid_from or date.min) <= (
            last or date.max
        )

    @property
    def scope(self) -> str:
        """The same for two rows that show the same SFTs."""
        narrowings = (" ".join(sorted(each)) for each in (self.sectors, self.sft_types))
        return "/".join([self.regime, self.basis, *narrowings, self.value])

    def includes(self, scope: str) -> bool:
        """Whether it shows all that a row with that scope does."""
        regime, basis, sectors, types, value = scope.split("/", 4)
        narrowings = (self.sectors, sectors.split()), (self.sft_types, types.split())
        is_as_wide = regime == self.regime and all(
            not own or (theirs and {*theirs} <= {*own}) for own, theirs in narrowings
        )
        return is_as_wide and (
            (self.basis, self.value) == (basis, value) or (self.basis == Basis.ALL and not self.sectors)
        )


def _issuer() -> models.ForeignKey:
    said = "It stops working when this person loses their access. Empty if no user is on record."
    return models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+", help_text=said)


@tracked(exclude=["secret"])
class Token(models.Model):
    """Whose an API token is. django-rest-knox keeps its digest, and this row goes with that."""

    secret = models.OneToOneField("knox.AuthToken", models.CASCADE, related_name="record")
    organisation = models.ForeignKey(Organisation, models.CASCADE, related_name="tokens")
    starts_with = models.CharField(max_length=8)
    issuer = _issuer()

    class Meta:
        verbose_name = "API token"

    def __str__(self) -> str:
        return f"{self.starts_with}…"


@tracked(exclude=["data", "last_used_at"])
class SecondFactor(Authenticator):
    """django-allauth's own rows, so that the history has them too."""

    class Meta:
        proxy = True


@tracked()
class SshKey(models.Model):
    organisation = models.ForeignKey(Organisation, models.CASCADE, related_name="ssh_keys")
    issuer = _issuer()
    public_key = models.TextField(validators=[keys.validate_ssh_key], help_text="The one line of a .pub file.")

    class Meta:
        verbose_name = "SSH key"

    def __str__(self) -> str:
        return keys.ssh_fingerprint(self.public_key)

    def copies(self) -> list["SshKey"]:
        """Itself, and the same key under another comment."""
        return [each for each in SshKey.objects.filter(organisation=self.organisation_id) if str(each) == str(self)]


@tracked()
class Certificate(models.Model):
    """Deliveries to an authority are encrypted for it."""

    organisation = models.OneToOneField(Organisation, models.CASCADE, limit_choices_to={"kind": Kind.AUTHORITY})
    pem = models.TextField(
        "certificate", validators=[keys.validate_certificate], help_text="X.509 as PEM, with an RSA key."
    )

    def __str__(self) -> str:
        return keys.certificate_in(self.pem).subject.rfc4514_string()


class AuditEntry(models.Model):
    """One look or download by an authority or an operator."""

    at = models.DateTimeField(db_index=True)
    who = models.TextField()
    channel = models.CharField(max_length=20)
    what = models.TextField()
    status = models.PositiveSmallIntegerField(null=True, help_text="The HTTP status of the answer.")
    address = models.TextField(blank=True)

    class Meta:
        verbose_name, verbose_name_plural = "audit entry", "audit trail"
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.who}: {self.what}"
