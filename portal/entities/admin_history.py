"""The operator's screen that says who changed what, and when."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html_join
from django.utils.safestring import SafeString
from pghistory.admin import EventsAdmin


class HistoryAdmin(EventsAdmin):
    def get_list_display(self, request: HttpRequest) -> list[Any]:
        return ["when", "who", "what", "change"]

    @admin.display(ordering="pgh_created_at")
    def when(self, event: Any) -> Any:
        return event.pgh_created_at

    def who(self, event: Any) -> str:
        context = event.pgh_context or {}
        return str(context.get("who") or "the system")

    def what(self, event: Any) -> str:
        verb = {"insert": "Added", "update": "Changed", "delete": "Deleted"}[event.pgh_label]
        _app, _, model = event.pgh_obj_model.partition(".")
        return f"{verb} {model} {event.pgh_obj_id}"

    def change(self, event: Any) -> SafeString:
        if event.pgh_label == "update" and event.pgh_diff:
            changes = ((name, old, new) for name, (old, new) in event.pgh_diff.items())
            return format_html_join("", "<div>{}: {} → {}</div>", changes)
        return format_html_join("", "<div>{}: {}</div>", event.pgh_data.items())
