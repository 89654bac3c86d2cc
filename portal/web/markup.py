"""Small pieces of HTML, for tables and templates alike. Each escapes any text that it is given."""

import html
from collections.abc import Mapping
from typing import NamedTuple

from django.http import HttpRequest
from django.template.backends.utils import csrf_input
from django.utils.safestring import SafeString

DOT = " · "


class _Status(NamedTuple):
    tone: str
    sign: str  # so that colour never speaks alone
    words: str


_STATUSES = {
    "accepted": _Status("good", "✓", "Accepted"),
    "warning": _Status("warn", "!", "Accepted with a warning"),
    "partial": _Status("warn", "!", "Partly accepted"),
    "rejected": _Status("bad", "✕", "Rejected"),
    "refused": _Status("bad", "✕", "Refused"),
    "pending": _Status("plain", "…", "Being verified"),
    "outstanding": _Status("good", "●", "Outstanding"),
    "matured": _Status("plain", "○", "Matured"),
    "terminated": _Status("plain", "○", "Terminated"),
    "component": _Status("plain", "○", "Position component"),
    "transferred": _Status("plain", "→", "Transferred out"),
    "superseded": _Status("plain", "→", "Superseded by a new LEI"),
    "RECO": _Status("good", "✓", "Reconciled"),
    "NORE": _Status("plain", "○", "No reconciliation required"),
    "UNPR": _Status("warn", "?", "Unpaired"),
    "PARD": _Status("bad", "≠", "Loan and collateral break"),
    "LNRC": _Status("bad", "≠", "Collateral breaks"),
    "CLRC": _Status("bad", "≠", "Loan breaks"),
    "agreed": _Status("good", "✓", "Agreed"),
    "different": _Status("bad", "≠", "Different"),
    "missing": _Status("bad", "?", "Missing"),
    "surplus": _Status("warn", "+", "Surplus"),
    "outlier": _Status("warn", "!", "Outlier"),
    "worse": _Status("bad", "↑", "Worse"),
    "met": _Status("good", "✓", "Met"),
    "due": _Status("plain", "…", "Due"),
    "missed": _Status("bad", "✕", "Missed"),
    "cancelled": _Status("bad", "✕", "Cancelled"),
}


def _escaped(value: object) -> str:
    return value.__html__() if hasattr(value, "__html__") else html.escape(str(value))


def filled(pattern: str, *values: object) -> SafeString:
    """Django's `format_html` without its care for lazy translations, which takes two thirds of its time."""
    return SafeString(pattern.format(*map(_escaped, values)))


def status_tag(name: str, words: object = "") -> SafeString:
    status = _STATUSES[name]
    return filled(
        '<span class="tag {}"><span aria-hidden="true">{}</span> {}</span>',
        status.tone,
        status.sign,
        words or status.words,
    )


def party(lei: str, names: Mapping[str, str]) -> str:
    """A name with its LEI."""
    if name := names.get(lei):
        return filled('{} <span class="code">{}</span>', name, lei)
    return filled('<span class="code alone">{}</span>', lei) if lei else ""


def link(address: str, words: object, *, css: str = "", label: str = "") -> SafeString:
    """`label` is what a screen reader says in place of the words."""
    if css:
        return filled('<a class="{}" href="{}">{}</a>', css, address, words)
    if label:
        return filled('<a href="{}" aria-label="{}">{}</a>', address, label, words)
    return filled('<a href="{}">{}</a>', address, words)


def span(words: object, css: str) -> SafeString:
    return filled('<span class="{}">{}</span>', css, words)


def note(words: object) -> SafeString:
    """A quieter line below the main one."""
    return span(words, "links")


def strong(words: object) -> SafeString:
    return filled("<strong>{}</strong>", words)


def code(text: object, *, may_break: bool = False) -> SafeString:
    return filled('<code class="break">{}</code>' if may_break else "<code>{}</code>", text)


def joined(*parts: object, by: str = "") -> SafeString:
    return SafeString(_escaped(by).join(map(_escaped, parts)))


def post_button(request: HttpRequest, address: str, words: str) -> SafeString:
    return filled(
        '<form method="post" action="{}">{}<button class="second">{}</button></form>',
        address,
        csrf_input(request),
        words,
    )
