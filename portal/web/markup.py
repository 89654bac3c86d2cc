"""Small pieces of HTML, for tables and templates alike. Each escapes any text that it is given."""

from collections.abc import Mapping
from typing import NamedTuple

from django.http import HttpRequest
from django.template.backends.utils import csrf_input
from django.utils.html import format_html, format_html_join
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


def status_tag(name: str, words: object = "") -> SafeString:
    status = _STATUSES[name]
    return format_html(
        '<span class="tag {}"><span aria-hidden="true">{}</span> {}</span>',
        status.tone,
        status.sign,
        words or status.words,
    )


def party(lei: str, names: Mapping[str, str]) -> str:
    """A name with its LEI."""
    if name := names.get(lei):
        return format_html('{} <span class="code">{}</span>', name, lei)
    return format_html('<span class="code alone">{}</span>', lei) if lei else ""


def link(address: str, words: object, *, css: str = "", label: str = "") -> SafeString:
    """`label` is what a screen reader says in place of the words."""
    if css:
        return format_html('<a class="{}" href="{}">{}</a>', css, address, words)
    if label:
        return format_html('<a href="{}" aria-label="{}">{}</a>', address, label, words)
    return format_html('<a href="{}">{}</a>', address, words)


def span(words: object, css: str) -> SafeString:
    return format_html('<span class="{}">{}</span>', css, words)


def note(words: object) -> SafeString:
    """A quieter line below the main one."""
    return span(words, "links")


def strong(words: object) -> SafeString:
    return format_html("<strong>{}</strong>", words)


def code(text: object, *, may_break: bool = False) -> SafeString:
    return format_html('<code class="break">{}</code>' if may_break else "<code>{}</code>", text)


def joined(*parts: object, by: str = "") -> SafeString:
    return format_html_join(by, "{}", ((part,) for part in parts))


def post_button(request: HttpRequest, address: str, words: str) -> SafeString:
    return format_html(
        '<form method="post" action="{}">{}<button class="second">{}</button></form>',
        address,
        csrf_input(request),
        words,
    )
