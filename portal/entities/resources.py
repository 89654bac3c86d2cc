"""The CSV files of organisations, roles, delegations and mandates, for the admin's import and for `load` alike."""

import re
from contextlib import suppress
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from import_export import fields, widgets

from portal.standards.regimes import SFTR
from portal.web.resources import Resource

from . import mandate_rows
from .models import Basis, Delegation, Mandate, Membership, Organisation, User


class _Enrolled(widgets.ForeignKeyWidget):
    def __init__(self) -> None:
        super().__init__(Organisation, "lei")

    def clean(self, value: Any, row: Any = None, **options: Any) -> Organisation | None:
        organisation = Organisation.objects.filter(lei=value).first()
        if value and not organisation:
            raise ValueError("No organisation with this LEI is enrolled. Load the organisations first.")
        return organisation


class _Codes(widgets.Widget):
    def clean(self, value: Any, row: Any = None, **options: Any) -> list[str]:
        return sorted(set(re.findall(r"[^\s,;|]+", value)))

    def render(self, value: Any, obj: Any = None, **options: Any) -> str:
        return " ".join(value)


class _Tidied(Resource):
    """Letter case is forgiven where it has no meaning, and a row that is at fault is found before any is matched."""

    capitals: tuple[str, ...] = ()
    small: tuple[str, ...] = ()

    def before_import_row(self, row: dict[str, Any], **options: Any) -> None:
        for name in row.keys() & self.capitals:
            row[name] = row[name].upper()
        for name in row.keys() & self.small:
            row[name] = row[name].lower()


class OrganisationResource(_Tidied):
    capitals = ("lei", "country")
    small = ("kind",)

    class Meta:
        model = Organisation
        fields = ("lei", "name", "kind", "country")
        import_id_fields = ("lei",)


class DelegationResource(_Tidied):
    counterparty = fields.Field("counterparty", "counterparty", _Enrolled())
    submitter = fields.Field("submitter", "submitter", _Enrolled())
    regimes = fields.Field("regimes", "regimes", _Codes())
    capitals = ("counterparty", "submitter")
    small = ("regimes",)
    optional_columns = ("regimes",)

    class Meta:
        model = Delegation
        fields = ("counterparty", "submitter", "valid_from", "valid_to", "regimes")
        import_id_fields = ("counterparty", "submitter", "valid_from")

    def get_instance(self, instance_loader: Any, row: dict[str, Any]) -> Delegation | None:
        """A revoked delegation matches too, so that loading an old file does not bring it back."""
        try:
            valid_from = self.fields["valid_from"].clean(row)
        except ValueError:
            return None  # importing the cell will say why
        same = Delegation.objects.filter(counterparty=row["counterparty"], submitter=row["submitter"])
        return same.filter(valid_from=valid_from).order_by("-revoked_at").first() if valid_from else None

    def filter_export(self, queryset: QuerySet[Delegation], **options: Any) -> QuerySet[Delegation]:
        return queryset.filter(revoked_at=None)  # the columns cannot say that one is revoked


class MandateResource(_Tidied):
    authority = fields.Field("authority", "authority", _Enrolled())
    delegated_by = fields.Field("delegated_by", "delegated_by", _Enrolled())
    sectors = fields.Field("sectors", "sectors", _Codes())
    sft_types = fields.Field("sft_types", "sft_types", _Codes())
    capitals = ("authority", "value", "delegated_by", "sectors", "sft_types")
    small = ("basis", "regime")
    optional_columns = ("regime", "sectors", "sft_types", "valid_from", "valid_to", "delegated_by")

    class Meta:
        model = Mandate
        fields = (
            "authority",
            "basis",
            "value",
            "regime",
            "sectors",
            "sft_types",
            "valid_from",
            "valid_to",
            "delegated_by",
        )
        import_id_fields = ("authority", "basis", "value", "regime", "sectors", "sft_types", "valid_from")

    def before_import(self, dataset: Any, **options: Any) -> None:
        """Rows are matched as a whole, since a file may hold several for one authority, basis and value."""
        given: dict[int, dict[str, Any]] = {}
        for number, row in enumerate(dataset.dict, 1):
            self._tidy(row)
            with suppress(ValueError):  # importing the cell will say why
                given[number] = {name: self.fields[name].clean(row) for name in row}
        self._matches = mandate_rows.matched(given)

    def _check_import_id_fields(self, headers: Any) -> None:
        """Most of them are optional."""

    def _tidy(self, row: dict[str, Any]) -> None:
        super().before_import_row(row)
        row["regime"] = row.get("regime") or SFTR
        if row["basis"] == Basis.AUTHORITY:
            row["delegated_by"] = row["value"]

    def before_import_row(self, row: dict[str, Any], **options: Any) -> None:
        self._tidy(row)
        self._number = options["row_number"]

    def get_or_init_instance(self, instance_loader: Any, row: dict[str, Any]) -> tuple[Mandate, bool]:
        match = self._matches.get(self._number)
        if isinstance(match, ValidationError):
            raise match
        is_new = match is None
        return match or Mandate(), is_new


class _UserByEmail(widgets.ForeignKeyWidget):
    def clean(self, value: Any, row: Any = None, **options: Any) -> User:
        user = User.objects.filter(email__iexact=value).first()
        if not user:
            raise ValueError("No user has this address. Add or import the users first.")
        return user


class MembershipResource(_Tidied):
    user = fields.Field("user", "user", _UserByEmail(User, "email"))
    organisation = fields.Field("organisation", "organisation", _Enrolled())
    capitals = ("organisation",)
    small = ("role",)

    class Meta:
        model = Membership
        fields = ("user", "organisation", "role")
        import_id_fields = ("user", "organisation")

    def get_instance(self, instance_loader: Any, row: dict[str, Any]) -> Membership | None:
        organisation = row["organisation"] or None
        return Membership.objects.filter(user__email__iexact=row["user"], organisation=organisation).first()


class UserResource(_Tidied):
    small = ("email",)
    optional_columns = ("name", "is_active")

    class Meta:
        model = User
        fields = ("email", "name", "is_active")
        import_id_fields = ("email",)

    def init_instance(self, row: Any = None) -> User:
        user = User()
        user.set_unusable_password()
        return user
