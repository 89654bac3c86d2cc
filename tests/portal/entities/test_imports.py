"""An import changes only what its columns say, and never leaves a wider mandate beside a narrower one."""

import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from portal.entities.models import Delegation, Mandate, User
from portal.reference.models import LegalEntity
from tests.portal.reference.test_loaders import load
from tests.reports import BANK, SERVICE, STATE, lei
from tests.submissions.views.test_pages import text_of


def previewed(browser, model, text):
    sent = {"import_file": SimpleUploadedFile("rows.csv", text.encode()), "format": 0, "resource": 0}
    app = "reference" if model == "legalentity" else "entities"
    return browser.post(f"/admin/{app}/{model}/import/", sent)


def confirmed(browser, preview):
    address = preview.request["PATH_INFO"].replace("/import/", "/process_import/")
    assert f'action="{address}"' in preview.text, text_of(preview)
    assert browser.post(address, preview.context["confirm_form"].initial).status_code == 302


@pytest.fixture
def mandates(repository):
    """Loads rows for one bank, and gives all that are then held."""
    repository.enrol(STATE, "authority")

    def loaded(columns, *rows):
        lines = [f"authority,basis,value,{columns}", *(f"{STATE},counterparty,{BANK},{row}" for row in rows)]
        load("mandates", "\n".join(line.rstrip(",") for line in lines).encode())
        held = Mandate.objects.order_by("pk").values_list("sft_types", "valid_from", "valid_to")
        return [(" ".join(types), str(first or ""), str(last or "")) for types, first, last in held]

    return loaded


def test_a_mandate_that_has_ended_stays_ended_and_narrowed_without_those_columns(mandates):
    ended = [("REPO", "2025-01-01", "2026-01-31")]
    assert mandates("sft_types,valid_from,valid_to", "REPO,2025-01-01,2026-01-31") == ended
    assert mandates("", "") == mandates("sft_types", "repo") == ended
    assert mandates("valid_to,sft_types", ",REPO") == [("REPO", "2025-01-01", "")]


def test_a_narrower_row_replaces_the_wide_one(mandates):
    mandates("", "")
    assert mandates("sft_types", "REPO") == [("REPO", "", "")]
    assert mandates("sft_types,valid_from", "SLEB,2026-02-01") == [("SLEB", "2026-02-01", "")]


def test_a_file_may_hold_several_rows_for_one_value_and_later_days_are_a_row_of_their_own(mandates):
    columns = "sft_types,valid_from,valid_to"
    rows = ("REPO,2026-01-01,2026-03-31", "SLEB,2026-01-01,2026-03-31")
    assert mandates(columns, *rows) == mandates(columns, *rows[::-1]) == [tuple(row.split(",")) for row in rows]
    assert mandates(columns, "MGLD,2026-06-01,")[2:] == [("MGLD", "2026-06-01", "")]
    assert mandates(columns, "SLEB,2026-01-01,2026-02-28")[1] == ("SLEB", "2026-01-01", "2026-02-28")


@pytest.mark.parametrize(("stored", "sent"), [([["REPO"], ["SLEB"]], "MGLD"), ([[], ["REPO"]], "REPO")])
def test_a_row_that_would_leave_another_in_force_unseen_is_refused(repository, mandates, stored, sent):
    for sft_types in stored:
        repository.mandate("counterparty", BANK, sft_types=sft_types)
    with pytest.raises(CommandError, match="Line 2: The authority would keep this beside it"):
        mandates("sft_types", sent)
    assert Mandate.objects.count() == 2


def test_a_row_that_another_authority_delegated_keeps_that_and_is_not_the_authoritys_own(repository, mandates):
    giver = lei("GIVER")
    repository.enrol(giver, "authority")
    mandates("delegated_by", giver)
    mandates("sft_types", "REPO")
    assert Mandate.objects.get().delegated_by_id == giver
    assert len(mandates("delegated_by,sft_types", ",SLEB")) == 2


def test_no_other_import_blanks_a_column_that_its_file_lacks(repository):
    header = "counterparty,submitter,valid_from,valid_to"
    row = f"{BANK},{SERVICE},2026-01-01"
    load("delegations", f"{header},regimes\n{row},,emir".encode())
    load("delegations", f"{header}\n{row},2026-12-31".encode())
    assert list(Delegation.objects.values_list("regimes", "valid_to")) == [(["emir"], date(2026, 12, 31))]
    operator = repository.browser("operator")
    User.objects.create(email="desk@test.example", name="The desk", is_active=False)
    LegalEntity.objects.filter(lei=BANK).update(is_exempt=True)
    confirmed(operator, previewed(operator, "user", "email\ndesk@test.example"))
    confirmed(operator, previewed(operator, "legalentity", f"lei,name,country,status\n{BANK},New,DE,ISSUED"))
    assert User.objects.filter(name="The desk", is_active=False).exists()
    assert LegalEntity.objects.get(is_exempt=True).name == "New"


def test_the_preview_shows_each_change_without_a_style_that_the_policy_blocks(repository, mandates):
    mandates("valid_to", "2026-01-31")
    text = f"authority,basis,value,sft_types,valid_to\n{STATE},counterparty,{BANK},REPO,"
    preview = previewed(repository.browser("operator"), "mandate", text).text
    assert re.findall("<del>(.*?)</del> → <ins>(.*?)</ins>", preview) == [("empty", "REPO"), ("2026-01-31", "empty")]
    assert "style=" not in preview


def test_a_wrong_code_is_named_even_if_it_has_a_percent_sign(repository, mandates):
    with pytest.raises(CommandError, match="“REPO%” is not one of"):
        mandates("sft_types", "REPO%")
    operator = repository.browser("operator")
    for page, column in (("mandate", "sectors"), ("mandate", "sft_types"), ("delegation", "regimes")):
        assert "“5%” is not one of" in operator.post(f"/admin/entities/{page}/add/", {column: "5%"}).text


def test_a_name_that_is_not_in_unicode_is_shown_with_a_warning(repository, capsys):
    content = f"lei,name,kind,country\n{lei('NEW')},Société,financial,FR\n".encode("cp1252")
    sent = {"import_file": SimpleUploadedFile("rows.csv", content), "format": 0, "resource": 0}
    preview = repository.browser("operator").post("/admin/entities/organisation/import/", sent)
    warning = "Line 2: name was read as “Société”. The file is not in Unicode"
    assert warning in text_of(preview)
    assert load("organisations", content) == (1, 1)
    assert warning in capsys.readouterr().err


def test_what_would_outlast_the_request_is_refused_at_once(repository, monkeypatch):
    operator = repository.browser("operator")
    rows = "lei,name,country,status\n" + "".join(f"{lei(name)},Test,DE,ISSUED\n" for name in ("ONE", "TWO"))
    monkeypatch.setattr("portal.web.admin_base.MOST_IMPORTED", 1)
    assert "The file has 2 rows, and this page takes 1" in text_of(previewed(operator, "legalentity", rows))
    monkeypatch.setattr("portal.web.admin_base.LARGEST_IMPORT", len(rows) - 1)
    assert "Split it" in text_of(operator.get(previewed(operator, "legalentity", rows)["Location"]))

    held = LegalEntity.objects.count()
    monkeypatch.setattr("portal.web.admin_base.MOST_EXPORTED", held)
    assert len(operator.get("/admin/reference/legalentity/export/").text.splitlines()) == held + 1
    monkeypatch.setattr("portal.web.admin_base.MOST_EXPORTED", held - 1)
    assert "Narrow the list" in text_of(operator.get("/admin/reference/legalentity/export/", follow=True))
