"""Results and runs, and what is known of other repositories."""

from datetime import date
from ipaddress import ip_address
from typing import ClassVar, Self
from urllib.parse import urlsplit

from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q

from portal.db.append_only import append_only
from portal.db.file_store import StoredName
from portal.entities.gate import Closed
from portal.reference.models import tracked, validate_lei
from submissions.reading.relations import to_past_states, to_present_state

from .books import models as books  # noqa: F401  # Django looks here for an app's models

STILL = date.max  # the `until` of a result that holds now


class Outcome(models.TextChoices):
    """The codes are those of auth.080."""

    NOT_REQUIRED = "NORE", "No reconciliation required"
    UNPAIRED = "UNPR", "Unpaired"
    PAIRED = "PARD", "Loan and collateral break"
    LOAN_ONLY = "LNRC", "Collateral breaks"
    COLLATERAL_ONLY = "CLRC", "Loan breaks"
    RECONCILED = "RECO", "Reconciled"


class Result(models.Model):
    """How an SFT or a pool stood at the end of each day from `since` to the day before `until`.

    A side that has no pool, where the other has one, gets a result for the pool that it lacks: see `lacking_pool_id`.
    """

    pk = models.CompositePrimaryKey("id", "until")
    id = models.UUIDField()
    since = models.DateField()
    until = models.DateField()
    run = models.BigIntegerField()
    report = models.BigIntegerField(help_text="The state's last report when it was compared.")
    outcome = models.TextField(choices=Outcome)
    peer = models.BigIntegerField(null=True, help_text="The repository that holds the other side, if another does.")
    differences = models.TextField()
    causes = ArrayField(models.TextField())
    broken_since = models.DateField(null=True)
    terms = models.BigIntegerField(null=True, help_text="Of an unpaired SFT. The other side's are the negative.")
    pool = models.UUIDField(null=True, help_text="Of an SFT: the pool that covered it, if one had been reported.")
    other_pool = models.UUIDField(null=True, help_text="The same of its other side, here or at the peer.")

    state = to_present_state(related_name="results")
    version = to_past_states(related_name="results")

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        indexes = [
            models.Index(
                fields=["until", "id"],
                include=["broken_since", "outcome"],  # so that a list of breaks is ordered without reading the table
                condition=Q(broken_since__isnull=False),
                name="result_break",
            ),
            models.Index(fields=["terms"], condition=Q(terms__isnull=False, until=STILL), name="result_terms"),
        ]

    def __str__(self) -> str:
        return self.get_outcome_display()


class Pending(models.Model):
    """A state that must be compared again. It may be here twice, so adding one never waits for a run."""

    key = models.UUIDField(db_index=True)
    is_pool = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["key"], condition=Q(is_pool=True), name="pending_pool")]

    def __str__(self) -> str:
        return str(self.key)


class Run(models.Model):
    day = models.DateField()
    through = models.BigIntegerField(help_text="The number of the last file that it took in.")
    exempt = ArrayField(models.TextField(), help_text="The LEIs that were flagged as not having to report.")
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Run {self.pk} of {self.day}"


def validate_address(address: str) -> None:
    parts = urlsplit(address)
    try:
        is_this_machine = parts.hostname == "localhost" or ip_address(parts.hostname or "").is_loopback
    except ValueError:
        is_this_machine = False
    if parts.scheme != "https" and not (parts.scheme == "http" and is_this_machine):
        raise ValidationError("Trade details may travel only over https, or over http within this machine.")
    if parts.username or parts.query or parts.fragment:
        raise ValidationError("Give the address alone, such as https://repository.example.org.")


@tracked(exclude=["token", "digest"])
class Peer(models.Model):
    """Another registered trade repository."""

    name = models.CharField(max_length=300)
    lei = models.CharField("LEI", max_length=20, unique=True, validators=[validate_lei])
    address = models.URLField(validators=[validate_address], help_text="Such as https://repository.example.org")
    token = models.TextField(blank=True, help_text="The one that it gave us, encrypted.")
    digest = models.CharField(max_length=64, unique=True, help_text="Of the token that we gave it.")
    is_active = models.BooleanField("active", default=True, help_text="If not, nothing is exchanged with it.")

    class Meta:
        verbose_name = "other repository"
        verbose_name_plural = "other repositories"
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Contact(models.Model):
    """How far the exchange with a peer has got."""

    peer = models.OneToOneField(Peer, models.CASCADE, primary_key=True)
    day = models.DateField(null=True, help_text="When it was last asked about every unpaired SFT.")
    run = models.BigIntegerField(default=0, help_text="The last run whose results it has been asked or told about.")
    succeeded_at = models.DateTimeField(null=True)
    failures = models.PositiveIntegerField(default=0, help_text="In a row.")
    error = models.TextField(blank=True)
    retry_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return str(self.peer)


class Counterpart(models.Model):
    """A peer has shown that it holds the other side of the SFT that has this `id` here.

    A pool's row serves two pools with the same terms, either of which may not exist: `told` is about ours, and
    `version` and `content` are about the peer's.
    """

    pk = models.CompositePrimaryKey("id", "peer")
    id = models.UUIDField()
    peer = models.BigIntegerField(db_column="peer_id", db_index=True)
    is_pool = models.BooleanField(default=False)
    told = models.BigIntegerField(default=0, help_text="The version of our state whose details it has been given.")
    version = models.BigIntegerField(default=0, help_text="Of its details, as it numbers them.")
    content = models.TextField(blank=True, help_text="Its details, once it has given them.")
    pool = models.UUIDField(null=True, help_text="Our key for a pool with its SFT's terms, if 2.73 is true.")

    state = to_present_state(related_name="counterparts")

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        indexes = [models.Index(fields=["pool"], condition=Q(pool__isnull=False), name="counterpart_pool")]

    def __str__(self) -> str:
        return f"{self.id} at repository {self.peer}"


class PeerMessage(models.Model):
    """A message that was taken from a peer, as it came."""

    peer = models.ForeignKey(Peer, models.PROTECT, related_name="+")
    message = models.CharField(max_length=20)
    received_at = models.DateTimeField()
    sha256 = models.CharField(max_length=64)
    stored_as = StoredName()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.message} from {self.peer}"


class Totals(models.Model):
    """Article 2(3): how many SFTs each of two repositories counted as reconciled between them."""

    peer = models.ForeignKey(Peer, models.PROTECT, db_index=False, related_name="+")
    day = models.DateField()
    ours = models.PositiveBigIntegerField()
    theirs = models.PositiveBigIntegerField()
    confirmed_at = models.DateTimeField()

    class Meta:
        triggers = append_only()
        constraints = [models.UniqueConstraint(fields=["peer", "day", "ours", "theirs"], name="totals_once")]

    def __str__(self) -> str:
        return f"{self.peer} on {self.day}"
