"""A query's terms in words, and what is doubtful about them."""

import re
import string
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from portal.entities.names import leis_named, names_of
from portal.reference.lookups import legal_names
from portal.standards.identifiers import LEI_SHAPE, is_lei
from portal.web.forms import choices_of

from .terms import NONE, QueryForm

_TAKE_CLIENT_CODES = ("other_counterparty", "beneficiary")
_NEARLY_AN_LEI = re.compile("[A-Z0-9]{19,21}")
_MOST_DOUBTS = 10
_MOST_VALUES_QUOTED = 5


class Term(NamedTuple):
    label: str
    values: list[str]

    def __str__(self) -> str:
        quoted = ", ".join(self.values[:_MOST_VALUES_QUOTED])
        further = len(self.values) - _MOST_VALUES_QUOTED
        return f"“{self.label}: {quoted} and {further:,} more”" if further > 0 else f"“{self.label}: {quoted}”"


def in_words(terms: Mapping[str, Any], names: Iterable[str] = QueryForm.base_fields) -> list[Term]:
    return [_term(name, terms[name]) for name in names if terms.get(name) and name != "title"]


def _term(name: str, given: object) -> Term:
    field = QueryForm.base_fields[name]
    if given is True:
        return Term(str(field.label), ["Yes"])
    choices = choices_of(field)
    values = given if isinstance(given, list) else [given]
    return Term(str(field.label), [choices.get(text, text) for text in map(str, values)])


def doubts_about(terms: Mapping[str, Any]) -> list[str]:
    """A person's client code may look like anything, so where one is allowed a mistyped LEI cannot be refused."""
    doubtful = (
        (name, word)
        for name in _TAKE_CLIENT_CODES
        for word in terms.get(name, ())
        if _NEARLY_AN_LEI.fullmatch(word.upper()) and not is_lei(word)
    )
    return [_doubt_about(name, word) for name, word in islice(doubtful, _MOST_DOUBTS)] + list(_names_among(terms))


def _names_among(terms: Mapping[str, Any]) -> Iterator[str]:
    """Other pages take a firm's name, but here it would find nothing."""
    words = ((name, word) for name in _TAKE_CLIENT_CODES for word in terms.get(name, ()) if word.isalpha())
    for name, word in islice(words, _MOST_DOUBTS):
        if word != NONE and (firms := names_of(leis_named(word, most=2))):
            meant = " or ".join(f"{firm} ({lei})" for lei, firm in firms.items())
            yield (
                f"{QueryForm.base_fields[name].label}: “{word}” is no LEI, so it can match only a person with that "
                f"client code. For a firm, give its LEI, such as that of {meant}."
            )


def _doubt_about(name: str, word: str) -> str:
    if len(word) != 20:
        fault = f"it has {len(word)} characters, not 20"
    elif LEI_SHAPE.fullmatch(word.upper()):
        fault = "its check digits are wrong"
    else:
        fault = "it does not end in two digits"
    doubt = (
        f"{QueryForm.base_fields[name].label}: “{word}” looks like a mistyped LEI, since {fault}. "
        "As it stands, it can match only a person with that client code."
    )
    meant = legal_names(filter(is_lei, _one_slip_from(word.upper())))
    if meant:
        firms = " or ".join(f"{firm} ({lei})" for lei, firm in sorted(meant.items()))
        doubt += f" Did you mean {firms}?"
    return doubt


def _one_slip_from(word: str) -> Iterator[str]:
    """With one character left out, added or replaced, or with two neighbours swapped."""
    for place in range(len(word) + 1):
        before = word[:place]
        after = word[place:]
        yield before + after[1:]
        yield before + after[:2][::-1] + after[2:]
        for character in string.ascii_uppercase + string.digits:
            yield before + character + after
            yield before + character + after[1:]
