"""Reporting in the browser, and who generates the UTI."""

import pytest
from lxml import html

from portal.jobs import runner
from portal.jobs.attempts import NotNow
from portal.standards import uti
from portal.standards.identifiers import complete_isin
from portal.standards.iso20022.values import arranged
from submissions.drafts.form import MOST_MEMBERS, name_of
from submissions.intake import holding
from submissions.intake.queue import Feedback
from submissions.log.models import LoggedReport, Submission
from submissions.state.locking import Patience
from tests.portal.files.test_sheets import table_of
from tests.reports import BANK, OTHER, SHARE, THIRD, euro, loan, on, repo, report, security, xml
from tests.repository import work_off
from tests.submissions.views.test_pages import text_of


def entries_of(response):
    """What a browser would send back."""
    (form,) = html.fromstring(response.text).xpath("//form[@class='entry']")
    return dict(form.form_values())


def typed(cells, member=0):
    return {name_of(key, member): text for key, text in cells.items()}


def send(browser, address, changes):
    answer = browser.post(address, entries_of(browser.get(address)) | changes | {"send": ""})
    assert answer.status_code == 302, text_of(answer)[:900]
    runner.work_once()
    assert Submission.objects.as_system().latest("pk").outcome.status == "accepted"


@pytest.mark.parametrize("sft_type", ["REPO", "SBSC", "SLEB", "MGLD"])
def test_a_new_sft_of_each_type_goes_through_the_one_intake(repository, sft_type):
    (row,) = table_of(report("NEWT", sft_type))
    send(repository.browser("submitter", BANK), f"/report/{sft_type}/", typed(row))
    assert (repository.state().sft_type, repository.state().amount) == (sft_type, 1000000)
    assert [(each.channel, each.is_dry_run) for each in Submission.objects.as_system()] == [("form", False)]


def test_the_verdict_comes_before_sending_and_a_name_becomes_its_lei(repository):
    browser = repository.browser("submitter", BANK)
    (row,) = table_of(repo())
    entries = typed(row | {"1.11": "test other", "1.12": ""})
    wrong = browser.post("/report/REPO/", entries | typed({"2.14": "2026-03-01"}) | {"send": ""})
    assert "Expected a date no later than" in text_of(wrong) and "2026-03-01" in text_of(wrong)
    sound = browser.post("/report/REPO/", entries | {"check": ""})
    assert "It would be accepted" in text_of(sound)
    assert entries_of(sound).items() >= typed({"1.11": OTHER, "1.12": "DE"}).items()
    assert not LoggedReport.objects.as_system().exists() and not Submission.objects.as_system().exists()
    assert browser.get("/api/v1/leis/?q=othe").json()["results"] == [{"lei": OTHER, "name": "Test Other"}]


def test_a_check_leaves_an_earlier_file_to_the_workers_and_is_shown_when_its_turn_has_come(repository):
    earlier = repository.receive(xml(repo()))
    browser = repository.browser("submitter", BANK)
    (row,) = table_of(repo().but({"2.23": "3"}))
    waiting = browser.post("/report/REPO/", typed(row | {"1.11": "test other"}) | {"send": ""}, follow=True)
    assert "Nothing has been reported yet" in text_of(waiting) and 'http-equiv="refresh"' in waiting.text
    assert Submission.objects.as_system().get(pk=earlier.pk).answer is None
    ((address, _),) = waiting.redirect_chain
    assert repository.browser("submitter", BANK).get(address).status_code == 404

    work_off(Feedback())
    answered = browser.get(address)
    assert answered.context["form"].errors and "It would be accepted" not in answered.text  # the file had this UTI
    assert entries_of(answered).items() >= typed({"2.23": "3", "1.11": OTHER}).items()
    assert Submission.objects.as_system().filter(is_dry_run=False).count() == 1


def test_a_firm_that_always_has_a_file_waiting_can_send_what_was_found_sound_and_nothing_else(repository):
    browser = repository.browser("submitter", BANK)
    (row,) = table_of(repo())
    repository.receive(xml(repo().but({"2.1": "UTI2"})))
    address = browser.post("/report/REPO/", typed(row | {"1.11": "test other", "1.12": ""}) | {"check": ""}).url
    work_off(Feedback())
    sound = entries_of(browser.get(address))
    repository.receive(xml(repo().but({"2.1": "UTI3"})))
    assert "?check=" in browser.post(address, sound | typed({"2.23": "3"}) | {"send": ""}).url
    assert browser.post(address, sound | {"send": ""}).url.startswith("/files/")
    work_off(Feedback())
    assert repository.held("2.23") == [row["2.23"]]


