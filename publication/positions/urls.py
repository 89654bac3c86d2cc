"""The routes of positions."""

from django.urls import path

from portal.web.pages import one_of

from . import api, marking, views

_FILE = f"positions/table.<{one_of('xml', 'csv')}:extension>"

urlpatterns = [
    path("positions/", views.positions, name="positions"),
    path(_FILE, views.positions_file, name="positions-file"),
    path("positions/members/", views.position, name="position"),
    path("outliers/<uuid:key>/", marking.mark, name="outlier-mark"),
    path("api/v1/positions/", api.Positions.as_view(), name="api-positions"),
    path(f"api/v1/{_FILE}", api.PositionsFile.as_view(), name="api-positions-file"),
    path("api/v1/positions/members/", api.Members.as_view(), name="api-position"),
]
