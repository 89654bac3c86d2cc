"""The routes of the weekly data."""

from django.urls import path

from portal.web.pages import one_of

from . import api, views
from .downloads import TYPES
from .feed import Editions

_EXTENSION = f"<{one_of(*TYPES)}:extension>"

urlpatterns = [
    path("weekly/", views.glance, name="weekly"),
    path("weekly/charts/", views.charts, name="weekly-charts"),
    path("weekly/latest/", views.table, name="weekly-latest"),
    path("weekly/archive/", views.archive, name="weekly-archive"),
    path("weekly/method/", views.method, name="weekly-method"),
    path("weekly/feed.atom", Editions(), name="weekly-feed"),
    path("weekly/<day:friday>/", views.table, name="weekly-week"),
    path("weekly/<day:friday>/v<int:version>/", views.table, name="weekly-version"),
    path("weekly/<day:friday>/v<int:version>/changes/", views.changes, name="weekly-changes"),
    path("api/v1/weekly/", api.Editions.as_view(), name="api-weekly"),
    path(f"api/v1/weekly/latest.{_EXTENSION}", api.Latest.as_view(), name="api-weekly-latest"),
    path(f"api/v1/weekly/series.{_EXTENSION}", api.Series.as_view(), name="api-weekly-series"),
    path(f"api/v1/weekly/<day:friday>.{_EXTENSION}", api.OneWeek.as_view(), name="api-weekly-week"),
    path(f"api/v1/weekly/<day:friday>/v<int:version>.{_EXTENSION}", api.Version.as_view(), name="api-weekly-version"),
]
