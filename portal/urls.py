from django.apps import apps
from django.contrib import admin
from django.contrib.auth import views as auth
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import Group
from django.urls import include, path
from django.views.generic import RedirectView
from django_q import models as queue
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from knox.models import AuthToken

from .demo import views as demo
from .entities import views as accounts
from .entities.admin import TokenAdmin
from .operations import views as operations

admin.autodiscover()
admin.site.unregister([Group, AuthToken, queue.Schedule, queue.Success, queue.Failure, queue.OrmQ])
admin.site.register(AuthToken, TokenAdmin)
for label, title in {
    "entities": "Enrolment",
    "knox": "API access",
    "pghistory": "Who changed what",
    "publication": "Weekly table",
    "reference": "Reference data",
}.items():
    apps.get_app_config(label).verbose_name = title

urlpatterns = [
    path("", include("submissions.urls")),
    path("", include("reconciliation.urls")),
    path("", include("publication.urls")),
    path("deadlines/", operations.deadlines, name="deadlines"),
    path("deadlines/<int:job_id>/retry/", operations.retry, name="retry"),
    path("sign-in/", accounts.SignIn.as_view(), name="sign-in"),
    path("sign-out/", login_not_required(auth.LogoutView.as_view()), name="sign-out"),
    path("password/", accounts.ChangePassword.as_view(), name="password"),
    path("demo/example/<str:lei>.xml", demo.example, name="example"),
    path("api/v1/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerSplitView.as_view(template_name="submissions/api.html"), name="api-docs"),
    path("admin/login/", login_not_required(RedirectView.as_view(pattern_name="sign-in", query_string=True))),
    path("admin/", admin.site.urls),
]
