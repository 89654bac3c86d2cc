"""Where the operator enrols another repository."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest

from portal.db.encryption import encrypted

from .models import Contact, Peer
from .peers.answering import new_token


class PeerForm(forms.ModelForm):
    their_token = forms.RegexField(
        r"^[!-~]+$",
        label="The token that it gave us",
        required=False,
        max_length=200,
        widget=forms.PasswordInput({"autocomplete": "off"}),
        help_text="We send this when we call it. Leave it empty to keep the present one.",
        error_messages={"invalid": "A token has no spaces, and only ASCII characters."},
    )
    renew = forms.BooleanField(
        label="Replace the token that we gave it", required=False, help_text="A new repository gets one anyway."
    )

    class Meta:
        model = Peer
        fields = ["name", "lei", "address", "is_active"]
        field_classes = {"address": forms.CharField}


@admin.register(Peer)
class PeerAdmin(admin.ModelAdmin):
    form = PeerForm
    list_display = ["name", "lei", "address", "is_active"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["lei"] if obj else []

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False  # past results name it; make it inactive instead

    def save_model(self, request: HttpRequest, obj: Peer, form: PeerForm, change: bool) -> None:
        if token := form.cleaned_data["their_token"]:
            obj.token = encrypted(token)
        if form.cleaned_data["renew"] or not change:
            said = f"Give {obj} this token, with which it calls us. It is not shown again: {new_token(obj)}"
            self.message_user(request, said, messages.WARNING)
        obj.save()
        Contact.objects.filter(peer=obj).update(retry_at=None)
