from django.urls import path

from . import api

urlpatterns = [
    path("api/v1/changes/", api.States.as_view(), name="api-changes"),
    path("api/v1/changes/verdicts/", api.Verdicts.as_view(), name="api-verdict-changes"),
    path("api/v1/changes/breaks/", api.Breaks.as_view(), name="api-break-changes"),
    path("api/v1/changes/end-of-day/", api.FinalFiles.as_view(), name="api-final-file-changes"),
]
