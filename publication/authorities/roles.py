"""Who may open the supervisors' pages."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from portal.entities.gate import user_of
from portal.entities.models import User

_REFUSAL = "This is for the supervisors of an authority."


def expect_overseer(request: HttpRequest) -> None:
    if not user_of(request).is_watched:
        raise PermissionDenied(_REFUSAL)


class AuthorityChoice(forms.Form):
    """One of the user's authorities, which need not be named if there is only one."""

    def __init__(self, user: User, sent: Mapping[str, Any] | None) -> None:
        if not user.authorities:
            raise PermissionDenied(_REFUSAL)
        super().__init__(sent)
        choices = {authority.lei: authority.name for authority in user.authorities}
        self.fields["authority"] = forms.TypedChoiceField(
            label="For", choices=choices, required=len(choices) > 1, empty_value=next(iter(choices))
        )
