"""Every route, as every role, with another firm's ids."""

import io
import re

import pytest
from django.contrib import admin
from django.urls import URLPattern, get_resolver

from portal.entities.models import AuditEntry
from portal.files.sheets.maps import ColumnMap
from portal.retention.runs import ask_for_a_dry_run
from publication.authorities import deciding
from publication.models import DailyFile, Delivery
from publication.queries import receiving
from publication.queries.terms import QueryForm
from reconciliation.books.choices import Choices
from reconciliation.books.fixes import ask_for_fixes
from reconciliation.runs.running import reconcile
from submissions.drafts.making import Drafting
from submissions.followup.models import Rejection
from submissions.log.models import EventKind
from submissions.maps import extracts, saving
from submissions.transfers import requests
from submissions.transfers.requests import Person
from tests.downloads import unpacked
from tests.portal.files.test_sheets import ROW, as_csv, table_of
from tests.publication.authorities.test_access import entries
from tests.publication.daily.test_end_of_day import run
from tests.publication.weekly.weeks import load_rates
from tests.reconciliation.books.test_books import compared
from tests.reports import BANK, NOW, OTHER, SERVICE, STATE, THIRD, lei, margin, repo
from tests.repository import work_off

pytestmark = pytest.mark.slow
ELSEWHERE, PEER = lei("ELSEWHERE"), lei("PEER")
ROLES = {
    "public": (None, None), "owner": ("administrator", BANK), "reader": ("read-only", BANK), "other side": ("administrator", OTHER),
    "former service": ("submitter", SERVICE), "supervisor": ("supervisor", STATE), "other supervisor": ("supervisor", ELSEWHERE),
    "operator": ("operator", None),
}  # fmt: skip
ANYONE, USERS = set(ROLES), set(ROLES) - {"public"}
FIRM, WITHIN = {"owner", "reader", "operator"}, {"owner", "reader", "operator", "supervisor"}
OWN = {"owner", "reader"}
SUPERVISORS = {"supervisor", "other supervisor"}
OVERSEERS, ASKER, OPERATOR = SUPERVISORS | {"operator"}, {"supervisor", "operator"}, {"operator"}

