"""Hands a stored file out to its authority."""

from uuid import UUID

from django.core.files.storage import default_storage
from django.http import FileResponse, HttpRequest
from django.shortcuts import get_object_or_404

from portal.entities.gate import viewer_of
from publication.models import Delivery


def download(request: HttpRequest, id: UUID, form: str) -> FileResponse:
    file = get_object_or_404(Delivery.objects.visible_to(viewer_of(request)), uuid=id)
    if form == "sealed":
        return FileResponse(default_storage.open(file.sealed_as), as_attachment=True, filename=file.sealed_name)
    return FileResponse(default_storage.open(file.stored_as), as_attachment=True, filename=file.name)
