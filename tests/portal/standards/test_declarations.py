"""What we declare is what the official schemas and the annexes say."""

import csv
import re
from fnmatch import fnmatchcase

import pytest
from lxml import etree

from portal.standards.fields import Kind
from portal.standards.iso20022.head001 import APP_HEADERS
from portal.standards.iso20022.message import NAMESPACE_PREFIX
from portal.standards.iso20022.xsd import XS, schema_document
from portal.standards.regimes import MESSAGES, MESSAGES_OF
from portal.standards.sftr import FIELDS, TRADES, commodities
from tests.reports import steps

ACTIONS_IN_A_CELL = (
    "NEWT",
    "MODI",
    "EROR",
    "ETRM",
    "POSC",
    "COLU",
    "CORR",
    "VALU",
)  # of obligations.tsv, a letter for each


def table(shared, name):
    with (shared / "rules" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def without_needless_counts(pattern):
    """The official patterns say {2,2} for {2}, and {0,1} for ?."""
    return re.sub(r"\{(\d+),\1\}", r"{\1}", pattern).replace("{0,1}", "?").replace("{1}", "")


def outline(schema, root="Document"):
    """Every element of a schema by path, in order, with all that decides what it accepts."""
    types = {declared.get("name"): declared for declared in schema if declared.tag != f"{{{XS}}}element"}

    def simple(name):
        restriction = types[name].find(f"{{{XS}}}restriction")
        facets = [(etree.QName(facet).localname, without_needless_counts(facet.get("value"))) for facet in restriction]
        return restriction.get("base"), sorted(facets)

    def below(name, path):
        declared = types[name]
        if declared.tag == f"{{{XS}}}simpleType":
            yield path, simple(name)
        elif (extension := declared.find(f".//{{{XS}}}extension")) is not None:
            yield path, simple(extension.get("base"))
            for attribute in extension:
                yield f"{path}/@{attribute.get('name')}", attribute.get("use"), simple(attribute.get("type"))
        else:
            sequence_or_choice = declared[0]
            yield path, etree.QName(sequence_or_choice).localname
            for child in sequence_or_choice:
                inner = f"{path}/{child.get('name', '*')}"
                yield inner, child.get("minOccurs", "1"), child.get("maxOccurs", "1"), child.get("namespace")
                if child.get("type"):
                    yield from below(child.get("type"), inner)

    declaration = schema.find(f"{{{XS}}}element[@name='{root}']")
    return list(below(declaration.get("type"), root))


def official_schema(shared, name):
    return etree.parse(shared / "iso20022" / f"{name}.xsd", etree.XMLParser(remove_comments=True)).getroot()


@pytest.mark.parametrize("message", MESSAGES.values(), ids=MESSAGES)
def test_our_shape_has_the_official_paths_order_cardinalities_and_facets(shared, message):
    official = official_schema(shared, message.name)
    ours = schema_document(message.namespace, {"Document": message.document()})
    assert official.get("targetNamespace") == message.namespace
    assert outline(ours) == outline(official)


@pytest.mark.parametrize("version", APP_HEADERS)
def test_our_shape_of_the_header_is_the_official_one(shared, version):
    official = official_schema(shared, version)
    ours = schema_document(NAMESPACE_PREFIX + version, {"AppHdr": APP_HEADERS[version]})
    assert official.get("targetNamespace") == ours.get("targetNamespace")
    assert outline(ours, "AppHdr") == outline(official, "AppHdr")


def test_each_field_of_the_annex_is_declared_once():
    numbers = []
    for annex_table, size in {1: 18, 2: 99, 3: 20, 4: 18}.items():
        numbers += [f"{annex_table}.{place}" for place in range(1, size + 1)]
    assert list(FIELDS) == numbers


def test_each_code_of_the_annex_is_known(shared):
    for row in table(shared, "fields.tsv"):
        listed = set(re.findall(r"'([A-Z][A-Z0-9]{0,3})' -", row["format"]))
        if row["field"] in FIELDS:
            assert listed <= FIELDS[row["field"]].format.codes.keys(), row["field"]


def test_the_commodity_classes_are_those_of_table_5(shared):
    annex = {tuple(filter(None, (row["base"], row["sub"], row["further"]))) for row in table(shared, "commodities.tsv")}
    assert {tuple(product.code for product in products) for products in commodities.classes()} == annex
    assert len(annex) == 116


def paths_matching(pattern, paths):
    """A * stands for one element."""
    if "*" not in pattern:
        return {pattern}
    return {path for path in paths if fnmatchcase(path, pattern) and path.count("/") == pattern.count("/")}


@pytest.mark.parametrize("message", MESSAGES_OF["sftr"], ids=lambda message: message.name)
def test_each_field_is_read_at_its_listed_places_and_nowhere_else(shared, message):
    rows = [row for row in table(shared, "paths.tsv") if row["field"] in message.fields]
    for action in message.actions:
        elements = steps(message.plan(action))
        paths = {step.path for step in elements} | {f"{step.path}/@Ccy" for step in elements if step.has_currency}
        listed = set()
        for row in rows:
            if row["actions"] == "all" or action in row["actions"]:
                listed |= {(row["field"], path) for path in paths_matching(row["path"], paths)}
        ours = set()
        for number, field in message.fields.items():
            ours |= {(number, path or ".") for path in field.places if path in paths}
        assert ours == listed, action


def as_we_read_it(cell, number, kind):
    """The cells that cannot be applied as they stand. docs/readings.md gives the reasons."""
    if number == "1.10" and kind.action in ("EROR", "ETRM", "VALU"):
        return "O"
    if kind.sft_type == "SLEB" and kind.action == "COLU" and number in ("2.72", "2.73"):
        return {"2.72": "O", "2.73": "C"}[number]
    if number == "1.18" and kind.sft_type == "SBSC" and kind.action in ("NEWT", "MODI", "POSC", "COLU", "CORR"):
        return "O"  # the table bars it, but Tables 7 and 16 to 22 of the Guidelines have it, so a rule only warns
    if number == "2.1" and cell == "O":
        return "C"
    if (
        number in ("2.80", "2.81", "2.82")
        and kind.sft_type == "SLEB"
        and kind.action in ("NEWT", "POSC", "COLU", "CORR")
    ):
        return "C"
    return cell


def test_the_obligations_are_esmas(shared):
    letters = {"mandatory": "M", "conditional": "C", "optional": "O", "forbidden": "-"}
    kinds = set()
    for row in table(shared, "obligations.tsv"):
        columns = [column for column in row if column.startswith(("TCTN.", "PSTN."))]
        for column in columns:
            level, sft_type = column.split(".")
            for action, cell in zip(ACTIONS_IN_A_CELL, row[column], strict=True):
                if cell != ".":
                    kind = Kind(action, sft_type, level)
                    kinds.add(kind)
                    ours = letters[FIELDS[row["field"]].need(kind)]
                    assert ours == as_we_read_it(cell, row["field"], kind), (row["field"], kind)
    assert kinds == set(TRADES.kinds)
