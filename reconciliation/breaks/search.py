"""A firm's open breaks: finding and assigning them. For the pages and the API alike."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any
from uuid import UUID

from django import forms
from django.contrib.postgres.fields import ArrayField
from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Subquery, TextField, Value, When

from portal.entities.gate import Viewer
from portal.entities.models import Role, User
from portal.entities.names import leis_named
from portal.reference.lookups import in_euro
from portal.standards.sftr import FIELDS, codes
from portal.standards.sftr.tolerances import RECONCILED
from portal.web.forms import Finder, choice
from reconciliation.matching.causes import CAUSES
from reconciliation.models import STILL, Assignment, Outcome, Result
from reconciliation.results import with_results
from reconciliation.runs.scope import for_sfts_and_their_pools, tried_on
from submissions.access import gate
from submissions.access.hidden import sees_notes
from submissions.reading import system

_ORDERS: dict[str, tuple[str, list[Any]]] = {
    "oldest": ("Oldest first", ["result__broken_since", F("euro").desc(nulls_last=True)]),
    "largest": ("Largest amount first", [F("euro").desc(nulls_last=True)]),
    "newest": ("Newest first", ["-result__broken_since", F("euro").desc(nulls_last=True)]),
}
_FIELDS = {number: str(FIELDS[number]) for number in RECONCILED}
_CAUSES = {name: each.title for name, each in CAUSES.items()}
_OTHER_ORDERS = {name: each[0] for name, each in _ORDERS.items() if name != "oldest"}
_TAGS = ArrayField(TextField())


def _lookalikes(viewer: Viewer) -> QuerySet[Result]:
    """Unpaired SFTs of the other counterparty, against this very firm, on the same terms."""
    alike = Result.objects.as_system().filter(until=STILL, terms__isnull=False, terms=-OuterRef("result__terms"))
    crossed = {
        "counterparty": OuterRef(OuterRef("other_counterparty")),
        "other_counterparty": OuterRef(OuterRef("counterparty")),
    }
    # A firm may know of a report that names it. An authority may know only what its mandate covers.
    known = gate.states(viewer) if viewer.is_authority else system.states()
    return alike.filter(Exists(known.filter(tried_on(viewer.moment.date()), id=OuterRef("id"), **crossed)))


def open_breaks(viewer: Viewer) -> QuerySet[Any]:
    """The SFTs and pools that are still tried and did not reconcile in their last comparison."""
    today = viewer.moment.date()
    tried = gate.states(viewer).filter(for_sfts_and_their_pools(tried_on(today)))
    broken = with_results(tried, today).filter(result__until=STILL, result__broken_since__isnull=False)
    has_lookalike = Q(Exists(_lookalikes(viewer)), result__outcome=Outcome.UNPAIRED)
    found: QuerySet[Any] = broken.annotate(
        causes=Case(When(has_lookalike, Value(["other-uti"], _TAGS)), default=F("result__causes"), output_field=_TAGS),
        likely_uti=Subquery(_lookalikes(viewer).order_by("state__uti").values("state__uti")[:1]),
    )
    return found


def colleagues(user: User, present_owner: int | None) -> QuerySet[User]:
    """Those who can be given a break by this user."""
    roles = [Role.SUBMITTER, Role.ADMINISTRATOR]
    working = Q(memberships__organisation__in=user.submits_for, memberships__role__in=roles, is_active=True)
    return User.objects.people().filter(working | Q(pk=present_owner)).distinct()


class Filters(Finder):
    counterparty = forms.CharField(label="Counterparty: LEI or name", required=False, max_length=100)
    field = choice("Field", _FIELDS)
    cause = choice("Likely cause", _CAUSES)
    order = choice("Order", _OTHER_ORDERS, "Oldest first")
    age = forms.IntegerField(label="At least this many days old", required=False, min_value=0, max_value=36500)
    amount = forms.DecimalField(label="At least this amount, in euro", required=False, min_value=0, max_digits=23)
    status = choice("Pairing", {"unpaired": "Unpaired", "mismatched": "Paired, but different"})
    type = choice("Type", codes.SFT_TYPES)
    uti = forms.CharField(label="UTI, or its start", required=False, max_length=52)
    owner = forms.CharField(label="Owner: an address, or “none”", required=False, max_length=254)
    reporting = forms.CharField(label="Reporting counterparty's LEI", required=False, max_length=20)
    other = forms.CharField(label="Other counterparty's LEI", required=False, max_length=50)

    def found(self, viewer: Viewer) -> QuerySet[Any]:
        asked, today = self.cleaned_data, viewer.moment.date()
        found: QuerySet[Any] = open_breaks(viewer).annotate(euro=in_euro(today))
        exact = {
            "uti__startswith": asked["uti"].upper(),
            "sft_type": asked["type"],
            "counterparty": asked["reporting"].upper(),
            "other_counterparty": asked["other"].upper(),
            "euro__gte": asked["amount"],
            "result__broken_since__lte": asked["age"] and today - timedelta(asked["age"]),
        }
        found = found.filter(**{lookup: value for lookup, value in exact.items() if value})
        if party := asked["counterparty"]:
            named = [party.upper(), *leis_named(party)]
            found = found.filter(Q(counterparty__in=named) | Q(other_counterparty__in=named))
        if asked["status"]:
            is_unpaired = Q(result__outcome=Outcome.UNPAIRED)
            found = found.filter(is_unpaired if asked["status"] == "unpaired" else ~is_unpaired)
        if asked["cause"]:
            fields = [asked["field"]] if asked["field"] else ["", *RECONCILED]
            found = found.filter(causes__overlap=[f"{asked['cause']} {number}".strip() for number in fields])
        elif asked["field"]:
            found = found.filter(result__differences__contains=f'["{asked["field"]}",')
        if (owner := asked["owner"]) and sees_notes(viewer):
            owned = Assignment.objects.exclude(owner=None)
            if owner.lower() == "none":
                found = found.exclude(id__in=owned.values("id"))
            else:
                found = found.filter(id__in=owned.filter(owner__email__iexact=owner).values("id"))
        return found.order_by(*_ORDERS[asked["order"] or "oldest"][1], "id")


def assign(keys: Iterable[UUID], viewer: Viewer, user: User, **changes: Any) -> int:
    """Sets `owner`, `note` or both. The caller has taken the keys through the gate."""
    stamp = {"changed_by": user, "changed_at": viewer.moment}
    rows = [Assignment(id=key, **stamp, **changes) for key in keys]
    Assignment.objects.bulk_create(
        rows, batch_size=1000, update_conflicts=True, unique_fields=["id"], update_fields=[*stamp, *changes]
    )
    return len(rows)
