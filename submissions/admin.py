from django.contrib import admin

from portal.web.admin_base import ReadOnlyAdmin

from .log.models import HandOver


@admin.register(HandOver)
class HandOverAdmin(ReadOnlyAdmin):
    list_display = ["made_at", "counterparty", "from_submitter", "to_submitter", "count", "user"]
    search_fields = ["counterparty", "from_submitter", "to_submitter"]
