"""What holds of the whole OpenAPI description, so that a new route is typed like the rest."""

import re

import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import EndpointEnumerator, SchemaGenerator

from portal.web.api import View
from publication.daily.exports import KINDS

PROBLEM = {"application/json": {"schema": {"$ref": "#/components/schemas/Problem"}}}
# Not amounts: shares of some work, percentages beside counts, and two released keys that have decimal twins.
FLOATS = re.compile(r"\w+\.progress|MonthlyMeasure\.value(_before)?|WeeklyRow\.(lent|collateral)")
AMOUNTS = re.compile(r"(.*_)?(amount|euro|lent|price|principal)|(market|collateral)_value|average_haircut")
CODES = re.compile(
    r"(.*_)?status|kind|category|severity|action|subject|regime|sft_type|outcome|stage|result|role|side|happened|purpose"
)
LIST_IN_WORDS = re.compile(r"(?<![Ss]uch as )(?<!, )`[\w-]+`(, `[\w-]+`)* or `[\w-]+`|[Oo]ne of \w+, ")
FREE_FORM = {"iso20022", "terms"}  # the one has its XSD, and the other is what was sent


@pytest.fixture(scope="module")
def described():
    GENERATOR_STATS.reset()
    return SchemaGenerator().get_schema(request=None, public=True)


def operations(described):
    for path, methods in described["paths"].items():
        for method, operation in methods.items():
            yield f"{method.upper()} {path}", operation


def properties(described):
    for owner, schema in described["components"]["schemas"].items():
        for name, shape in schema.get("properties", {}).items():
            yield f"{owner}.{name}", name, shape.get("items", shape) | {"about": shape.get("description", "")}


def test_it_is_made_without_a_warning(described):
    assert not GENERATOR_STATS


def test_every_route_keeps_the_conventions():
    views = {callback.cls for *_, callback in EndpointEnumerator().get_api_endpoints()}
    assert [view.__name__ for view in views if not issubclass(view, View)] == ["SpectacularSwaggerSplitView"]


def test_every_json_answer_and_every_error_has_a_named_schema(described):
    unnamed = []
    for label, operation in operations(described):
        assert {"400", "429", "503"} <= operation["responses"].keys(), label
        for code, response in operation["responses"].items():
            content = response.get("content", {})
            if code >= "400" and content != PROBLEM:
                unnamed.append((label, code))
            if "application/json" in content and "$ref" not in content["application/json"]["schema"]:
                unnamed.append((label, code))
            if code in ("200", "201") and not content:
                unnamed.append((label, code))
    for place, name, shape in properties(described):
        says_nothing = shape.get("type") == "object" and not shape.get("additionalProperties")
        if name not in FREE_FORM and (says_nothing or not shape.keys() & {"type", "$ref", "allOf", "oneOf"}):
            unnamed.append(place)
    assert not unnamed


def test_every_body_refuses_unknown_keys(described):
    schemas = described["components"]["schemas"]
    lax = {
        label
        for label, operation in operations(described)
        for body in operation.get("requestBody", {}).get("content", {}).values()
        if schemas[body["schema"]["$ref"].rpartition("/")[2]].get("additionalProperties") is not False
    }
    assert not lax


def test_amounts_are_decimal_strings(described):
    wrong = [
        place
        for place, name, shape in properties(described)
        if not FLOATS.fullmatch(place)
        and (shape.get("type") == "number" or (AMOUNTS.fullmatch(name) and shape.get("format") != "decimal"))
    ]
    assert not wrong


def test_closed_lists_are_enums(described):
    loose = [
        place
        for place, name, shape in properties(described)
        if shape.get("type") == "string"
        and "enum" not in shape
        and (CODES.fullmatch(name) or LIST_IN_WORDS.search(shape["about"]))
    ]
    assert not loose


@pytest.mark.parametrize("name", ["BookCause", "BookReason", "Cause", "QualityIndicator"])
def test_codes_that_do_not_speak_for_themselves_are_explained(described, name):
    schema = described["components"]["schemas"][name]
    assert re.findall(r"^- `(.+?)`: \w", schema["description"], re.M) == schema["enum"]


def test_each_kind_of_export_has_one_shape(described):
    schemas = described["components"]["schemas"]
    shapes = [schemas[each["$ref"].rpartition("/")[2]] for each in schemas["Export"]["oneOf"]]
    assert sorted(kind for shape in shapes for kind in shape["properties"]["kind"]["enum"]) == sorted(KINDS)
