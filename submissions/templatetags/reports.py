from decimal import Decimal
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html

from portal.standards.emir import codes as emir
from portal.standards.formats import shortest
from portal.standards.regimes import FIELDS_OF, SFTR
from portal.standards.sftr import FIELDS, codes
from portal.web import charts
from submissions.reading.wording import grouped_digits
from submissions.rules import RULES

register = template.Library()
_WORDS = emir.ACTIONS.names | emir.CONTRACTS.names | emir.SIDES.names
_WORDS |= codes.ACTIONS | codes.SFT_TYPES | codes.SIDES | codes.LEVELS

# Each status has a sign as well as a colour.
_STATUSES = {
    "accepted": ("good", "✓", "Accepted"),
    "warning": ("warn", "!", "Accepted with a warning"),
    "partial": ("warn", "!", "Partly accepted"),
    "rejected": ("bad", "✕", "Rejected"),
    "refused": ("bad", "✕", "Refused"),
    "pending": ("plain", "…", "Being verified"),
    "outstanding": ("good", "●", "Outstanding"),
    "matured": ("plain", "○", "Matured"),
    "terminated": ("plain", "○", "Terminated"),
    "component": ("plain", "○", "Position component"),
    "RECO": ("good", "✓", "Reconciled"),
    "NORE": ("plain", "○", "No reconciliation required"),
    "UNPR": ("warn", "?", "Unpaired"),
    "PARD": ("bad", "≠", "Loan and collateral break"),
    "LNRC": ("bad", "≠", "Collateral breaks"),
    "CLRC": ("bad", "≠", "Loan breaks"),
    "met": ("good", "✓", "Met"),
    "due": ("plain", "…", "Due"),
    "missed": ("bad", "✕", "Missed"),
    "cancelled": ("bad", "✕", "Cancelled"),
}


@register.simple_tag
def status(name: str, words: str = "") -> str:
    tone, sign, usual = _STATUSES[name]
    return format_html('<span class="tag {}"><span aria-hidden="true">{}</span> {}</span>', tone, sign, words or usual)


@register.simple_tag(takes_context=True)
def party(context: dict[str, Any], lei: str) -> str:
    """A name with its LEI. The view puts `names` into the context."""
    if name := context.get("names", {}).get(lei):
        return format_html('{} <span class="code">{}</span>', name, lei)
    return format_html('<span class="code alone">{}</span>', lei) if lei else ""


@register.simple_tag
def field_link(number: str | None, regime: str = SFTR) -> str:
    if number not in FIELDS_OF[regime]:
        return ""
    address = reverse("field", args=[number]) + f"?regime={regime}" * (regime != SFTR)
    return format_html('<a href="{}">{}</a>', address, FIELDS_OF[regime][number])


@register.filter
def field_name(number: str) -> str:
    return str(FIELDS[number])


@register.simple_tag
def rule_link(rule_id: str) -> str:
    if rule_id not in RULES:
        return format_html("<code>{}</code>", rule_id)
    return format_html('<a href="{}"><code>{}</code></a>', reverse("rule", args=[rule_id]), rule_id)


@register.filter
def in_words(code: str) -> str:
    return _WORDS.get(code, code)


@register.filter
def money(amount: Decimal | None) -> str:
    if amount is None:
        return ""
    whole, point, cents = (shortest(f"{amount:f}") or "").partition(".")
    return grouped_digits(whole + point + cents.ljust(2 * bool(cents), "0"))


register.filter("rounded", charts.rounded)


@register.filter
def name_of(names: dict[str, str], lei: str) -> str:
    return names.get(lei, lei)
