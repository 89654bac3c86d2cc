"""The rules and fields, open to all."""

from collections import defaultdict

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from portal.standards.fields import Field, Kind
from portal.standards.regimes import FIELDS_OF, SFTR
from portal.standards.sftr import codes, commodities
from submissions.log.findings import Category
from submissions.rules import RULE_SET, RULES
from submissions.rules.listing import message_of, places_of, reconciliation_of, regime_in, rules_of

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
    found.sort(
        key=lambda rule: (rule.regime != SFTR, rule.fields and FIELDS_OF[rule.regime][rule.fields[0]].order, rule.id)
    )
    sections = [(each, about, [r for r in found if r.category is each]) for each, about in _CATEGORIES.items()]
    context = {"sections": sections, "q": text, "count": len(found), "total": len(RULES), "rule_set": RULE_SET}
    return render(request, "submissions/catalogue/rules.html", context)


@login_not_required
def rule(request: HttpRequest, rule_id: str) -> HttpResponse:
    if rule_id not in RULES:
        raise Http404
    return render(request, "submissions/catalogue/rule.html", {"rule": RULES[rule_id]})


@login_not_required
def fields(request: HttpRequest) -> HttpResponse:
    text, words = _search(request)

    def matches(field: Field) -> bool:
        about = f"{field.name} {field.meaning} {' '.join(field.format.codes)}".casefold()
        elements = {place.rpartition("/")[2].casefold() for place in field.places}
        return all(word == field.number or word in about or word in elements for word in words)

    regime, tables = regime_in(request.GET), defaultdict(list)
    for each in filter(matches, FIELDS_OF[regime].values()):
        tables[each.section.title if each.section else _TABLES[each.order[0]]].append(each)
    context = {"tables": list(tables.items()), "q": text, "total": len(FIELDS_OF[regime]), "regime": regime}
    return render(request, "submissions/catalogue/fields.html", context)


@login_not_required
def field(request: HttpRequest, number: str) -> HttpResponse:
    if not (declared := FIELDS_OF[regime_in(request.GET)].get(number)):
        raise Http404
    message = message_of(declared)
    matrix, actions = [], [each for each in message.actions if any(kind.action == each for kind in message.kinds)]
    for sft_type, level in dict.fromkeys(kind[1:] for kind in message.kinds):
        label = (
            f"{codes.SFT_TYPES[sft_type]}, {codes.LEVELS[level].lower()}"
            if sft_type
            else codes.LEVELS.get(level, "Every report")
        )
        kinds = (Kind(action, sft_type, level) for action in actions)
        matrix.append((label, [declared.need(kind) if kind in message.kinds else "" for kind in kinds]))
    is_commodity = any("/Cmmdty/Clssfctn/" in place for place in declared.places)
    context = {
        "field": declared,
        "actions": actions,
        "regime": message.regime,
        "codes": [(declared.format.in_sheet(code), code, name) for code, name in declared.format.codes.items()],
        "matrix": matrix,
        "reconciled": reconciliation_of(declared),
        "places": places_of(declared),
        "rules": rules_of(declared),
        "commodities": list(commodities.classes()) if is_commodity else None,
    }
    return render(request, "submissions/catalogue/field.html", context)
