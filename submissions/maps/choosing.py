"""Which of a firm's saved maps reads a file. Where two could, none is guessed."""

from collections.abc import Sequence
from typing import IO, NamedTuple

from django.db.models import QuerySet

from portal.db.statements import compiled_once
from portal.files.sheets.headers import Glance, look_into
from portal.files.sheets.maps import plain
from portal.files.sheets.surveys import without_a_file
from portal.standards.refusal import Refused

from .models import MapVersion, Purpose

_MOST_TOLD = 5


class Choice(NamedTuple):
    chosen: MapVersion | None = None
    rivals: Sequence[MapVersion] = ()  # two or more that fit equally well
    nearest: MapVersion | None = None  # if none fits: the one that has most of the file's columns
    headings: Sequence[str] = ()

    @property
    def likeliest(self) -> MapVersion | None:
        """From which to start, if a map has to be made."""
        return self.chosen or self.nearest

    @property
    def doubt(self) -> str:
        """Why the file cannot be read, if several maps fit."""
        if not self.rivals:
            return ""
        return (
            f"The maps {_quoted([rival.name for rival in self.rivals])} each fit these headings. Start the file's name"
            " with the name of one, or name it with `map` in the API, or retire the others."
        )

    @property
    def difference(self) -> str:
        """From the nearest map, if there is one."""
        if not self.nearest:
            return ""
        fit = self.nearest.column_map.fit_to(self.headings)
        differences = []
        if fit.new:
            differences.append(f"also has {_quoted(fit.new)}")
        if fit.missing:
            differences.append(f"lacks {_quoted(fit.missing)}")
        return f"The file has the columns of your map “{self.nearest.name}”, but {', and '.join(differences)}."


def _quoted(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_TOLD} more" if len(names) > _MOST_TOLD else ""
    return ", ".join(f"“{name[:80]}”" for name in names[:_MOST_TOLD]) + more


def in_use(owner: str, purpose: str = Purpose.REPORTS) -> list[MapVersion]:
    """The latest version of each map that has not been retired."""
    return sorted(_latest_versions(owner, str(purpose)), key=lambda version: version.name.casefold())


@compiled_once
def _latest_versions(owner: str, purpose: str) -> QuerySet[MapVersion]:
    versions = MapVersion.objects.as_system().filter(saved__owner=owner, saved__purpose=purpose, saved__retired_at=None)
    return versions.select_related("saved").order_by("saved", "-number").distinct("saved")


def named(name: str, owner: str, purpose: str = Purpose.REPORTS) -> MapVersion | None:
    return next((version for version in in_use(owner, purpose) if plain(version.name) == plain(name)), None)


def twins_of(version: MapVersion) -> list[MapVersion]:
    """The other maps that fit the headings for which a saved one was made."""
    assert version.saved
    headings = without_a_file(version.column_map).headings
    others = [other for other in in_use(version.owner, version.saved.purpose) if other.saved != version.saved]
    return [other for other in others if other.column_map.fit_to(headings).is_whole]


def _headings_of(file: IO[bytes]) -> list[str]:
    """None at all if it is no table, or is one that will be refused for another cause."""
    try:
        glance = _glance_at(file)
    except Refused:
        return []
    return glance.headings if glance else []


def is_no_table(file: IO[bytes]) -> bool:
    """XML, for one, which no map reads."""
    try:
        return _glance_at(file) is None
    except Refused:
        return False


def _glance_at(file: IO[bytes]) -> Glance | None:
    file.seek(0)
    return look_into(file, most_rows=0)


def choose(file: IO[bytes], name: str, *, owner: str, purpose: str = Purpose.REPORTS) -> Choice:
    """A map fits if the file has every column that it reads, and none that it has not seen."""
    versions = in_use(owner, purpose)
    headings = _headings_of(file) if versions else []
    fits = {version: version.column_map.fit_to(headings) for version in versions}
    fitting = [version for version, fit in fits.items() if fit.is_whole]
    if len(fitting) > 1:
        fitting = _named_by(name, fitting) or fitting
    if len(fitting) == 1:
        return Choice(chosen=fitting[0], headings=headings)
    if fitting:
        return Choice(rivals=fitting, headings=headings)
    differences = {version: len(fit.missing) + len(fit.new) for version, fit in fits.items() if fit.is_near}
    return Choice(nearest=min(differences, key=differences.__getitem__, default=None), headings=headings)


def _named_by(file_name: str, versions: list[MapVersion]) -> list[MapVersion]:
    """Those with the longest name that the file's name starts with, in whole words."""
    words = _words(file_name)
    lengths = {}
    for version in versions:
        own = _words(version.name)
        if own and words[: len(own)] == own:
            lengths[version] = len(own)
    return [version for version, length in lengths.items() if length == max(lengths.values())]


def _words(name: str) -> list[str]:
    return "".join(character if character.isalnum() else " " for character in name.casefold()).split()
