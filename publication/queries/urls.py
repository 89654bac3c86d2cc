"""The routes of queries."""

from django.urls import path

from . import api, steps_api, views

_QUERY = "api/v1/queries/<uuid:id>/"

urlpatterns = [
    path("queries/", views.queries, name="queries"),
    path("queries/new/", views.new, name="new-query"),
    path("queries/<uuid:id>/", views.one, name="query"),
    path("queries/<uuid:id>/change/", views.change, name="query-change"),
    path("queries/<uuid:id>/acknowledgement.xml", views.acknowledged, name="acknowledgement"),
    path("queries/job/<str:subject>/", views.of_a_job, name="query-job"),
    path("api/v1/queries/", api.Queries.as_view(), name="api-queries"),
    path("api/v1/queries/count/", steps_api.Matches.as_view(), name="api-query-count"),
    path(_QUERY, api.OneQuery.as_view(), name="api-query"),
    path(f"{_QUERY}acknowledgement.xml", api.Acknowledgement.as_view(), name="api-acknowledgement"),
    path(f"{_QUERY}change/", steps_api.Change.as_view(), name="api-query-change"),
    path(f"{_QUERY}run/", steps_api.Run.as_view(), name="api-query-run"),
    path(f"{_QUERY}pause/", steps_api.Pause.as_view(), name="api-query-pause"),
    path(f"{_QUERY}resume/", steps_api.Resume.as_view(), name="api-query-resume"),
]
