from django.contrib import admin
from django_q import models as queue

from portal.reference.admin_base import ReadOnlyAdmin

from .models import Job

admin.site.unregister([queue.Schedule, queue.Success, queue.Failure, queue.OrmQ])


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin):
    list_display = ["kind", "subject", "business_date", "deadline", "finished_at", "attempts", "error"]
    list_filter = ["kind"]