# Who gets an answer of 200, and who of those may see the bank's data in it. A new route must be added here.
CLASSES = [
    (ANYONE, set(), """rules rule fields field schema api-docs api-rules api-rule api-fields api-field weekly weekly-charts
        weekly-latest weekly-archive weekly-method weekly-feed weekly-week weekly-version api-weekly api-weekly-latest
        api-weekly-series api-weekly-week api-weekly-version authorities signing-certificate access-ask access-asked
        account_inactive account_reset_password account_reset_password_done account_reset_password_from_key
        account_reset_password_from_key_done templates template api-template uti api-uti health ready"""),
    (ANYONE, FIRM, "home"),
    ({"public"}, set(), "sign-in account_login"),
    (USERS, set(), "sign-out account_logout account mfa_index api-break-trend breaks api-break-causes api-leis"),
    (USERS, WITHIN, "sfts sft-download balances rejections rejections-sheet late api-sfts break-list break-download api-breaks"),
    (USERS, FIRM, "files api-submissions file-download"),
    (USERS, WITHIN, "rejections-download api-rejections late-download api-late reports reports-download api-reports standings standings-download api-standings"),
    (USERS, WITHIN, "missing-collateral bare-sft-download api-missing-collateral"),
    (USERS, FIRM, "refused-files refused-files-download api-refused-files"),
    (WITHIN, WITHIN, "rejection bare-sft"),
    (USERS, set(), "api-figures monthly monthly-download api-monthly"),
    (set(), set(), "rejections-change refused-files-change missing-collateral-assign api-rejections-change api-refused-files-change api-bare-sft-assign"),
    (WITHIN, WITHIN, "file feedback record state report break api-submission api-feedback api-sft api-break rejected-rows api-rejected-rows"),
    (FIRM, FIRM, "original converted export api-export export-parquet api-export-parquet final-file api-final-file"),
    (FIRM, set(), "api-final-files"),
    (USERS, FIRM, "maps api-maps"),
    (USERS, set(), "transfers api-transfers"),
    ({"owner", "other side"}, set(), "transfer-ask"),
    (FIRM, FIRM, "transfer api-transfer"),
    # Only a transfer that is done has a book, and test_marked_values.py has one.
    (set(), set(), """transfer-book api-transfer-book api-transfer-out api-transfer-in api-transfer-lei api-transfer-check
        api-transfer-withdraw api-transfer-approve api-transfer-decline peer-announcement"""),
    (FIRM, FIRM, "map map-version map-download file-map api-map api-map-download"),
    ({"owner"}, {"owner"}, "map-change map-columns"),
    (set(), set(), "map-retire map-file send-tried"),
    (USERS, OWN, "drafts api-drafts comparisons comparisons-download api-comparisons"),
    (OWN, OWN, """draft draft-download api-draft api-draft-lines api-draft-download comparison comparison-original
        comparison-download compared-row api-comparison api-comparison-rows api-comparison-original"""),
    ({"owner", "other side", "former service"}, set(), "draft-new"),
    (set(), set(), """draft-check draft-send draft-again api-draft-check api-draft-send map-book comparison-assign
        api-comparison-fixes example-book"""),
    ({"owner", "reader"}, set(), "delegations api-delegations api-hand-overs"),
    ({"owner"}, set(), "api-people api-tokens api-sftp-keys"),
    (USERS, set(), "api-organisations api-final-file-changes"),
    (USERS, WITHIN, "api-changes api-break-changes"),
    (USERS, FIRM, "api-verdict-changes"),
    (USERS, WITHIN, "api-rejections-sheet"),
    (FIRM, FIRM, "api-original api-converted"),
    (set(), set(), "api-person api-token api-sftp-key api-revoke api-rows api-draft-again api-break-assign"),
    (USERS, set(), "end-of-day"),
    ({"owner", "other side", "former service"}, set(), "upload choose-type enter"),
    ({"owner"}, {"owner"}, "enter-change"),
    ({"owner"}, set(), "organisation"),
    (USERS, set(), "quality quality-download quality-worsening quality-firm api-quality-worsening api-quality-trend"),
    (USERS, WITHIN, "quality-behind quality-behind-download api-quality-behind"),
    (SUPERVISORS, set(), "mandate new-query"),
    (OVERSEERS, set(), "exposures api-deliveries"),
    (OVERSEERS, ASKER, """analysis analysis-file api-analysis outliers api-outliers positions positions-file api-positions
        api-positions-file"""),
    (ASKER, ASKER, "position api-position"),
    (OPERATOR, OPERATOR, "outlier-mark"),
    (OVERSEERS, ASKER, "queries api-queries"),
    (ASKER, ASKER, "query api-query delivery api-delivery"),
    (ASKER, set(), "acknowledgement api-acknowledgement"),
    ({"supervisor"}, {"supervisor"}, "query-change"),
    (set(), set(), "api-query-count api-query-change api-query-run api-query-pause api-query-resume"),
    (OPERATOR, set(), "chores firms history firm-history"),
    (OPERATOR, OPERATOR, "console-search console-reporting firm firm-files"),
    (OPERATOR, set(), "deadlines peers peer-day access-requests access-request"),
    (OPERATOR, set(), "retention retention-run api-retention-run"),
    (set(), set(), "api-retention api-retention-confirm"),
    # These only redirect, take only POST, or need something that nobody here has.
    (set(), set(), """own-delegations revoke retry break-assign peer-call peer-pairing peer-details peer-totals query-job
        example weekly-changes admin-sign-in mfa_authenticate metrics test-bed api-clock api-simulator api-reset"""),
    # A user's own credentials: what django-allauth answers depends on which the user has.
    (None, set(), """account_change_password account_set_password account_reauthenticate mfa_reauthenticate mfa_activate_totp
        mfa_deactivate_totp mfa_view_recovery_codes mfa_generate_recovery_codes mfa_download_recovery_codes"""),
]  # fmt: skip
CLASSIFIED = {name: (opens, sees) for opens, sees, names in CLASSES for name in names.split()}


def routes(patterns=None, above=""):
    for each in patterns or get_resolver().url_patterns:
        if isinstance(each, URLPattern):
            yield each.name, above + str(each.pattern)
        elif each.app_name != "admin":
            yield from routes(each.url_patterns, above + str(each.pattern))


def test_every_route_is_classified():
    assert {name for name, _ in routes()} == CLASSIFIED.keys()


@pytest.fixture(scope="module")
def addresses(lasting_repository):
    return fill(lasting_repository)


@pytest.fixture
def repository(lasting_repository, db):
    return lasting_repository


