from django.urls import path

from . import api, views

urlpatterns = [
    path("test-bed/", views.page, name="test-bed"),
    path("api/v1/test-bed/clock/", api.Clock.as_view(), name="api-clock"),
    path("api/v1/test-bed/simulator/", api.Simulator.as_view(), name="api-simulator"),
    path("api/v1/test-bed/reset/", api.Reset.as_view(), name="api-reset"),
]
