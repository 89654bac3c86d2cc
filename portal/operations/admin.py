from django.contrib import admin

from portal.reference.admin_base import ReadOnlyAdmin

from .models import Job


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin):
    list_display = ["kind", "subject", "business_date", "deadline", "finished_at", "attempts", "error"]
    list_filter = ["kind"]
