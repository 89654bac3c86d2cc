"""The routes for authorities."""

from django.urls import path

from portal.web.pages import one_of
from publication.queries import api
from publication.queries import views as queries
from publication.supervision import views as supervision

from . import downloads, mandate, views

_DELIVERY = f"deliveries/<uuid:id>/<{one_of('plain', 'sealed')}:form>"

urlpatterns = [
    path("authorities/", views.instructions, name="authorities"),
    path("authorities/certificate.pem", views.certificate, name="signing-certificate"),
    path("authorities/request/", views.ask, name="access-ask"),
    path("authorities/request/<uuid:id>/", views.asked, name="access-asked"),
    path("access-requests/", views.requests, name="access-requests"),
    path("access-requests/<uuid:id>/", views.review, name="access-request"),
    path("mandate/", mandate.mandate, name="mandate"),
    path("data-quality/", supervision.league, name="league"),
    path("queries/", queries.queries, name="queries"),
    path("queries/new/", queries.new, name="new-query"),
    path("queries/<uuid:id>/", queries.one, name="query"),
    path("queries/<uuid:id>/acknowledgement.xml", queries.acknowledged, name="acknowledgement"),
    path("queries/job/<str:subject>/", queries.of_a_job, name="query-job"),
    path(_DELIVERY, downloads.download, name="delivery"),
    path("api/v1/queries/", api.Queries.as_view(), name="api-queries"),
    path("api/v1/queries/<uuid:id>/", api.OneQuery.as_view(), name="api-query"),
    path("api/v1/queries/<uuid:id>/acknowledgement.xml", api.Acknowledgement.as_view(), name="api-acknowledgement"),
    path("api/v1/deliveries/", api.Deliveries.as_view(), name="api-deliveries"),
    path(f"api/v1/{_DELIVERY}", api.OneDelivery.as_view(), name="api-delivery"),
]