def test_a_check_does_not_wait_for_a_counterparty_that_another_file_has_locked(repository, monkeypatch):
    def is_taken(leis, patience):
        assert patience is Patience.BRIEF
        raise NotNow

    browser = repository.browser("submitter", BANK)
    (row,) = table_of(repo())
    with monkeypatch.context() as patch:
        patch.setattr(holding, "lock_counterparties", is_taken)
        address = browser.post("/report/REPO/", typed(row) | {"check": ""}).url
    work_off(Feedback())
    assert "It would be accepted" in browser.get(address).text


def test_a_form_has_only_the_fields_that_apply(repository):
    browser = repository.browser("submitter", BANK)
    repos = set(browser.get("/report/REPO/").context["form"].fields)
    loans = set(browser.get("/report/SLEB/").context["form"].fields)
    assert "2.37_0" in repos - loans
    assert "2.67_0" in loans - repos


@pytest.mark.parametrize(
    ("start", "action", "changes", "field", "held"),
    [
        (repo(), "MODI", {"2.23": "3"}, "2.23", ["3"]),
        (repo(), "CORR", {"2.37": "999000"}, "2.37", ["999000"]),
        (repo().but({"AsstTp/Scty": [security(), security(SHARE)]}), "COLU", {"2.89": "5"}, "2.89", ["5", "2"]),
        (loan(), "MODI", {"2.67": "0.4"}, "2.67", ["0.4"]),
        (loan(), "VALU", {"2.57": "1200000"}, "2.57", ["1200000"]),
        (report("NEWT", "MGLD"), "COLU", {"2.89": "7"}, "2.89", ["7"]),
        (report("NEWT", "SBSC"), "ETRM", {}, "2.15", ["2026-03-11"]),
    ],
)
def test_each_change_starts_from_the_state(repository, start, action, changes, field, held):
    repository.accept(start)
    repository.move_to("2026-03-11")
    browser = repository.browser("submitter", BANK)
    page = repository.state().get_absolute_url()
    assert f'href="{page}report/{action}/"' in browser.get(page).text
    send(browser, f"{page}report/{action}/", typed(changes))
    assert (repository.state().last_action, repository.held(field)) == (action, held)


@pytest.mark.parametrize(
    ("history", "event"),
    [
        ([repo()], "2026-03-17"),
        ([repo().but({"2.14": "2026-03-16"})], "2026-03-16"),
        ([repo(), on("2026-03-16", repo("ETRM"))], "2026-03-16"),
        ([repo("POSC")], "2026-03-17"),
    ],
    ids=["outstanding", "just matured", "just terminated", "a position's component"],
)
def test_a_correction_of_an_old_report_is_dated_so_that_it_changes_the_state(repository, history, event):
    repository.move_to("2026-03-17")
    repository.accept(*history)
    address = f"{repository.state().get_absolute_url()}report/CORR/"
    send(repository.browser("submitter", BANK), address, typed({"2.23": "3", "2.22": "NOAP"}))
    assert (repository.held("2.23"), repository.held("2.3")) == (["3"], [event])
    assert LoggedReport.objects.as_system().latest("id").findings is None


def test_the_check_of_a_correction_says_if_it_would_change_nothing(repository):
    repository.accept(repo().but({"2.14": "2026-03-11"}))
    repository.move_to("2026-03-17")
    browser = repository.browser("submitter", BANK)
    address = f"{repository.state().get_absolute_url()}report/CORR/"
    said = text_of(browser.post(address, entries_of(browser.get(address)) | typed({"2.23": "3"}) | {"check": ""}))
    assert "It would be accepted" in said and "back-dated, and changes no state. The SFT has ended" in said


def test_a_cancelled_sft_takes_no_more_and_nobody_else_gets_its_forms(repository):
    repository.accept(repo())
    browser = repository.browser("submitter", BANK)
    page = repository.state().get_absolute_url()
    for member in (("read-only", BANK), ("submitter", OTHER), ("submitter", THIRD)):
        assert repository.browser(*member).get(f"{page}report/EROR/").status_code in (403, 404)
    send(browser, f"{page}report/EROR/", {})
    assert (repository.state().status, browser.get(f"{page}report/MODI/").status_code) == ("cancelled", 404)


def test_a_report_of_an_earlier_event_than_the_last_is_warned_of(repository):
    repository.move_to("2026-03-12")
    repository.accept(repo(), on("2026-03-12", repo("COLU")))
    (verdict,) = repository.accept(on("2026-03-11", repo("MODI")).but({"1.1": "2026-03-12T01:00:00Z"}))
    assert [(each.rule, each.severity) for each in verdict.findings] == [("out-of-chronological-order", "warning")]


