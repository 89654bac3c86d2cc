"""The routes of the console, and the front door."""

from django.urls import path

from portal.web.pages import one_of

from . import firms, views
from .chores import CHORES
from .front_door import front_door

urlpatterns = [
    path("", front_door, name="home"),
    path(f"console/to-do/<{one_of(*CHORES)}:chore>/", views.chores, name="chores"),
    path("console/reporting/", views.reporting, name="console-reporting"),
    path("console/search/", views.search, name="console-search"),
    path("console/history/", views.history, name="history"),
    path("console/firms/", firms.firms, name="firms"),
    path("console/firms/<str:lei>/", firms.firm, name="firm"),
    path("console/firms/<str:lei>/files/", firms.files, name="firm-files"),
    path("console/firms/<str:lei>/history/", views.history, name="firm-history"),
]
