"""The routes of the analysis and of outliers."""

from django.urls import path

from . import api, views

urlpatterns = [
    path("analysis/", views.analysis, name="analysis"),
    path("analysis/table.csv", views.analysis_file, name="analysis-file"),
    path("exposures/", views.analysis, name="exposures"),
    path("outliers/", views.outliers, name="outliers"),
    path("api/v1/analysis/", api.Analysis.as_view(), name="api-analysis"),
    path("api/v1/outliers/", api.Outliers.as_view(), name="api-outliers"),
]