@pytest.mark.parametrize(
    ("sft_type", "role", "facts", "side", "who", "point"),
    [
        ("REPO", "seller", {"cleared": True, "executed_centrally": True}, "GIVE", "ccp", "(a)"),
        ("REPO", "buyer", {"executed_centrally": True}, "TAKE", "venue", "(b)"),
        ("SBSC", "buyer", {"cleared": True, "confirmed_centrally": True}, "TAKE", "ccp", "(c)"),
        ("SBSC", "seller", {"confirmed_centrally": True}, "GIVE", "platform", "(d)"),
        ("REPO", "seller", {"they_are_financial": False}, "GIVE", "us", "(e)(i)"),
        ("SLEB", "borrower", {"we_are_financial": False}, "GIVE", "them", "(e)(i)"),
        ("SLEB", "borrower", {}, "GIVE", "us", "(e)(ii)"),
        ("SLEB", "lender", {}, "TAKE", "them", "(e)(ii)"),
        ("MGLD", "lender", {}, "TAKE", "us", "(e)(iii)"),
        ("REPO", "seller", {}, "GIVE", "them", "(e)(iii)"),
    ],
)
def test_articles_3_and_4(repository, sft_type, role, facts, side, who, point):
    asked = {"type": sft_type, "role": role} | {name: str(each).lower() for name, each in facts.items()}
    answer = repository.browser().get("/api/v1/uti/", asked).json()
    assert (answer["side"]["code"], answer["generator"]["code"]) == (side, who)
    assert answer["generator"]["source"] == f"Article 3(2){point}"
    assert answer["generator"]["words"] in text_of(repository.browser().get("/uti/", asked))


def test_a_new_uti_is_fresh_and_accepted(repository):
    assert len(repository.accept(*(repo().but({"2.1": uti.new_uti(BANK)}) for _ in range(5)))) == 5
    with pytest.raises(ValueError, match="not an LEI"):
        uti.new_uti(BANK[:-1])
    assert repository.browser().get("/api/v1/uti/?type=REPO&role=lender").status_code == 400


def test_what_is_left_alone_in_a_form_stays_as_it_was(repository):
    repository.accept(repo().but({"2.87": "101.125", "Bnfcry": {"Ntrl": {"Id": {"Id": "Third"}}}}))
    page = repository.state().get_absolute_url()
    send(repository.browser("submitter", BANK), f"{page}report/CORR/", typed({"2.89": "2,5"}))
    assert [repository.held(each) for each in ("2.89", "2.87", "1.13")] == [["2.5"], ["101.125"], ["Third"]]


def lending(*values):
    """One asset for each market value, against two equal lots of collateral."""
    first = loan().content["LnData"]["SctiesLndg"]["AsstTp"]["Scty"]
    assets = [first | {"Id": complete_isin(f"DE000LENT{count:02}")} for count in range(len(values))]
    plan = loan().find("LnData/SctiesLndg/AsstTp/Scty", is_text=False)
    valued = [
        arranged(plan, asset | {"MktVal": value and {"Amt": value}})
        for asset, value in zip(assets, values, strict=True)
    ]
    return loan().but({"LnData/SctiesLndg/AsstTp/Scty": valued, "Collsd/AsstTp/Scty": [security(), security()]})


def test_the_value_of_a_loan_of_two_securities_starts_from_both(repository):
    repository.accept(lending(euro("600000.5"), euro("400000")))
    browser = repository.browser("submitter", BANK)
    address = f"{repository.state().get_absolute_url()}report/VALU/"
    assert entries_of(browser.get(address))["2.57_0"] == "1000000.5"
    send(browser, address, typed({"2.57": "1200000"}))
    assert repository.held("2.57") == ["1200000"] and len(repository.held("2.41")) == 2
    assert entries_of(browser.get(address))["2.57_0"] == "1200000"


@pytest.mark.parametrize("second", [None, {"Ccy": "USD", "value": "1"}])
def test_it_starts_empty_if_their_values_cannot_be_added(repository, second):
    repository.accept(lending(euro("600000"), second))
    page = repository.browser("submitter", BANK).get(f"{repository.state().get_absolute_url()}report/VALU/")
    assert not entries_of(page).get("2.57_0")


@pytest.mark.slow
def test_no_form_loses_an_asset_an_equal_lot_or_a_line_break(repository):
    terms = {"2.9": "OTHR", "2.11": None, "2.10": "House\nterms "}
    repository.accept(lending(euro("600000"), euro("400000")).but(terms))
    watched = ("2.10", "2.41", "2.46", "2.57", "2.78", "2.88")
    before = [repository.held(number) for number in watched]
    repository.move_to("2026-03-11")
    browser = repository.browser("submitter", BANK)
    for action in ("MODI", "COLU", "CORR"):
        send(browser, f"{repository.state().get_absolute_url()}report/{action}/", typed({"2.10": "Houseterms "}))
        assert [repository.held(number) for number in watched] == before, action


def test_a_form_that_cannot_show_every_asset_is_not_offered(repository):
    repository.accept(lending(*[euro("1")] * (MOST_MEMBERS + 1)))
    browser = repository.browser("submitter", BANK)
    page = repository.state().get_absolute_url()
    assert [browser.get(f"{page}report/{action}/").status_code for action in ("MODI", "VALU")] == [403, 200]
