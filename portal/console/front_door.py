"""The first page of each kind of user."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse

from portal.entities.models import User
from publication.analysis.home import home as supervisors_home
from publication.weekly.views import glance
from submissions.views.home import home as firms_home

from .views import home as operators_home


@login_not_required
def front_door(request: HttpRequest) -> HttpResponse:
    user = request.user
    if not isinstance(user, User):
        return glance(request)
    if user.is_operator:
        return operators_home(request)
    return supervisors_home(request) if user.authorities and not user.firms else firms_home(request)
