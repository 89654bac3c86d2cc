"""The names of months and weekdays in the languages of the EU, from Unicode's locale data."""

import unicodedata
from collections import defaultdict
from functools import cache, lru_cache

_LANGUAGES = (
    "bg", "cs", "da", "de", "el", "en", "es", "et", "fi", "fr", "ga", "hr",
    "hu", "it", "lt", "lv", "mt", "nl", "pl", "pt", "ro", "sk", "sl", "sv",
)  # fmt: skip
_ONLY_IN_EXCEL = {"mrz": 3}
_SHORTEST_NAME = 3


def _bare(name: str) -> str:
    """In small letters, without accents and points."""
    return "".join(filter(str.isalpha, unicodedata.normalize("NFKD", name.casefold())))


@cache
def _months_by_name(*languages: str) -> dict[str, set[int]]:
    from babel import Locale

    months = defaultdict(set, {name: {month} for name, month in _ONLY_IN_EXCEL.items()})
    for language in languages:
        for context in ("format", "stand-alone"):
            for width in ("wide", "abbreviated"):
                for month, name in Locale(language).months[context][width].items():
                    months[_bare(name)].add(month)
    return dict(months)


@lru_cache(maxsize=1024)
def months_named(word: str) -> frozenset[int]:
    """By a name or its start. English comes first. Two other languages may disagree, as they do on “listopad”."""
    word = _bare(word)
    if len(word) < _SHORTEST_NAME:
        return frozenset()
    for languages in (("en",), _LANGUAGES):
        names = _months_by_name(*languages)
        if word in names:
            return frozenset(names[word])
        if started := [months for name, months in names.items() if name.startswith(word)]:
            return frozenset().union(*started)
    return frozenset()


@cache
def _weekdays() -> set[str]:
    from babel import Locale

    names = [Locale(language).days["format"][width] for language in _LANGUAGES for width in ("wide", "abbreviated")]
    return {_bare(name) for of_a_week in names for name in of_a_week.values()}


def is_a_weekday(word: str) -> bool:
    return _bare(word) in _weekdays()
