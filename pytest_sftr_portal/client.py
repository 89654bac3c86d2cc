"""What a test does with the repository. Each step goes through the API, and waits until it has had its effect."""

import subprocess
import time
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import httpx

Json = dict[str, Any]
Moment = datetime | str

_LOOKS_EVERY = 0.05  # seconds
_VERDICT_WITHIN = 600
_LONGEST_WAIT = 60  # that the API allows


class RepositoryError(Exception):
    """The repository refused something, or failed at it."""


def as_text(moment: Moment) -> str:
    """One that names no zone is in UTC."""
    if isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).astimezone(UTC).isoformat()


class Client:
    """The API, as one firm."""

    def __init__(self, http: httpx.Client, token: str) -> None:
        self._http = http
        self.token = token

    def request(self, method: str, route: str, **options: Any) -> httpx.Response:
        """`route` follows /api/v1/, and `options` are those of httpx."""
        headers = {"Authorization": f"Bearer {self.token}"} | options.pop("headers", {})
        response = self._http.request(method, route, headers=headers, **options)
        if response.is_error:
            raise RepositoryError(f"{method} {route} was answered with {response.status_code}: {response.text[:2000]}")
        return response

    def get(self, route: str, **parameters: str | int) -> Json:
        answer: Json = self.request("GET", route, params=parameters or None).json()
        return answer

    def send(self, file: bytes | str | Path) -> Json:
        """Gives the verdicts on a file, which is given by its content or its path."""
        named = ("reports", file) if isinstance(file, bytes) else (Path(file).name, Path(file).read_bytes())
        submission: Json = self.request("POST", "submissions/", files={"file": named}).json()
        end = time.monotonic() + _VERDICT_WITHIN
        while submission["status"] == "pending":
            if time.monotonic() > end:
                raise RepositoryError(f"The file has no verdict after {_VERDICT_WITHIN} seconds.")
            time.sleep(_LOOKS_EVERY)
            submission = self.get(submission["url"])
        return submission

    def simulate(self, uti: str = "", *, breaks: Iterable[str] = (), silent: bool = False, days_late: int = 0) -> Json:
        order = {"uti": uti, "breaks": list(breaks), "silent": silent, "days_late": days_late}
        answer: Json = self.request("POST", "test-bed/simulator/", json=order).json()
        return answer

    def breaks(self) -> list[Json]:
        """The open ones, once all that is due at this moment has been done."""
        self.move_clock(None)
        page = self.get("breaks/")
        breaks = list(page["results"])
        while page["next"]:
            page = self.get(page["next"])
            breaks += page["results"]
        return breaks

    def move_clock(self, moment: Moment | None) -> Json:
        """Gives what was made on the way. With None, it does what is due and stays."""
        order = {"wait": _LONGEST_WAIT} | ({"moment": as_text(moment)} if moment else {})
        clock: Json = self.request("POST", "test-bed/clock/", json=order).json()
        while clock["status"] == "pending":
            clock = self.get("test-bed/clock/", wait=_LONGEST_WAIT)
        if clock["status"] == "failed" or clock["undone"]:
            raise RepositoryError(f"Not all that was due could be done: {clock}")
        return clock


class Repository:
    def __init__(
        self, http: httpx.Client, *, tokens: Mapping[str, str], run: "Callable[..., subprocess.CompletedProcess[str]]"
    ) -> None:
        self.address = str(http.base_url.join("/")).rstrip("/")
        self.run = run  # a command of sftr-portal's
        self._clients = {lei: Client(http, token) for lei, token in tokens.items()}
        self._first = next(iter(self._clients.values()))

    def firm(self, lei: str) -> Client:
        if lei not in self._clients:
            raise RepositoryError(f"{lei} is none of this test's firms: {', '.join(self._clients)}.")
        return self._clients[lei]

    def move_clock(self, moment: Moment) -> Json:
        """As the first of the test's firms."""
        return self._first.move_clock(moment)

    def week(self, friday: date | str) -> Json:
        """The published table."""
        return self._first.get(f"weekly/{friday}.json")
