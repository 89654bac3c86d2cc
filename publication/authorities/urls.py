"""The routes for authorities."""

from django.urls import include, path

from portal.web.pages import one_of
from publication.queries import api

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
    path("", include("publication.queries.urls")),
    path(_DELIVERY, downloads.download, name="delivery"),
    path("api/v1/deliveries/", api.Deliveries.as_view(), name="api-deliveries"),
    path(f"api/v1/{_DELIVERY}", api.OneDelivery.as_view(), name="api-delivery"),
]
