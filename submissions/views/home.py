from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.entities.gate import viewer_of
from portal.entities.names import names_of
from portal.standards.sftr import FIELDS

from ..listing import files_of, listed
from ..rules import RULES


@login_not_required
def home(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return render(request, "submissions/welcome.html", {"rules": len(RULES), "fields": len(FIELDS)})
    viewer = viewer_of(request)
    files = listed(list(files_of(viewer)[:8]), viewer)
    context = {"files": files, "names": names_of(row.submission.sender for row in files)}
    return render(request, "submissions/home.html", context)
