"""The routes of breaks, of books, and of other repositories."""

from django.urls import path

from portal.web.pages import one_of
from submissions.views.lists import listing_download

from .books import api as books_api
from .books import views as books
from .breaks import api, standings, views
from .peers import answering
from .peers import views as peers

urlpatterns = [
    path("breaks/", views.overview, name="breaks"),
    path("breaks/list/", views.listing, name="break-list"),
    path(f"breaks/list.<{one_of('csv', 'json')}:extension>", views.listing_download, name="break-download"),
    path("breaks/sfts/", standings.listing, name="standings"),
    path(
        f"breaks/sfts/list.<{one_of('csv', 'json')}:extension>",
        listing_download,
        {"kind": standings.TriedSfts},
        name="standings-download",
    ),
    path("breaks/assign/", views.assign_all, name="break-assign"),
    path("breaks/<uuid:key>/", views.one, name="break"),
    path("api/v1/breaks/", api.Breaks.as_view(), name="api-breaks"),
    path("api/v1/breaks/assign/", api.AssignBreaks.as_view(), name="api-break-assign"),
    path("api/v1/breaks/causes/", api.Causes.as_view(), name="api-break-causes"),
    path("api/v1/breaks/sfts/", standings.Standings.as_view(), name="api-standings"),
    path("api/v1/breaks/trend/", api.Trend.as_view(), name="api-break-trend"),
    path("api/v1/breaks/<uuid:key>/", api.OneBreak.as_view(), name="api-break"),
    path("book/", books.comparisons, name="comparisons"),
    path(f"book/list.<{one_of('csv', 'json')}:extension>", books.list_download, name="comparisons-download"),
    path("book/map/<uuid:extract_id>/", books.map_a_book, name="map-book"),
    path("book/<uuid:id>/", books.comparison, name="comparison"),
    path("book/<uuid:id>/original", books.original, name="comparison-original"),
    path(f"book/<uuid:id>/rows.<{one_of('csv', 'json')}:extension>", books.download, name="comparison-download"),
    path("book/<uuid:id>/rows/<int:row_number>/", books.row, name="compared-row"),
    path("book/<uuid:id>/assign/", books.assign_all, name="comparison-assign"),
    path("api/v1/comparisons/", books_api.Comparisons.as_view(), name="api-comparisons"),
    path("api/v1/comparisons/<uuid:id>/", books_api.OneComparison.as_view(), name="api-comparison"),
    path("api/v1/comparisons/<uuid:id>/original", books_api.Book.as_view(), name="api-comparison-original"),
    path("api/v1/comparisons/<uuid:id>/rows/", books_api.Rows.as_view(), name="api-comparison-rows"),
    path("api/v1/comparisons/<uuid:id>/fixes/", books_api.Fixes.as_view(), name="api-comparison-fixes"),
    path("repositories/", peers.peers, name="peers"),
    path("repositories/<str:subject>/", peers.peers, name="peer-day"),
    path("repositories/<str:lei>/call/", peers.call, name="peer-call"),
    path("peers/v1/pairing", answering.pairing, name="peer-pairing"),
    path("peers/v1/details", answering.details, name="peer-details"),
    path("peers/v1/announcements", answering.announcement, name="peer-announcement"),
    path("peers/v1/totals", answering.confirmation, name="peer-totals"),
]
