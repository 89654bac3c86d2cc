"""Reports made at random from a message's shape, with the values that spreadsheets like to change."""

from functools import cache

from portal.files.sheets.places import kind_of
from portal.standards.formats import Malformed, Never, shortest
from portal.standards.iso20022.facets import surely_fits
from portal.standards.iso20022.message import LEVEL, Role
from portal.standards.iso20022.values import values_in
from portal.standards.sftr.auth052 import TYPE_ELEMENTS
from tests.reports import BANK, BOND, OTHER, SHARE

TEXTS = [
    "0042", "007", "1E5", "1e+5", "12345678901234567890", "123456789012", "2.50", "1,234", "42", "=1+1", '="0042"', "+1",
    "-5", "-", "@home", "'t Huis", "''", "'0042", "'=1", "two\nlines", "a\ttab", " before", "after ", "two  spaces",
    "true", "NULL", "#N/A", "#FIX it", "noap", "2026-03-10", "1/2", "MAR1", "5%", 'a "quote", and; more', "_x000D_",
    "<r>a</r>", "Żółć € 😀", "a\xa0b", BANK.lower(),
]  # fmt: skip
IDENTIFIERS = [
    BANK, OTHER, BOND, SHARE, "DE", "NO", "NA", "DE-BY", "EUR", "USD", "XXXX", "360T", "DBFTFB", "2011", "30/360",
    "Actual/365", "10YDE-EXAMPLE--1", "XEURFGBLFF2026-06-08", "GOVS", "OTHR", "CDTI",
]  # fmt: skip
NUMBERS = [
    "0", "1", "7", "999", "0.5", "2.15", "250.000", "101.125", "0.00005", "0.0000000001", "-0.35", "-12", "1000000",
    "10054944.44", "123456789012345678", "1234567890123.45678", "9999999999999.99999",
]  # fmt: skip
BY_TYPE = {
    "boolean": ["true", "false"],
    "date": ["2026-03-04", "2035-02-15", "9999-12-31"],
    "dateTime": ["2026-03-04T09:08:07Z", "2026-03-10T00:00:00Z", "2026-03-10T23:59:59.123Z"],
    "time": ["08:00:00Z", "20:30:00Z"],
    "decimal": NUMBERS,
}
# A sheet has no column for these forms.
NOT_IN_A_SHEET = ("UnitPric/Othr", "IndrctPtcpt")


def is_lawful(step, text):
    try:
        if step.read:
            step.read(shortest(text) if step.role is Role.NUMBER else text)
    except Malformed:
        return False
    return True


@cache
def texts_for(message, step):
    shape = step.child.shape
    if isinstance(step.read, Never):
        return []
    if shape.base == "string":
        field = message.fields.get(step.number)
        listed = [facet.value for facet in shape.facets if facet.name == "enumeration"]
        texts = listed or [*TEXTS, *IDENTIFIERS, *(field.format.codes if field else ())]
        if field and (field.format.is_in_capitals or field.format.separator or field.several):
            texts = [text for text in texts if text not in TEXTS]
        if field and field.format.separator:
            texts = [text for text in texts if text != "DE-BY"]
    else:
        texts = BY_TYPE[shape.base]
    fits = surely_fits(shape) if shape.base in ("string", "decimal") else bool
    return [text for text in texts if fits(text) and is_lawful(step, text)]


@cache
def fields_in(step):
    own = {step.number, step.currency_number, step.shows.number if step.shows else ""} - {""}
    return own.union(*map(fields_in, step.below.values()))


@cache
def can_be_made(message, step):
    if step.role is Role.FOREIGN or any(form in step.path for form in NOT_IN_A_SHEET):
        return False
    if step.role is not Role.BRANCH:
        return bool(texts_for(message, step))
    if step.is_choice:
        return any(can_be_made(message, below) for below in step.below.values())
    return all(can_be_made(message, below) for below in step.below.values() if below.child.least)


class Maker:
    def __init__(self, message, random):
        self.message = message
        self.random = random
        self.other_types = set()
        self.currencies = {}

    def report(self, kind):
        self.other_types = {name for code, name in TYPE_ELEMENTS.items() if code != kind.sft_type}
        self.currencies = {}
        content = self.content(self.message.plan(kind.action))
        return content | {LEVEL: kind.level} if self.message.levels else content

    def content(self, step):
        if step.role is Role.SIGN:
            return "false"
        if step.role is not Role.BRANCH:
            text = self.random.choice(texts_for(self.message, step))
            return {"Ccy": self.currency(step), "value": text} if step.has_currency else text
        possible = [below for below in step.below.values() if self.is_possible(below)]
        if step.is_choice:
            chosen = [self.random.choice(possible)]
        else:
            chosen = [below for below in possible if self.is_needed(below) or self.random.random() < 0.85]
        return {below.name: self.repeated(below) if below.repeats else self.content(below) for below in chosen}

    def is_needed(self, step):
        """The schema lets a change leave out the loan, and its UTI with it. The law does not."""
        return step.child.least or step.name == "LnData"

    def is_possible(self, step):
        has_a_use = step.child.least or step.role is Role.SIGN or fields_in(step)
        return has_a_use and step.name not in self.other_types and can_be_made(self.message, step)

    def repeated(self, step):
        is_in_rows = step.opens and step.group not in ("side", "term")
        count = self.random.choice([1, 2, 3]) if is_in_rows or step.several else 1
        return [self.content(step) for _ in range(min(count, step.child.most or count))]

    def currency(self, step):
        """Amounts that share a currency's field share the currency."""
        key = step.currency_number or step.path
        return self.currencies.setdefault(key, self.random.choice(["EUR", "USD", "GBP"]))


def values_of(message, action, content):
    """Each field's values with their members and units, in a spelling that is theirs alone."""
    values = {("id", content.get("TechRcrdId"))}
    for value in values_in(message.plan(action), content):
        is_a_number = kind_of(message, value.number) == "decimal"
        values.add(value._replace(text=shortest(value.text) or value.text) if is_a_number else value)
    return values