def fill(repository):
    """Gives an address for each route. All that is the bank's has "secret" in it, and its amount is 7654321."""
    repository.keep_only(BANK, OTHER, SERVICE)
    repository.mandate("counterparty", BANK)
    repository.mandate("currency", "SEK", ELSEWHERE)
    delegation = repository.delegate(BANK, valid_to=NOW.date())
    secret = repo().but({"2.1": "SECRET1", "2.37": "7654321", "2.3": "2026-03-05", "2.12": "2026-03-05T08:00:00Z"})
    sheet = as_csv([*table_of(secret), ROW | {"2.1": "secret2"}])
    as_they_are = ColumnMap(keys={key: key for row in (*table_of(secret), ROW) for key in row}, ignored=["secret4"])
    author = saving.Author(repository.user("submitter", BANK), "web")
    version = saving.save(saving.NamedMap("secret5", "sftr", as_they_are), owner=BANK, author=author)
    file = repository.send_file(sheet, name="secret.csv", map_version=version).submission
    repository.accept(margin().but({"3.7": "SECRET3"}))
    bare = {"2.1": "SECRET6", "AsstTp": None, "BsktIdr/NotAvlbl": "NTAV"}
    repository.accept(repo().but(bare | {"1.11": THIRD}))  # so that no sum of the pair hides the amount
    repository.send_file(b"", name="secret.xml")
    reconcile()
    query = receiving.receive(QueryForm({"title": "secret"}, NOW.date()), STATE, "someone", "web")
    asked, row = deciding.receive(entries()), repository.view(file, BANK).reports.readable().earliest("id")
    comparison = compared("2.1,2.4,2.23\nSECRET1,REPO,9\n", name="secret.csv")
    draft = ask_for_fixes(comparison, Choices("leave"), author.user)
    person = Person("someone", "web", lei=BANK)
    change = requests.ask(requests.drafted(EventKind.LEI_CHANGE, BANK, OTHER, person), person)  # SECRET1 clashes
    load_rates()
    work_off(Drafting())
    repository.move_to("2026-03-14")
    run("due")
    extract = extracts.keep(io.BytesIO(sheet), "secret.csv", owner=BANK, regime="sftr", based_on=version)
    ids = {
        "draft": draft.uuid,
        "compar": comparison.uuid,
        "final": DailyFile.objects.as_system().get(recipient=BANK, kind="state", day=NOW.date()).uuid,
        "delivery": Delivery.objects.as_system().get(run__query=query).uuid,
        "query": query.uuid,
        "acknowledgement": query.uuid,
        "access-": asked.uuid,
    }
    parts = {
        "uuid": file.uuid,
        "extension": "csv",
        "position": 1,
        "item": Rejection.objects.as_system().filter(file=None).earliest("id").key,
        "step": "dismiss",
        "transfer_id": change.uuid,
        "run_id": ask_for_a_dry_run(None, "someone").uuid,
        "way": "lei",
        "row_number": 1,
        "key": row.state_id,
        "report_id": row.id,
        "lei": BANK,
        "delegation_id": delegation.pk,
        **dict.fromkeys(("person_id", "token_id", "key_id"), 0),
        "rule_id": "file-empty",
        "number": "2.1",
        "section": "sfts",
        "kind": "state",
        "indicator": "stale-collateral",
        "job_id": file.job_id,
        "subject": query.uuid,
        "friday": "2026-03-13",
        "version": 1,
        "map_id": version.saved.uuid,
        "extract_id": extract.uuid,
        "form": "plain",
        "chore": "failed",
        "name": "repo",
        "sft_type": "REPO",
        "action": "MODI",
    }
    found = {}
    for name, pattern in routes():
        own = parts | {
            "id": next((each for word, each in (ids | {"api-rule": "file-empty"}).items() if word in name), file.uuid)
        }
        address = (
            "/password/reset/1-x/"
            if pattern[:1] == "^"
            else "/" + re.sub(r"<\w+:(\w+)>", r"{\1}", pattern).format(**own)
        )
        found[name] = address + f"?for={BANK}" * ("export" in name or name == "api-final-files")
    marking = {"is_outlier": "True", "note": "secret6"}
    operator = repository.browser("operator")
    operator.post(found["outlier-mark"], marking)
    (position,) = (each for each in operator.get(found["api-positions"]).json()["results"] if "7654321" in str(each))
    for name in ("position", "api-position"):
        found[name] += f"?{position['members'].partition('?')[2]}"
    found["console-search"] += "?q=secret"
    found["api-uti"] += "?type=REPO&role=buyer"
    return found


