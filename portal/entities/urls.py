"""The routes of signing in, of an account and of an organisation."""

from allauth.account import views as account
from allauth.mfa.base import views as second_factor
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from django.contrib.auth.decorators import login_not_required
from django.urls import path, re_path

from . import api, views

_FIRM = "api/v1/organisations/<str:lei>/"
_SIGN_OUT = login_not_required(account.logout)

# The names with an underscore are those that django-allauth looks for.
urlpatterns = [
    path("sign-in/", account.login, name="sign-in"),
    path("sign-in/", account.login, name="account_login"),
    path("sign-in/code/", login_not_required(second_factor.authenticate), name="mfa_authenticate"),
    path("sign-in/inactive/", login_not_required(account.account_inactive), name="account_inactive"),
    path("sign-out/", _SIGN_OUT, name="sign-out"),
    path("sign-out/", _SIGN_OUT, name="account_logout"),
    path("password/", account.password_change, name="account_change_password"),
    path("password/set/", account.password_set, name="account_set_password"),
    path("password/reset/", account.password_reset, name="account_reset_password"),
    path("password/reset/sent/", account.password_reset_done, name="account_reset_password_done"),
    path("password/reset/done/", account.password_reset_from_key_done, name="account_reset_password_from_key_done"),
    re_path(
        r"^password/reset/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>[-\w]+)/$",
        account.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
    path("account/", views.account, name="account"),
    path("account/", views.account, name="mfa_index"),
    path("account/confirm/", account.reauthenticate, name="account_reauthenticate"),
    path("account/confirm/code/", second_factor.reauthenticate, name="mfa_reauthenticate"),
    path("account/second-factor/", totp.activate_totp, name="mfa_activate_totp"),
    path("account/second-factor/remove/", totp.deactivate_totp, name="mfa_deactivate_totp"),
    path("account/recovery-codes/", recovery.view_recovery_codes, name="mfa_view_recovery_codes"),
    path("account/recovery-codes/new/", recovery.generate_recovery_codes, name="mfa_generate_recovery_codes"),
    path("account/recovery-codes/download/", recovery.download_recovery_codes, name="mfa_download_recovery_codes"),
    path("organisations/<str:lei>/", views.organisation, name="organisation"),
    path("api/v1/organisations/", api.Organisations.as_view(), name="api-organisations"),
    path(f"{_FIRM}people/", api.People.as_view(), name="api-people"),
    path(f"{_FIRM}people/<int:person_id>/", api.OnePerson.as_view(), name="api-person"),
    path(f"{_FIRM}tokens/", api.Tokens.as_view(), name="api-tokens"),
    path(f"{_FIRM}tokens/<int:token_id>/", api.OneToken.as_view(), name="api-token"),
    path(f"{_FIRM}sftp-keys/", api.Keys.as_view(), name="api-sftp-keys"),
    path(f"{_FIRM}sftp-keys/<int:key_id>/", api.OneKey.as_view(), name="api-sftp-key"),
]
