"""The review queue."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from portal.entities.gate import user_of, viewer_of
from portal.jobs import runner
from portal.standards import clock
from portal.web.admin_base import ReadOnlyAdmin
from publication.models import Decision, Review

_STANDINGS = {None: "Waiting for a decision", True: "Genuine", False: "Wrong"}


class _Deciding(forms.ModelForm):
    decision = forms.ChoiceField(
        choices={"genuine": "Genuine", "wrong": "Wrong"},
        widget=forms.RadioSelect,
        help_text="A genuine SFT is counted, in a new version of each of its weeks. A total is published either way.",
    )
    why = forms.CharField(max_length=2000, widget=forms.Textarea({"rows": 3}), help_text="It is not published.")


@admin.register(Review)
class ReviewAdmin(ReadOnlyAdmin):
    form = _Deciding
    list_display = ["title", "reason", "found_at", "standing"]
    readonly_fields = ["what", "reason", "weeks_to", "found_at", "decided"]
    fields = [*readonly_fields, "decision", "why"]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        latest = Decision.objects.filter(review=OuterRef("pk")).order_by("-pk").values("is_genuine")[:1]
        reviews = Review.objects.visible_to(viewer_of(request))
        return reviews.annotate(is_genuine=Subquery(latest)).order_by("-is_genuine", "-pk")

    def standing(self, review: Any) -> str:
        return _STANDINGS[review.is_genuine]

    @admin.display(description="SFT or total")
    def what(self, review: Review) -> str:
        if not review.sft:
            return review.title
        return format_html('<a href="{}">{}</a>', reverse("state", args=["sfts", review.sft]), review.title)

    def weeks_to(self, review: Review) -> str:
        return ", ".join(map(str, review.weeks))

    def decided(self, review: Review) -> str:
        decisions = review.decisions.select_related("made_by").order_by("pk")
        lines = (
            (f"{decision.made_at:%Y-%m-%d %H:%M}", decision.made_by, decision, decision.note) for decision in decisions
        )
        return format_html_join("", "<div>{} UTC, {}: <strong>{}</strong>. {}</div>", lines) or "Not yet"

    def save_model(self, request: HttpRequest, obj: Review, form: _Deciding, change: bool) -> None:
        obj.decisions.create(
            is_genuine=form.cleaned_data["decision"] == "genuine",
            note=form.cleaned_data["why"],
            made_by=user_of(request),
            made_at=clock.now(),
        )
        runner.wake()
