"""What higher apps add to this app's pages. Each registers the dotted path of a function."""

from typing import Any, NamedTuple

from django.utils.module_loading import import_string


class Figure(NamedTuple):
    number: int
    title: str
    advice: str
    address: str


FIGURES: list[str] = []  # on the home page: (viewer) gives a Figure
ON_STATES: list[str] = []  # on a state's page: (viewer, states, day) gives HTML; `states` holds just that one


def made_by(paths: list[str], *arguments: Any) -> list[Any]:
    return [made for path in paths if (made := import_string(path)(*arguments))]
