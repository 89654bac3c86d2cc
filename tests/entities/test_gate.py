"""Who sees what."""

import re

import pytest
from django.urls import URLPattern, get_resolver

from portal.entities.models import Organisation
from portal.reference.models import Relationship
from publication.end_of_day import close_next_day
from publication.models import DailyFile
from reconciliation.runs import reconcile
from submissions.models import CurrentState

from ..reports import BANK, COMPANY, FUND, MANAGER, NOW, OTHER, SERVICE, THIRD, by, lei, repo, xml


def seen_by(repository, lei):
    return sorted(CurrentState.objects.visible_to(repository.viewer(lei)).values_list("uti", flat=True))


def test_a_firm_sees_an_sft_only_as_counterparty_or_while_it_may_report(repository):
    delegation = repository.delegate(BANK)
    repository.accept(by(SERVICE, repo().but({"2.1": "DELEGATED"}), BANK, THIRD), sender=SERVICE)
    repository.accept(repo().but({"2.1": "OWN"}))
    repository.accept(by(MANAGER, repo().but({"2.1": "FUND"}), FUND, MANAGER), sender=MANAGER)
    repository.accept(by(OTHER, repo().but({"2.1": "COMPANY"}), COMPANY, OTHER), sender=OTHER)
    assert {each: seen_by(repository, each) for each in (BANK, SERVICE, THIRD, MANAGER, FUND, OTHER, COMPANY)} == {
        BANK: ["DELEGATED", "OWN"], SERVICE: ["DELEGATED"], THIRD: [], MANAGER: ["FUND"], FUND: ["FUND"],
        OTHER: ["COMPANY"], COMPANY: ["COMPANY"],
    }  # fmt: skip
    delegation.revoked_at = NOW
    delegation.save()
    Relationship.objects.update(is_active=False)
    Organisation.objects.filter(lei=COMPANY).update(kind="financial")
    Organisation.objects.filter(lei=BANK).update(is_active=False)
    assert [seen_by(repository, each) for each in (SERVICE, MANAGER, OTHER, BANK)] == [[], [], [], []]


PUBLIC = {
    "home", "sign-in", "sign-out", "rules", "rule", "fields", "field", "schema", "api-docs", "api-rules", "api-rule",
    "api-fields", "api-field",
}  # fmt: skip


def routes(patterns=None, above=""):
    for each in patterns or get_resolver().url_patterns:
        if isinstance(each, URLPattern):
            yield each.name, above + str(each.pattern)
        elif each.app_name != "admin":
            yield from routes(each.url_patterns, above + str(each.pattern))


@pytest.mark.parametrize(
    ("role", "organisation"),
    [(None, None), ("administrator", OTHER), ("submitter", SERVICE), ("supervisor", lei("STATE"))],
)
def test_no_route_shows_a_banks_data_to_anyone_else(repository, role, organisation):
    Organisation.objects.create(lei=lei("STATE"), name="Test Authority", kind="authority", country="DE")
    repository.delegate(BANK)
    file = repository.send_file(
        xml(repo().but({"2.1": "SECRET1"}), repo().but({"2.1": "secret2"})), name="secret.xml"
    ).submission
    reconcile()
    repository.move_to("2026-03-11")
    close_next_day()
    final = DailyFile.objects.get(recipient=BANK, kind="state")
    row = file.reports().earliest("id")
    parts = {
        "uuid": file.uuid, "id": file.uuid, "extension": "csv", "position": 1, "key": row.key, "report_id": row.id,
        "lei": BANK, "delegation_id": 1, "rule_id": "file-empty", "number": "2.1", "section": "sfts", "kind": "state", "job_id": file.job_id, "subject": "x", "friday": "2026-03-06", "version": 1,
    }  # fmt: skip
    stranger, owner = repository.browser(role, organisation), repository.browser("administrator", BANK)
    shown_to_owner = 0
    for name, pattern in routes():
        own = parts | ({"id": final.uuid} if "final" in str(name) else {})
        address = "/" + re.sub(r"<\w+:(\w+)>", r"{\1}", pattern).format(**own)
        address += f"?for={BANK}" * ("end-of-day" in address or "exports" in address)
        response = stranger.get(address)
        assert b"secret" not in response.getvalue().lower(), address
        assert role or name in PUBLIC or "weekly" in address or response.status_code in (302, 401, 405), address
        shown_to_owner += b"secret" in owner.get(address).getvalue().lower()
    assert shown_to_owner >= 17  # so the walk would notice
    assert stranger.get("/admin/entities/user/").status_code == 302
