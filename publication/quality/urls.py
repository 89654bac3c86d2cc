"""The routes of the quality indicators."""

from django.urls import path, register_converter
from django.urls.converters import StringConverter

from portal.standards.identifiers import LEI_SHAPE
from portal.web.pages import one_of

from . import api, views


class _Firm(StringConverter):
    regex = LEI_SHAPE.pattern


register_converter(_Firm, "firm")
_EXTENSION = f"<{one_of('csv', 'json')}:extension>"
_FIGURE = "<firm:lei>/<slug:indicator>/"

urlpatterns = [
    path("data-quality/", views.ranking, name="quality"),
    path(f"data-quality/indicators.{_EXTENSION}", views.ranking_download, name="quality-download"),
    path("data-quality/worsening/", views.all_worsening, name="quality-worsening"),
    path("data-quality/<firm:lei>/", views.firm, name="quality-firm"),
    path(f"data-quality/{_FIGURE}", views.behind, name="quality-behind"),
    path(f"data-quality/{_FIGURE}list.{_EXTENSION}", views.behind_download, name="quality-behind-download"),
    path("api/v1/quality/worsening/", api.Worsening.as_view(), name="api-quality-worsening"),
    path("api/v1/quality/<firm:lei>/", api.Trend.as_view(), name="api-quality-trend"),
    path(f"api/v1/quality/{_FIGURE}", api.Behind.as_view(), name="api-quality-behind"),
]
