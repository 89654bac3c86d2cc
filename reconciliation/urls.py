"""The routes of breaks, and of other repositories."""

from django.urls import path

from portal.web.pages import one_of

from .breaks import api, views
from .peers import answering
from .peers import views as peers

urlpatterns = [
    path("breaks/", views.overview, name="breaks"),
    path("breaks/list/", views.listing, name="break-list"),
    path(f"breaks/list.<{one_of('csv', 'json')}:extension>", views.listing_download, name="break-download"),
    path("breaks/assign/", views.assign_all, name="break-assign"),
    path("breaks/<uuid:key>/", views.one, name="break"),
    path("api/v1/breaks/", api.Breaks.as_view(), name="api-breaks"),
    path("api/v1/breaks/causes/", api.Causes.as_view(), name="api-break-causes"),
    path("api/v1/breaks/trend/", api.Trend.as_view(), name="api-break-trend"),
    path("api/v1/breaks/<uuid:key>/", api.OneBreak.as_view(), name="api-break"),
    path("repositories/", peers.peers, name="peers"),
    path("repositories/<str:subject>/", peers.peers, name="peer-day"),
    path("repositories/<str:lei>/call/", peers.call, name="peer-call"),
    path("peers/v1/pairing", answering.pairing, name="peer-pairing"),
    path("peers/v1/details", answering.details, name="peer-details"),
    path("peers/v1/totals", answering.confirmation, name="peer-totals"),
]
