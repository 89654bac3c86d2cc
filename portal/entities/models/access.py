"""What an authority may see, the keys with which an organisation connects, and the record of who looked."""

import re
from datetime import date
from typing import Self

from allauth.mfa.models import Authenticator
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q

from portal.db.append_only import append_only
from portal.entities import keys
from portal.reference.models import tracked, validate_country, validate_lei
from portal.standards import identifiers
from portal.standards.regimes import REGIMES, SFTR
from portal.standards.sftr import codes, commodities

from .code_list import CodeList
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
        validate_lei(value)
    elif basis in (Basis.COUNTERPARTY_COUNTRY, Basis.BRANCH_COUNTRY, Basis.ISSUER_COUNTRY):
        validate_country(value)
    elif expected := _expected_instead(basis, value):
        raise ValidationError(f"The basis {basis} takes {expected}.")


def _expected_instead(basis: str, value: str) -> str | None:
    if basis == Basis.ALL and value:
        return "no value"
    if basis == Basis.VENUE and not re.fullmatch("[A-Z0-9]{4}", value):
        return "a MIC of four letters or digits"
    if basis == Basis.CURRENCY and value not in identifiers.currencies():
        return "a currency code of ISO 4217"
    if basis == Basis.COMMODITY and value not in commodities.BASE_NAMES:
        return f"one of {', '.join(commodities.BASE_NAMES)}"
    if basis == Basis.BENCHMARK and not value:
        return "an index, such as EURI"
    return None


class MandateQuerySet(models.QuerySet["Mandate"]):
    def in_force(self, day: date) -> Self:
        begun = Q(valid_from=None) | Q(valid_from__lte=day)
        unended = Q(valid_to=None) | Q(valid_to__gte=day)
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
    sectors = CodeList(
        models.CharField(max_length=4, choices=codes.FINANCIAL_SECTORS | codes.NACE_SECTIONS),
        blank=True,
        default=list,
        help_text="Only reporting counterparties of these, such as CDTI,INVF. Empty for all.",
    )
    sft_types = CodeList(
        models.CharField(max_length=4, choices=codes.SFT_TYPES),
        verbose_name="types of SFT",
        blank=True,
        default=list,
        help_text="Only these, such as REPO,SBSC. Empty for all.",
    )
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
        words = f"{self.get_basis_display()} {self.value}".strip()
        narrowings = [", ".join(narrowing) for narrowing in (self.sectors, self.sft_types) if narrowing]
        if narrowings:
            words += f", only {' and '.join(narrowings)}"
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
        if first and self.valid_to and self.valid_to < first:
            return False
        return not (last and self.valid_from and self.valid_from > last)

    @property
    def scope(self) -> str:
        """The same for two rows that show the same SFTs."""
        sectors = " ".join(sorted(self.sectors))
        sft_types = " ".join(sorted(self.sft_types))
        return "/".join([self.regime, self.basis, sectors, sft_types, self.value])

    def includes(self, scope: str) -> bool:
        """Whether it shows all that a row with that scope does."""
        regime, basis, sectors, sft_types, value = scope.split("/", 4)
        if regime != self.regime:
            return False
        if not _is_as_wide(self.sectors, sectors.split()) or not _is_as_wide(self.sft_types, sft_types.split()):
            return False
        if self.basis == basis and self.value == value:
            return True
        return self.basis == Basis.ALL and not self.sectors


def _is_as_wide(ours: list[str], theirs: list[str]) -> bool:
    """No codes stand for all."""
    if not ours:
        return True
    return bool(theirs) and set(theirs) <= set(ours)


def _issuer() -> models.ForeignKey:
    help_text = "It stops working when this person loses their access. Empty if no user is on record."
    return models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+", help_text=help_text)


@tracked(exclude=["secret"])
class Token(models.Model):
    """Whose an API token is. django-rest-knox keeps its digest, and this row goes with that."""

    secret = models.OneToOneField("knox.AuthToken", models.CASCADE, related_name="record")
    organisation = models.ForeignKey(Organisation, models.CASCADE, related_name="tokens")
    starts_with = models.CharField(max_length=8)
    administers = models.BooleanField(
        default=False, db_default=False, help_text="It may change people, tokens, keys and delegations, and transfer."
    )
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
        return [key for key in SshKey.objects.filter(organisation=self.organisation_id) if str(key) == str(self)]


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
    """One look or download by an authority or an operator, or one change to a firm's column map."""

    at = models.DateTimeField(db_index=True)
    who = models.TextField()
    channel = models.CharField(max_length=20)
    what = models.TextField()
    status = models.PositiveSmallIntegerField(null=True, help_text="The HTTP status of the answer.")
    address = models.TextField(blank=True)

    class Meta:
        verbose_name = "audit entry"
        verbose_name_plural = "audit trail"
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.who}: {self.what}"
