"""Every route, and what the administration site shows."""

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import Group
from django.urls import include, path
from django_q import models as queue
from drf_spectacular.views import SpectacularSwaggerSplitView
from knox.models import AuthToken

from .demo import views as demo
from .operations import monitoring
from .operations import views as operations
from .web.api_description import Description

_ADMIN_TITLES = {
    "entities": "Enrolment",
    "publication": "Publication",
    "reference": "Reference data",
}

admin.autodiscover()
admin.site.unregister(
    [Group, AuthToken, Authenticator, EmailAddress, queue.Schedule, queue.Success, queue.Failure, queue.OrmQ]
)
for label, title in _ADMIN_TITLES.items():
    apps.get_app_config(label).verbose_name = title

handler500 = "portal.operations.middleware.server_error"
urlpatterns = [
    path("health/", monitoring.health, name="health"),
    path("ready/", monitoring.ready, name="ready"),
    path("metrics", monitoring.metrics, name="metrics"),
    path("", include("portal.console.urls")),
    path("", include("submissions.urls")),
    path("", include("reconciliation.urls")),
    path("", include("publication.urls")),
    path("", include("publication.monthly.urls")),
    path("", include("portal.retention.urls")),
    path("deadlines/", operations.deadlines, name="deadlines"),
    path("deadlines/<int:job_id>/retry/", operations.retry, name="retry"),
    path("", include("portal.entities.urls")),
    path("", include("portal.demo.testbed.urls")),
    path("demo/example/<str:lei>.xml", demo.example, name="example"),
    path("demo/book/<str:lei>.csv", demo.book, name="example-book"),
    path("api/v1/schema/", Description.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerSplitView.as_view(template_name="portal/web/api.html"), name="api-docs"),
    path("admin/login/", operations.admin_sign_in, name="admin-sign-in"),
    path("admin/", admin.site.urls),
]
