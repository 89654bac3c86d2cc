"""Codes, amounts, rules and fields as a page shows them, for tables and templates alike."""

from decimal import Decimal
from functools import lru_cache

from django.urls import reverse

from portal.standards.emir import codes as emir
from portal.standards.formats import shortest
from portal.standards.regimes import FIELDS_OF, SFTR
from portal.standards.sftr import codes
from portal.web.markup import code, link, status_tag
from submissions.log.verdicts import Verdict
from submissions.rules import RULES

from .wording import grouped_digits

_WORDS = emir.ACTIONS.names | emir.CONTRACTS.names | emir.SIDES.names
_WORDS |= codes.ACTIONS | codes.SFT_TYPES | codes.SIDES | codes.LEVELS


def in_words(sent: str) -> str:
    return _WORDS.get(sent, sent)


def money(amount: Decimal | None) -> str:
    """With no decimals, or with two at least."""
    if amount is None:
        return ""
    whole, _, cents = (shortest(f"{amount:f}") or "").partition(".")
    return grouped_digits(f"{whole}.{cents.ljust(2, '0')}" if cents else whole)


@lru_cache(maxsize=1000)
def field_address(number: str, regime: str) -> str:
    return reverse("field", args=[number], query=None if regime == SFTR else {"regime": regime})


def field_link(number: str | None, regime: str = SFTR) -> str:
    if number not in FIELDS_OF[regime]:
        return ""
    return link(field_address(number, regime), FIELDS_OF[regime][number])


def verdict_tag(verdict: Verdict) -> str:
    if verdict.category:
        return status_tag("rejected", f"Rejected: {verdict.category}")
    if verdict.is_back_dated:
        return status_tag("warning", "Accepted, not applied")
    return status_tag("warning" if verdict.findings else "accepted")


def rule_link(rule_id: str) -> str:
    if rule_id not in RULES:
        return code(rule_id)
    return link(reverse("rule", args=[rule_id]), code(rule_id))
