"""Calls to other machines, bounded in time and size."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from portal import __version__
from portal.standards.refusal import size_in_words

if TYPE_CHECKING:
    import httpx

SILENCE = 20.0  # seconds


class Unanswered(Exception):
    """A call failed. Its message says how, for the operator."""


@contextmanager
def answer_to(method: str, address: str, *, within: float, largest: int, **request: Any) -> Iterator[Iterator[bytes]]:
    """The blocks of a successful answer. Raises Unanswered, also while they are read."""
    import httpx

    headers = {"User-Agent": f"sftr-portal/{__version__}", "Accept-Encoding": "identity"} | request.pop("headers", {})
    end = time.monotonic() + within
    try:
        with httpx.stream(method, address, headers=headers, timeout=min(SILENCE, within), **request) as response:
            blocks = _bounded(response, end, largest)
            if not response.is_success:
                raise Unanswered(_refusal(response, next(blocks, b"")))
            yield blocks
    except httpx.TimeoutException:
        raise Unanswered("It did not answer in time.") from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise Unanswered(f"It cannot be reached: {error or type(error).__name__}") from None


def _refusal(response: "httpx.Response", start: bytes) -> str:
    status = f"It answered {response.status_code}."
    if "html" in response.headers.get("Content-Type", ""):
        return status
    said = "".join(filter(str.isprintable, start[:300].decode(errors="replace")))
    return f"{status} {said}".strip()


def _bounded(response: "httpx.Response", end: float, largest: int) -> Iterator[bytes]:
    size = 0
    for block in response.iter_raw():
        size += len(block)
        if size > largest:
            raise Unanswered(f"Its answer is larger than {size_in_words(largest)}.")
        if time.monotonic() > end:
            raise Unanswered("It did not answer in time.")
        yield block
