"""The kinds of job that the apps have. Each is named by its path and imported late, so that commands start fast."""

from typing import TYPE_CHECKING

from django.utils.module_loading import import_string

if TYPE_CHECKING:
    from .kinds import Duty, Work

_paths: list[str] = []
_paths_by_command: dict[str, str] = {}


def register(path: str, *, command: str = "") -> None:
    """`path` leads to a class of JobKind or Chore. `command` is the name that `sftr-portal run` takes for it."""
    _paths.append(path)
    if command:
        _paths_by_command[command] = path


def _load(path: str) -> "Work":
    kind: Work = import_string(path)()
    return kind


def kinds_of(cluster: str) -> list["Work"]:
    """In the order of work."""
    kinds = [kind for kind in map(_load, _paths) if kind.cluster == cluster]
    return sorted(kinds, key=lambda kind: kind.rank)


def duties() -> dict[str, "Duty"]:
    """By the kind's name, in the order of registration."""
    return {kind.name: kind.duty for kind in map(_load, _paths) if kind.duty}


def commands() -> list[str]:
    return list(_paths_by_command)


def kind_for(command: str) -> "Work":
    return _load(_paths_by_command[command])


def names() -> set[str]:
    return {kind.name for kind in map(_load, _paths)}
