"""A column map: how a firm's own headings and codes become our fields."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ColumnMap:
    keys: Mapping[str, str]  # by the firm's heading. A column that it leaves out is ignored.
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by key: ours for each of the firm's
    constants: Mapping[str, str] = field(default_factory=dict)  # by key, for what the extract lacks
    day_first: bool | None = None  # None: as the file shows
    decimal_mark: str | None = None  # the same
