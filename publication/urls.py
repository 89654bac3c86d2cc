"""The routes of all that is published."""

from django.urls import include, path

from portal.web.pages import one_of

from .daily import api, views
from .daily.exports import FORMATS
from .parquet.files import MAIN_TABLES

_EXPORT = f"<slug:kind>.<{one_of(*FORMATS)}:extension>"
_PARQUET = f"<{one_of(*MAIN_TABLES)}:kind>.parquet.zip"

urlpatterns = [
    path("", include("publication.analysis.urls")),
    path("", include("publication.authorities.urls")),
    path("", include("publication.positions.urls")),
    path("", include("publication.quality.urls")),
    path("", include("publication.changes.urls")),
    path("", include("publication.weekly.urls")),
    path("end-of-day/", views.end_of_day, name="end-of-day"),
    path(f"end-of-day/{_EXPORT}", views.live, name="export"),
    path(f"end-of-day/{_PARQUET}", views.parquet, name="export-parquet"),
    path("end-of-day/<uuid:id>/", views.final, name="final-file"),
    path(f"api/v1/exports/{_EXPORT}", api.Export.as_view(), name="api-export"),
    path(f"api/v1/exports/{_PARQUET}", api.ParquetExport.as_view(), name="api-export-parquet"),
    path("api/v1/end-of-day/", api.FinalFiles.as_view(), name="api-final-files"),
    path("api/v1/end-of-day/<uuid:id>/", api.FinalFile.as_view(), name="api-final-file"),
]
