"""The rules and fields, open to all."""

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from portal.standards.fields import Field, Kind
from portal.standards.sftr import FIELDS, codes, commodities
from portal.standards.sftr.tolerances import RECONCILED

from ..catalogue import message_of, places_of, rules_of
from ..rules import RULE_SET, RULES, Category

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


def _search(request: HttpRequest) -> tuple[str, list[str]]:
    text = request.GET.get("q", "").strip()[:100]
    return text, text.casefold().split()


@login_not_required
def rules(request: HttpRequest) -> HttpResponse:
    text, words = _search(request)
    found = [r for r in RULES.values() if all(w in r.fields or w in f"{r.id} {r.text}".casefold() for w in words)]
    found.sort(key=lambda rule: (FIELDS[rule.fields[0]].order if rule.fields else (), rule.id))
    sections = [(each, about, [r for r in found if r.category is each]) for each, about in _CATEGORIES.items()]
    context = {"sections": sections, "q": text, "count": len(found), "total": len(RULES), "rule_set": RULE_SET}
    return render(request, "submissions/rules.html", context)


@login_not_required
def rule(request: HttpRequest, rule_id: str) -> HttpResponse:
    if rule_id not in RULES:
        raise Http404
    return render(request, "submissions/rule.html", {"rule": RULES[rule_id]})


@login_not_required
def fields(request: HttpRequest) -> HttpResponse:
    text, words = _search(request)

    def matches(field: Field) -> bool:
        about = f"{field.name} {field.meaning} {' '.join(field.format.codes)}".casefold()
        elements = {place.rpartition("/")[2].casefold() for place in field.places}
        return all(word == field.number or word in about or word in elements for word in words)

    found = list(filter(matches, FIELDS.values()))
    tables = [(title, [each for each in found if each.order[0] == table]) for table, title in _TABLES.items()]
    return render(
        request, "submissions/fields.html", {"tables": tables, "q": text, "count": len(found), "total": len(FIELDS)}
    )


@login_not_required
def field(request: HttpRequest, number: str) -> HttpResponse:
    if number not in FIELDS:
        raise Http404
    declared = FIELDS[number]
    message = message_of(declared)
    matrix = []
    for sft_type, level in dict.fromkeys(kind[1:] for kind in message.kinds):
        label = f"{codes.SFT_TYPES[sft_type]}, {codes.LEVELS[level].lower()}" if sft_type else "Every report"
        kinds = (Kind(action, sft_type, level) for action in message.actions)
        matrix.append((label, [declared.need(kind) if kind in message.kinds else "" for kind in kinds]))
    is_commodity = any("/Cmmdty/Clssfctn/" in place for place in declared.places)
    context = {
        "field": declared,
        "actions": message.actions,
        "matrix": matrix,
        "reconciled": RECONCILED.get(number),
        "places": places_of(declared),
        "rules": rules_of(declared),
        "commodities": list(commodities.classes()) if is_commodity else None,
    }
    return render(request, "submissions/field.html", context)
