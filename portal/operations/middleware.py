from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from portal.standards import refusal

Handler = Callable[[HttpRequest], HttpResponse]


def refuse_large_requests(get_response: Handler) -> Handler:
    """Answers before the body is read, so that nobody can fill the disk, and nothing is mangled by a NUL."""

    def handle(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or "0"
        if length.isdecimal() and int(length[:20]) > refusal.LARGEST_FILE + refusal.MB:
            return _refuse(request, 413, f"The file is larger than {refusal.size_in_words(refusal.LARGEST_FILE)}.")
        if "%00" in request.META.get("QUERY_STRING", "") or "\0" in request.path:
            return _refuse(request, 400, "The address contains a NUL character.")
        return get_response(request)

    return handle


def _refuse(request: HttpRequest, status: int, detail: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": detail}, status=status)
    return render(request, "400.html", {"detail": detail}, status=status)
