"""The rules and fields, open to all."""

from collections import defaultdict

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from portal.standards.fields import Field, Kind
from portal.standards.iso20022.message import Message
from portal.standards.regimes import FIELDS_OF, SFTR
from portal.standards.sftr import codes, commodities
from submissions.log.findings import Category
from submissions.rules import RULE_SET, RULES, Rule
from submissions.rules.listing import message_of, places_of, reconciliation_of, regime_in, rules_of

from .tables.catalogue import (
    CommodityClass,
    CommodityTable,
    FieldTable,
    Place,
    PlaceTable,
    RulesOfAFieldTable,
    RuleTable,
)

_CATEGORIES = {
    Category.SCHEMA: "The file and each record follow the ISO 20022 message.",
    Category.PERMISSION: "The sender may report for the counterparty.",
    Category.LOGICAL: "The report fits the history of its SFT.",
    Category.BUSINESS: "The fields are complete, well formed and consistent.",
}
_TABLES = {
    1: "Table 1: counterparty data",
    2: "Table 2: loan and collateral data",
    3: "Table 3: margin data",
    4: "Table 4: reuse, cash reinvestment and funding sources",
}


def _searched_for(request: HttpRequest) -> str:
    return request.GET.get("q", "").strip()[:100]


def _rule_matches(rule: Rule, text: str) -> bool:
    about = f"{rule.id} {rule.text}".casefold()
    return all(word in rule.fields or word in about for word in text.casefold().split())


def _field_matches(field: Field, text: str) -> bool:
    about = f"{field.name} {field.meaning} {' '.join(field.format.codes)}".casefold()
    elements = {place.rpartition("/")[2].casefold() for place in field.places}
    return all(word == field.number or word in about or word in elements for word in text.casefold().split())


def _place_in_the_catalogue(rule: Rule) -> tuple[bool, tuple[int, ...], str]:
    """Those of SFTs first, and then by their first field."""
    first_field = FIELDS_OF[rule.regime][rule.fields[0]].order if rule.fields else ()
    return rule.regime != SFTR, first_field, rule.id


@login_not_required
def rules(request: HttpRequest) -> HttpResponse:
    text = _searched_for(request)
    matching = sorted((rule for rule in RULES.values() if _rule_matches(rule, text)), key=_place_in_the_catalogue)
    sections = []
    for category, about in _CATEGORIES.items():
        if in_category := [rule for rule in matching if rule.category is category]:
            sections.append({"category": category, "about": about, "table": RuleTable(in_category)})
    context = {"sections": sections, "q": text, "total": len(RULES), "rule_set": RULE_SET}
    return render(request, "submissions/catalogue/rules.html", context)


@login_not_required
def rule(request: HttpRequest, rule_id: str) -> HttpResponse:
    if rule_id not in RULES:
        raise Http404
    return render(request, "submissions/catalogue/rule.html", {"rule": RULES[rule_id]})


@login_not_required
def fields(request: HttpRequest) -> HttpResponse:
    text = _searched_for(request)
    regime = regime_in(request.GET)
    by_title = defaultdict(list)
    for declared in FIELDS_OF[regime].values():
        if _field_matches(declared, text):
            table, _ = declared.order
            by_title[declared.section.title if declared.section else _TABLES[table]].append(declared)
    context = {
        "tables": [(title, FieldTable(matching, regime)) for title, matching in by_title.items()],
        "q": text,
        "total": len(FIELDS_OF[regime]),
        "regime": regime,
    }
    return render(request, "submissions/catalogue/fields.html", context)


def _obligations(declared: Field, message: Message, actions: list[str]) -> list[tuple[str, list[str]]]:
    """For each type and level: its label, and the obligation under each action."""
    rows = []
    for sft_type, level in dict.fromkeys((kind.sft_type, kind.level) for kind in message.kinds):
        if sft_type:
            label = f"{codes.SFT_TYPES[sft_type]}, {codes.LEVELS[level].lower()}"
        else:
            label = codes.LEVELS.get(level, "Every report")
        kinds = [Kind(action, sft_type, level) for action in actions]
        rows.append((label, [declared.need(kind) if kind in message.kinds else "" for kind in kinds]))
    return rows


@login_not_required
def field(request: HttpRequest, number: str) -> HttpResponse:
    declared = FIELDS_OF[regime_in(request.GET)].get(number)
    if not declared:
        raise Http404
    message = message_of(declared)
    reportable = {kind.action for kind in message.kinds}
    actions = [action for action in message.actions if action in reportable]
    context = {
        "field": declared,
        "actions": actions,
        "regime": message.regime,
        "codes": [(declared.format.in_sheet(code), code, name) for code, name in declared.format.codes.items()],
        "matrix": _obligations(declared, message, actions),
        "reconciled": reconciliation_of(declared),
        "places": PlaceTable(Place(path, with_it) for path, with_it in places_of(declared).items()),
        "rules": RulesOfAFieldTable(rules_of(declared)),
    }
    if any("/Cmmdty/Clssfctn/" in place for place in declared.places):
        context["commodities"] = CommodityTable(CommodityClass(*products) for products in commodities.classes())
    return render(request, "submissions/catalogue/field.html", context)
