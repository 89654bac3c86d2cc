"""The one way to draw a table."""

from datetime import date

import pytest
from django.core.paginator import Paginator
from django.template import Context
from django.template.loader import get_template
from django.test import RequestFactory

from portal.reference.models import LegalEntity
from portal.web.markup import joined, link, note
from portal.web.pages import page_of, page_of_many
from portal.web.tables import Column, DayColumn, NumberColumn, PartyColumn, Table

MARKUP = "<b>{}&"
ESCAPED = "&lt;b&gt;{}&amp;"


class Loans(Table):
    name = Column("Name")
    lender = PartyColumn("Lender")
    count = NumberColumn("Count")
    ends = DayColumn("Ends", default="Open")
    plain = Column("Plain")
    linked = Column("Linked")

    class Meta:
        empty_text = "There is no loan."

    def render_plain(self, record):
        return f"It is {record['name']}"

    def render_linked(self, record):
        return joined(link("/loans/", record["name"]), note(record["name"]), record["name"])


def loan(**changes):
    return {"name": "A loan", "lender": "LEI", "count": 0, "ends": None} | changes


def drawn(table):
    context = Context({"table": table})
    context.request = RequestFactory().get("/")
    return get_template("portal/web/table.html").template.render(context)


def test_text_is_escaped_whichever_way_it_reaches_a_cell():
    html = drawn(Loans([loan(name=MARKUP)], names={"LEI": MARKUP}))
    assert MARKUP not in html
    assert html.count(ESCAPED) == 6


def test_numbers_and_days_are_written_for_reading():
    html = drawn(Loans([loan(), loan(count=1234, ends=date(2026, 3, 10))]))
    assert '<td class="number">0</td><td class="tight">Open</td>' in html
    assert '<td class="number">1,234</td><td class="tight">10 Mar 2026</td>' in html


def test_a_table_without_rows_is_a_sentence():
    assert drawn(Loans([])).strip() == '<p class="empty">There is no loan.</p>'


def test_a_page_of_rows_has_the_pager():
    page = Paginator([loan()] * 3, 2).page(1)
    assert '<a href="?page=2" rel="next">' in drawn(Loans(page, page=page))


@pytest.mark.parametrize("asked", ["", "1", "2", "3", "4", "x", "9" * 30])
@pytest.mark.parametrize("count", [0, 5])
def test_a_page_of_many_rows_is_the_same_as_any_other(db, count, asked):
    LegalEntity.objects.bulk_create(LegalEntity(f"LEI{number}", f"Firm {number}", "DE") for number in range(count))
    rows = LegalEntity.objects.filter(name__contains="irm").order_by("-name")
    request = RequestFactory().get("/", {"page": asked})
    ours, usual = page_of_many(request, rows, size=2), page_of(request, rows, size=2)
    assert (list(ours), ours.number, ours.paginator.count) == (list(usual), usual.number, count)