def faults(browser, role, name, address):
    (opens, sees), entries = CLASSIFIED[name], AuditEntry.objects.count()
    response = browser.get(address)
    content = (unpacked(response.getvalue()) if "parquet" in name else response.getvalue()).lower()
    is_open = response.status_code == 200 and b"select a valid choice" not in content
    if response.status_code >= 500 or is_open != (role in opens if opens is not None else is_open and role in USERS):
        yield f"gets {response.status_code}"
    has_amount = "weekly" not in name and re.search(rb"7,?654,?321", content)  # there it is a total, and public
    if name not in COUNTS and bool(has_amount or re.search(rb'secret\d|secret[.<"]', content)) != (role in sees):
        yield f"{'misses' if role in sees else 'sees'} the bank's data"
    if opens != ANYONE and name != "metrics" and AuditEntry.objects.count() - entries != (role in OVERSEERS):
        yield "is wrongly audited"


def test_each_role_opens_and_sees_exactly_what_it_should(repository, addresses):
    wrong = []
    for role, member in ROLES.items():
        browser = repository.browser(*member)
        wrong += [
            f"{role} {fault} at {name}" for name in CLASSIFIED for fault in faults(browser, role, name, addresses[name])
        ]
        for model in admin.site._registry:
            address = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
            assert browser.get(address).status_code == (200 if role == "operator" else 302), address
    assert not wrong, "\n".join(wrong)


COUNTS = ("breaks", "api-break-causes", "api-break-trend", "exposures", "analysis", "quality", "home", "api-figures")


def test_counts_and_searches_give_nothing_away(repository, addresses):
    """Whoever may not see the bank's SFT gets the same pages as if it had never been reported."""
    searches = [
        "/sfts/?uti=SECRET",
        f"/api/v1/sfts/?counterparty={BANK}",
        "/breaks/list/?amount=7000000",
        f"/exposures/?reporting={BANK}",
    ]
    for role, member in ROLES.items():
        browser = repository.browser(*member)
        pages = (
            "".join(browser.get(each).text for each in [*map(addresses.get, COUNTS), *searches]) if member[0] else ""
        )
        has_figures = re.search(r'7\.65\xa0m|7,?654,?321|"unpaired":1|<b>[1-9]|<strong>1</strong>', pages)
        assert bool(has_figures) == (role in WITHIN), role


def test_nobody_changes_what_is_not_theirs(repository, addresses):
    allowed = {
        "revoke": {"owner"},
        **{name: {"owner"} for name in ("api-revoke", "api-delegations", "api-hand-overs", "api-draft-again")},
        **{name: {"owner"} for name in ("api-people", "api-tokens", "api-sftp-keys")},
        "transfer-ask": {"owner", "other side"},
        **{name: {"owner", "operator"} for name in ("api-transfer-check", "api-transfer-withdraw")},
        **dict.fromkeys(("transfer", "api-transfer-approve", "api-transfer-decline"), OPERATOR),
        "retry": OPERATOR,
        "access-request": OPERATOR,
        "break": {"owner"},
        "rejection": {"owner"},
        "bare-sft": {"owner"},
        "query": {"supervisor"},
        **{name: {"supervisor"} for name in ("query-change", "api-query-change", "api-query-run")},
        **{name: {"supervisor"} for name in ("api-query-pause", "api-query-resume")},
        "api-query-count": SUPERVISORS,
        "organisation": {"owner"},
        **{
            name: {"owner"}
            for name in ("draft-check", "draft-send", "draft-again", "api-draft-send", "api-draft-check")
        },
        **{name: {"owner"} for name in ("comparison", "compared-row", "comparison-assign", "api-comparison-fixes")},
        **{name: {"owner"} for name in ("map", "map-change", "map-retire", "map-columns", "map-file", "send-tried")},
    }
    for role, member in ROLES.items():
        browser = repository.browser(*member)
        for name in (name for name, roles in allowed.items() if role not in roles):
            response = browser.post(addresses[name], {"note": "x", "add": "token", "days": 1})
            assert response.status_code in (401, 403, 404) or "/sign-in/" in response.get("Location", ""), (role, name)
