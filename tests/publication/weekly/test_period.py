"""The period and the filters that a visitor chooses."""

import html
import re

import pytest

from publication.weekly import views
from tests.reports import loan, repo
from tests.submissions.views.test_pages import text_of

from .weeks import FRIDAY, load_rates, publish

pytestmark = pytest.mark.slow


def link_in(page, words):
    return html.unescape(re.search(rf'<a href="([^"]+)"[^>]*>{words}</a>', page.text)[1])


def weeks_and_types(browser, address):
    return sorted({(row["date"], row["type"]) for row in browser.get(address).json()["rows"]})


def test_the_pages_and_their_downloads_follow_the_period_and_the_filters(repository, monkeypatch):
    repository.accept(repo(), loan().but({"2.1": "LOAN"}))
    load_rates(FRIDAY, "2026-03-20", "2026-03-27", "2026-04-03")
    publish(repository, "2026-03-30")
    public = repository.browser()
    both_weeks = [("20260313", "Repo"), ("20260320", "Repo")]

    charts = public.get("/weekly/charts/?since=2026-03-10&until=2026-03-26&type=Repo&measure=transactions")
    assert [str(edition.friday) for edition in charts.context["editions"]] == ["2026-03-20", "2026-03-13"]
    assert weeks_and_types(public, link_in(charts, "JSON")) == both_weeks

    table = public.get(link_in(charts, "Full table"))
    assert "Week to 20 March 2026" in text_of(table) and "→" not in text_of(table)
    assert {row.type for row in table.context["page"]} == {"Repo"}
    of_the_period, of_the_week = map(html.unescape, re.findall(r'<a href="([^"]+)"[^>]*>JSON', table.text))
    assert weeks_and_types(public, of_the_period) == both_weeks
    assert weeks_and_types(public, of_the_week) == both_weeks[1:]

    archive = public.get(link_in(table, "Archive and corrections"))
    assert [row.outstanding.transactions for row in archive.context["table"].data] == [1, 1]
    assert weeks_and_types(public, link_in(archive, "JSON")) == both_weeks

    glance = public.get(link_in(public.get(link_in(archive, "Method")), "This week"))
    assert "in the week to 20 March 2026" in text_of(glance) and "1 SFTs outstanding" in text_of(glance)
    assert public.get(link_in(glance, "Charts")).context["title"] == "Number of SFTs, outstanding"
    assert "2 SFTs outstanding" in text_of(public.get(link_in(glance, "Take these filters away")))

    for page in ("", "charts/", "latest/", "archive/"):
        assert "ends before it starts" in text_of(public.get(f"/weekly/{page}?since=2026-03-20&until=2026-03-13"))
        assert "No week of this period" in text_of(public.get(f"/weekly/{page}?until=2026-01-01"))
    assert public.get("/api/v1/weekly/series.csv?since=soon").status_code == 400

    monkeypatch.setattr(views, "_CHARTED_WEEKS", 1)
    assert weeks_and_types(public, link_in(public.get("/weekly/charts/?type=Repo"), "JSON")) == [("20260327", "Repo")]
