"""One line of JSON for each event. An error's own words may quote a report, so only its type and place are logged."""

import traceback
from typing import Any

from pythonjsonlogger.orjson import OrjsonFormatter


class Formatter(OrjsonFormatter):
    def __init__(self) -> None:
        renamed = {"levelname": "level", "name": "logger", "exc_info": "error"}
        super().__init__("{levelname}{name}{message}", style="{", rename_fields=renamed, timestamp="time")
        self._skip_fields.add("request")  # whose address may hold a search

    def formatException(self, error: Any) -> Any:
        kind, _, trace = error
        frames = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in traceback.extract_tb(trace)]
        return {"type": kind.__name__ if kind else None, "trace": frames}
