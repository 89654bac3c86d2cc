from django.contrib import admin

from portal.reference.admin_base import ReadOnlyAdmin

from .models import HandOver


@admin.register(HandOver)
class HandOverAdmin(ReadOnlyAdmin):
    list_display = ["made_at", "counterparty", "from_submitter", "to_submitter", "count", "user"]
    search_fields = ["counterparty", "from_submitter", "to_submitter"]
