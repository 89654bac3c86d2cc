"""Organisations, users and delegations: from the command line, and in the admin."""

import io
from datetime import date

import pytest
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse

from portal.entities.models import Delegation, Membership, Organisation, User
from portal.reference.models import LegalEntity
from tests.portal.reference.test_loaders import load
from tests.reports import BANK, NOW, OTHER, SERVICE, lei

NEW = lei("NEW")
HEADER = "lei,name,kind,country\n"


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}{NEW},Société,financial,FR\n".encode(),
        f"Our members\r\n\r\nCountry;KIND; Name ;LEI;\r\nfr;Financial;Société;{NEW.lower()} ;\r\n;;;;\r\n".encode(
            "cp1252"
        ),
        f"{HEADER}{NEW},Société,financial,FR".replace(",", "\t").encode("utf-16"),
    ],
)
def test_organisations_as_people_save_them(db, content):
    assert load("organisations", content) == (1, 1)
    assert list(Organisation.objects.values_list("lei", "name", "kind", "country")) == [
        (NEW, "Société", "financial", "FR")
    ]
    assert load("organisations", content) == (1, 0)


DELEGATIONS = f"counterparty,submitter,valid_from,valid_to\n{OTHER},{SERVICE},2026-01-01,\n"


@pytest.mark.parametrize(
    ("kind", "content", "said"),
    [
        ("organisations", f"{HEADER}{NEW},A,financial,FR\n{NEW[:-1]}X,B,financial,FR", "Line 3: lei is"),
        ("organisations", f"{HEADER}{NEW},A,bank,FR", "Line 2: kind is “bank”"),
        ("organisations", f"{HEADER}{NEW},A,financial,UK", "country is “UK”"),
        ("organisations", f"{HEADER}{NEW},A, Ltd,financial,FR", "Line 2: The row has 5 cells"),
        ("organisations", f"{HEADER}{NEW},A,financial,FR\n{NEW},B,financial,FR", "Line 3: .* line 2"),
        ("organisations", "lei,name,kind,country,contry\n", "Is it “country”"),
        ("organisations", DELEGATIONS, "no column “lei”"),
        ("delegations", f"{DELEGATIONS}{BANK},{NEW},2026-01-01,", "Line 3: submitter .* enrolled"),
        (
            "delegations",
            f"{DELEGATIONS}{BANK},{SERVICE},03/04/2026,",
            "Line 3: valid_from: .* day first or month first",
        ),
        ("delegations", f"{DELEGATIONS}{BANK},{SERVICE},,", "Line 3: valid_from"),
        ("delegations", f"{DELEGATIONS},{SERVICE},2026-01-01,", "Line 3: counterparty"),
        ("delegations", f"{DELEGATIONS}{BANK},{SERVICE},2026-01-02,2026-01-01", "Line 3: The last day is before"),
    ],
)
def test_a_bad_file_names_its_fault_and_changes_nothing(repository, kind, content, said):
    with pytest.raises(CommandError, match=said):
        load(kind, content.encode())
    assert not Organisation.objects.filter(lei=NEW).exists()
    assert not Delegation.objects.exists()


def test_loading_delegations_again_ends_one_but_never_revives_one(repository):
    load("delegations", DELEGATIONS.encode())
    assert load("delegations", DELEGATIONS.replace("01,\n", "01,2026-06-30\n").encode()) == (1, 1)
    assert Delegation.objects.get().valid_to == date(2026, 6, 30)
    Delegation.objects.update(revoked_at=NOW)
    load("delegations", DELEGATIONS.encode())
    assert not Delegation.objects.in_force(NOW)


def test_the_user_command_makes_someone_who_can_sign_in(repository):
    said = io.StringIO()
    call_command("user", "Chief@Test.example", "--role", "operator", stdout=said)
    browser = Client()
    browser.post("/sign-in/", {"login": "CHIEF@test.example", "password": said.getvalue().strip()})
    assert browser.get("/admin/")["Location"] == "/account/second-factor/"
    with pytest.raises(CommandError, match="kind authority"):
        call_command("user", "second@test.example", "--role", "supervisor", "--for", BANK)
    assert User.objects.count() == 1


@pytest.mark.slow
def test_every_admin_screen_opens_for_the_operator(repository):
    browser = repository.browser("operator")
    repository.delegate(BANK)
    browser.get("/admin/")
    for model, screen in admin.site._registry.items():
        base = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        pages = ["", "?q=x"]
        if hasattr(screen, "resource_classes"):
            pages += ["add/", "import/", "export/"]
        for row in model._base_manager.all()[:1]:
            pages += [f"{row.pk}/change/", f"{row.pk}/history/"]
        assert {page: browser.get(base + page).status_code for page in pages} == dict.fromkeys(pages, 200), base


def preview(browser, screen, content):
    form = {"import_file": SimpleUploadedFile("a.csv", content.encode()), "format": 0, "resource": 0}
    return browser.post(f"/admin/{screen}/import/", form)


def import_file(browser, screen, content):
    browser.post(f"/admin/{screen}/process_import/", preview(browser, screen, content).context["confirm_form"].initial)


def test_an_import_is_previewed_then_confirmed_and_recorded(repository):
    browser = repository.browser("operator")
    operator = User.objects.get()
    content = f"{HEADER}{BANK},=Renamed,financial,DE\n"
    assert "Renamed" in preview(browser, "entities/organisation", content).text
    assert Organisation.objects.get(lei=BANK).name == "Test Bank"
    import_file(browser, "entities/organisation", content)
    assert Organisation.objects.get(lei=BANK).name == "=Renamed"
    history = browser.get("/console/history/").text
    assert "name from “Test Bank” to “=Renamed”" in history
    assert f"{operator.email} changed the organisation" in history
    exported = browser.get("/admin/entities/organisation/export/").text
    assert f"{BANK},'=Renamed," in exported
    assert load("organisations", exported.encode()) == (7, 0)
    confirmation = preview(browser, "entities/organisation", content).context["confirm_form"].initial
    browser.post("/admin/entities/organisation/process_import/", confirmation, follow=True)
    again = browser.post("/admin/entities/organisation/process_import/", confirmation, follow=True)
    assert "already been imported" in again.text
    assert "no column" in preview(browser, "entities/organisation", "a,b").text


def test_users_roles_and_lei_flags_can_be_imported(repository):
    browser = repository.browser("operator")
    import_file(browser, "entities/user", "email,name\nNew@test.example,New\n")
    import_file(browser, "entities/membership", f"user,organisation,role\nnew@test.example,{BANK},read-only\n")
    import_file(
        browser, "reference/legalentity", f"lei,name,country,status,is_escb_member\n{NEW},Central,DE,ISSUED,true\n"
    )
    assert not Membership.objects.get(organisation=BANK).user.has_usable_password()
    assert LegalEntity.objects.get(lei=NEW).is_escb_member
    unclear = f"lei,name,country,status,is_exempt\n{NEW},C,DE,ISSUED,maybe"
    assert "confirm_form" not in preview(browser, "reference/legalentity", unclear).context
