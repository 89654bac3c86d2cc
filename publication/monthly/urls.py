"""The routes of the monthly report."""

from django.urls import path

from portal.web.pages import one_of

from . import views

urlpatterns = [
    path("monthly/", views.page, name="monthly"),
    path(f"monthly.<{one_of('csv', 'json')}:extension>", views.report_download, name="monthly-download"),
    path("api/v1/monthly/", views.Monthly.as_view(), name="api-monthly"),
]
