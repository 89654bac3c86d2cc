"""The operator's screens for organisations, people, delegations, mandates and the audit trail."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import AdminUserCreationForm, UserChangeForm
from django.db.models import QuerySet
from django.http import HttpRequest

from portal.db.spellings import BY_NAME
from portal.standards import clock
from portal.web.admin_base import CsvAdmin, ReadOnlyAdmin

from . import accounts, credentials, resources, second_factors
from .admin_people import PeopleAdmin
from .models import (
    API_DOMAIN,
    FIRMS,
    AuditEntry,
    Certificate,
    Delegation,
    Mandate,
    Membership,
    Organisation,
    Role,
    SecondFactor,
    SshKey,
    Token,
    User,
)

admin.site.site_header = "sftr-portal administration"
admin.site.site_title = admin.site.site_header
admin.site.index_title = "Who may report, and reference data"


class RoleInline(admin.TabularInline):
    model = Membership
    extra = 0
    autocomplete_fields = ["user", "organisation"]


class KeyInline(admin.StackedInline):
    model = SshKey
    readonly_fields = ["issuer"]
    extra = 0


class CertificateInline(admin.StackedInline):
    model = Certificate
    extra = 0


def _invite(request: HttpRequest, user: User) -> None:
    accounts.invite(request, user)
    messages.info(request, f"An invitation is on its way to {user}.")


class _EnrolForm(forms.ModelForm):
    first_user = forms.EmailField(
        required=False, max_length=254, help_text="This address is invited as the firm's administrator."
    )

    def clean(self) -> None:
        super().clean()
        email = self.cleaned_data.get("first_user", "").lower()
        if email and self.cleaned_data.get("kind") not in (None, *FIRMS):
            self.add_error("first_user", "Only a firm has an administrator. Leave this empty, and add a role below.")
        elif email.endswith(f"@{API_DOMAIN}"):
            self.add_error("first_user", "Give a person's address.")


@admin.register(Organisation)
class OrganisationAdmin(PeopleAdmin):
    resource_classes = [resources.OrganisationResource]
    list_display = ["name", "lei", "kind", "country", "is_active"]
    list_filter = ["kind", "is_active"]
    search_fields = [BY_NAME, "lei"]
    inlines = [RoleInline, KeyInline, CertificateInline]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["lei"] if obj else []

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **options: Any) -> Any:
        if not obj:
            options["form"] = _EnrolForm
        return super().get_form(request, obj, change, **options)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if email := form.cleaned_data.get("first_user"):
            _invite(request, accounts.give_role(email, form.instance, Role.ADMINISTRATOR))


class _AddUserForm(AdminUserCreationForm):
    class Meta:
        model = User
        fields = ["email", "name"]


class _ChangeUserForm(UserChangeForm):
    class Meta:
        model = User
        fields = ["email", "name", "is_active"]


@admin.register(User)
class UserAdmin(PeopleAdmin, auth_admin.UserAdmin):
    resource_classes = [resources.UserResource]
    form = _ChangeUserForm
    add_form = _AddUserForm
    fieldsets = [(None, {"fields": ["email", "name", "password", "is_active", "last_login"]})]
    add_fieldsets = [(None, {"fields": ["email", "name", "usable_password", "password1", "password2"]})]
    readonly_fields = ["last_login"]
    list_display = ["email", "name", "is_active", "last_login"]
    list_filter = ["is_active", "memberships__role"]
    search_fields = ["email", BY_NAME]
    ordering = ["email"]
    filter_horizontal = ()
    inlines = [RoleInline]
    actions = ["invite"]

    @admin.action(description="Mail an invitation to the selected users")
    def invite(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users & User.objects.people().filter(is_active=True):
            _invite(request, user)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False  # the log names users; make one inactive instead


@admin.register(Membership)
class MembershipAdmin(PeopleAdmin):
    resource_classes = [resources.MembershipResource]
    list_display = ["user", "organisation", "role"]
    list_filter = ["role"]
    list_select_related = ["user", "organisation"]
    search_fields = ["user__email", f"organisation__{BY_NAME}", "organisation__lei"]
    autocomplete_fields = ["user", "organisation"]


@admin.register(Delegation)
class DelegationAdmin(CsvAdmin):
    resource_classes = [resources.DelegationResource]
    list_display = ["counterparty", "submitter", "valid_from", "valid_to", "covers", "standing"]
    list_select_related = ["counterparty", "submitter"]
    search_fields = [f"counterparty__{BY_NAME}", "counterparty__lei", f"submitter__{BY_NAME}", "submitter__lei"]
    autocomplete_fields = ["counterparty", "submitter"]

    def standing(self, delegation: Delegation) -> str:
        return delegation.standing(clock.now())

    def save_model(self, request: HttpRequest, obj: Delegation, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if not obj.revoked_at or "revoked_at" not in form.changed_data:
            return
        others = obj.revoke(obj.revoked_at) - 1
        if others:
            messages.warning(request, f"Also revoked, since they gave this submitter the same days: {others} more.")


@admin.register(Mandate)
class MandateAdmin(CsvAdmin):
    resource_classes = [resources.MandateResource]
    list_display = [
        "authority",
        "regime",
        "basis",
        "value",
        "sectors",
        "sft_types",
        "valid_from",
        "valid_to",
        "delegated_by",
    ]
    list_filter = ["basis"]
    list_select_related = ["authority", "delegated_by"]
    search_fields = [f"authority__{BY_NAME}", "authority__lei", "value"]


@admin.register(AuditEntry)
class AuditAdmin(ReadOnlyAdmin):
    list_display = ["at", "who", "channel", "what", "status", "address"]
    list_filter = ["channel", "at"]
    search_fields = ["who", "what"]
    show_full_result_count = False


@admin.register(SecondFactor)
class SecondFactorAdmin(ReadOnlyAdmin):
    list_display = ["user", "type", "created_at", "last_used_at"]
    exclude = ["data"]
    search_fields = ["user__email"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True  # for a user who has lost theirs

    def delete_model(self, request: HttpRequest, obj: SecondFactor) -> None:
        if obj.type == SecondFactor.Type.RECOVERY_CODES:
            obj.delete()
        else:
            second_factors.remove_all(obj.user)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[SecondFactor]) -> None:
        for factor in list(queryset):
            self.delete_model(request, factor)


@admin.register(Token)
class TokenAdmin(ReadOnlyAdmin):
    list_display = ["starts_with", "organisation", "issuer", "administers", "issued", "expires"]
    fields = ["starts_with", "organisation", "issuer", "administers", "issued", "expires"]
    list_select_related = ["organisation", "issuer", "secret"]
    search_fields = ["starts_with", f"organisation__{BY_NAME}", "organisation__lei", "issuer__email"]

    def issued(self, token: Token) -> datetime:
        created: datetime = token.secret.created
        return created

    def expires(self, token: Token) -> datetime | None:
        expiry: datetime | None = token.secret.expiry
        return expiry

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True  # which is how one is revoked

    def delete_model(self, request: HttpRequest, obj: Token) -> None:
        self.delete_queryset(request, Token.objects.filter(pk=obj.pk))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Token]) -> None:
        credentials.revoke(queryset, SshKey.objects.none())
