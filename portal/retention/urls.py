from django.urls import path

from . import api, views

urlpatterns = [
    path("retention/", views.retention, name="retention"),
    path("retention/<uuid:run_id>/", views.one_run, name="retention-run"),
    path("api/v1/retention/", api.DryRuns.as_view(), name="api-retention"),
    path("api/v1/retention/<uuid:run_id>/", api.OneRun.as_view(), name="api-retention-run"),
    path("api/v1/retention/<uuid:run_id>/confirm/", api.Confirmation.as_view(), name="api-retention-confirm"),
]
