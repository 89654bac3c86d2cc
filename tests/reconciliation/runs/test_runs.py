"""What is compared, when, and what is kept of it."""

import csv
import io

import pytest
from django.core.management import call_command

from portal.jobs import runner
from portal.jobs.models import Job
from portal.reference.models import LegalEntity
from publication.models import DailyFile
from reconciliation.runs import comparison, running
from submissions.reading import system
from tests.publication.daily.test_exports import export, records
from tests.reconciliation.pairs import POOL, POOLED, listed, outcomes, reconciled, report_both, theirs
from tests.reports import BANK, FLOATING, OTHER, THIRD, both_sides, euro, lei, loan, on, repo, security

FLAGS = ("dual_sided", "both_must_report", "paired", "loan_reconciled", "collateral_reconciled", "modified")


def run(job="reconcile"):
    call_command("run", job, stdout=(said := io.StringIO()))
    return said.getvalue()


def flags(uti="UTI1"):
    (found,) = (each for each in records("state") if each["fields"].get("2.1") == uti)
    return {name for name in FLAGS if found[name]}


def test_loan_and_collateral_are_judged_apart_and_both_sides_get_the_same(repository, official):
    changes = {"RECO": {}, "CLRC": {"2.23": "2.2"}, "LNRC": {"2.89": "3"}, "PARD": {"2.23": "2.2", "2.89": "3"}}
    for uti, changed in changes.items():
        report_both(repository, repo().but({"2.1": uti}), repo().but({"2.1": uti} | changed))
    repository.accept(repo().but({"2.1": "UNPR"}), repo().but({"2.1": "NORE", "1.11": lei("ABROAD"), "1.12": "US"}))
    assert reconciled(repository) == {code: code for code in [*changes, "UNPR", "NORE"]}
    assert outcomes(repository, OTHER) == {code: code for code in changes}
    for firm, rates in ((BANK, ["2.15", "2.2"]), (OTHER, ["2.2", "2.15"])):
        message = official(export("reconciliation", lei=firm))
        assert message.xpath("//RcncltnRpt[TxId/UnqTradIdr='CLRC']//FxdIntrstRate/*/text()") == rates
    counted = official(export("reconciliation")).iter("PairgRcncltnSts")
    assert {each[1].text: each[0].text for each in counted} == dict.fromkeys([*changes, "UNPR"], "1")
    rows = csv.DictReader(io.StringIO(export("reconciliation", "--format", "csv").lstrip("\ufeff")))
    assert [
        (r["field"], r["ours"], r["theirs"], r["difference"], r["tolerance"]) for r in rows if r["uti"] == "PARD"
    ] == [
        ("2.23", "2.15", "2.2", "-0.05", "third decimal"),
        ("2.89", "2", "3", "-1", "third decimal"),
    ]


def test_only_the_flag_for_modifications_changes_between_runs(repository, official):
    report_both(repository, repo())
    assert flags() == {"both_must_report", "modified"}
    run()
    assert flags() == set(FLAGS) - {"modified"}
    repository.accept(repo("MODI").but({"2.23": "3"}))
    assert flags() == set(FLAGS)
    run()
    assert flags() == set(FLAGS) - {"modified", "loan_reconciled"}
    assert official(export("state")).xpath("//RcncltnFlg/*/text()") == [
        "TWOS",
        "true",
        "true",
        "false",
        "true",
        "false",
    ]


def test_a_result_that_came_from_a_damaged_state_is_put_right_after_a_repair(repository):
    report_both(repository, repo())
    report_both(repository, repo().but({"2.1": "UTI2", "2.23": "3"}))
    its_state = system.sfts().filter(counterparty=BANK, uti="UTI1")
    its_state.update(loan_report=system.sfts().get(counterparty=BANK, uti="UTI2").loan_report)
    assert reconciled(repository) == {"UTI1": "CLRC", "UTI2": "RECO"}
    with pytest.raises(SystemExit):
        call_command("rebuild", "--repair", stdout=io.StringIO())
    assert reconciled(repository) == outcomes(repository, OTHER) == {"UTI1": "RECO", "UTI2": "RECO"}


def test_both_must_report_unless_the_other_is_abroad_or_exempt_and_has_not(repository):
    repository.accept(repo())
    LegalEntity.objects.filter(lei=OTHER).update(country="US")
    abroad = repo().but({"1.12": "US"})
    repository.accept(abroad.but({"2.1": "BRANCH", "OthrCtrPty/Brnch/Ctry": "FR"}), abroad.but({"2.1": "ABROAD"}))
    report_both(repository, abroad.but({"2.1": "REPORTED"}))
    assert reconciled(repository) == {"UTI1": "UNPR", "BRANCH": "UNPR", "ABROAD": "NORE", "REPORTED": "RECO"}
    LegalEntity.objects.filter(lei=OTHER).update(is_exempt=True)
    assert reconciled(repository) == {"UTI1": "NORE", "BRANCH": "NORE", "ABROAD": "NORE", "REPORTED": "RECO"}


def test_pairing_needs_the_uti_and_the_crossed_counterparties(repository):
    repository.delegate(OTHER, BANK)
    repository.accept(repo(), both_sides(repo().but({"2.1": "BOTH"})))
    repository.accept(theirs(repo(), firm=THIRD), sender=THIRD)
    assert reconciled(repository) == {"UTI1": "UNPR", "BOTH": "RECO"}


def test_a_cancellation_leaves_the_other_side_unpaired(repository):
    report_both(repository, repo())
    run()
    repository.accept(theirs(repo("EROR")), sender=OTHER)
    assert (reconciled(repository), outcomes(repository, OTHER)) == ({"UTI1": "UNPR"}, {})


@pytest.mark.parametrize(
    ("moment", "said"),
    [
        ("2026-03-10T18:00:00", "Compared 2"),
        ("2026-03-10T18:00:01", "after 18:00 UTC. The next run is on Wednesday 2026-03-11"),
        ("2026-03-14", "not a working day"),
        ("2026-04-03", "The next run is on Tuesday 2026-04-07"),
    ],
)
def test_it_runs_on_working_days_until_six(repository, moment, said):
    report_both(repository, repo())
    repository.move_to(moment)
    assert said in run()
    assert outcomes(repository) == {"UTI1": "RECO" if "Compared" in said else "UNPR"}


def test_a_run_that_six_oclock_overtakes_leaves_the_rest_for_the_next_day(repository, monkeypatch):
    repository.accept(*(repo().but({"2.1": f"U{count}"}) for count in range(3)))
    compare = comparison.Comparison.compare

    def slowly(*arguments, **options):
        repository.move_to("2026-03-10T18:00:01")
        return compare(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(running, "_AT_ONCE", 1)
        patch.setattr(comparison.Comparison, "compare", slowly)
        assert running.reconcile() == 1
    repository.move_to("2026-03-11")
    assert running.reconcile() == 2


def test_only_what_changed_is_compared_again(repository):
    for uti in "ABC":
        report_both(repository, repo().but({"2.1": uti}))
    assert [running.reconcile(), running.reconcile()] == [6, None]
    repository.accept(repo("MODI").but({"2.1": "B", "2.23": "3"}))
    assert running.reconcile() == 2
    repository.move_to("2026-03-11")
    assert running.reconcile() == 0


def test_each_past_day_keeps_its_result_and_a_break_its_age(repository):
    repository.accept(repo())
    run()
    repository.move_to("2026-03-11")
    repository.accept(theirs(repo().but({"2.23": "3"})), sender=OTHER)
    run()
    assert str(listed(repository)["UTI1"]["broken_since"]) == "2026-03-10"
    repository.move_to("2026-03-13")
    repository.accept(on("2026-03-13", repo("MODI").but({"2.23": "3"})))
    run()
    assert [outcomes(repository, day=f"2026-03-{day:02}").get("UTI1") for day in range(9, 14)] == [
        None,
        "UNPR",
        "CLRC",
        "CLRC",
        "RECO",
    ]


def test_the_thirtieth_day_after_the_end_is_the_last(repository):
    repository.accept(repo(), repo("ETRM"), repo().but({"2.1": "SHORT", "2.14": "2026-03-11"}))
    repository.move_to("2026-04-09")
    assert reconciled(repository) == {"UTI1": "UNPR", "SHORT": "UNPR"}
    repository.move_to("2026-04-10")
    assert reconciled(repository) == {"SHORT": "UNPR"}
    repository.move_to("2026-04-13")
    assert reconciled(repository) == {}


@pytest.mark.slow
def test_the_scheduler_reconciles_and_a_day_without_a_run_shows_as_missed(repository):
    report_both(repository, repo())
    run("due")
    repository.move_to("2026-03-12")
    run("due")
    now = repository.viewer(BANK).moment
    days = Job.objects.filter(kind="reconciliation").order_by("business_date")
    assert [each.standing(now) for each in days] == ["met", "missed", "met"]
    assert DailyFile.objects.as_system().filter(recipient=BANK, kind="reconciliation").count() == 2
    assert not runner.work_once()


def test_the_thirty_days_after_a_late_termination_run_from_its_receipt(repository):
    for uti in ("ENDED", "MATURED"):
        report_both(repository, repo().but({"2.1": uti, "2.14": "2026-03-12"}))
    repository.move_to("2026-03-30")
    repository.accept(repo("ETRM").but({"2.1": "ENDED"}))
    repository.move_to("2026-04-29")
    assert (reconciled(repository), outcomes(repository, OTHER)) == ({"ENDED": "CLRC"}, {})
    repository.move_to("2026-04-30")
    assert reconciled(repository) == {}


def test_a_back_dated_report_reaches_no_reconciliation(repository):
    report_both(repository, repo())
    run()
    repository.move_to("2026-03-12")
    repository.accept(repo("MODI").but({"2.23": "3"}))
    assert flags() == set(FLAGS) - {"modified"}
    assert reconciled(repository) == {"UTI1": "RECO"}


def test_a_value_that_the_message_cannot_hold_goes_into_its_supplement(repository, official):
    floating = repo().but({"IntrstRate/Fltg": FLOATING, "2.38": None})
    other = floating.but({"Sprd": {"MntryVal": {"Amt": euro("15")}}, "AsstTp/Scty": security()})
    report_both(repository, floating, other)
    run()
    message = official(export("reconciliation"))
    assert [each.tag for each in message.find(".//BsisPtSprd")] == ["Val1"]
    assert [(each.get("field"), each.get("theirs"), each.get("theirs_unit")) for each in message.iter("Break")] == [
        ("2.32", "15", "EUR")
    ]


def test_equal_reports_with_different_histories_still_break(repository):
    for uti in ("SIDE", "ENDED", "VALUED"):
        repository.accept(loan().but({"2.1": uti}))
        repository.accept(theirs(loan().but({"2.1": uti}), "GIVE" if uti == "SIDE" else "TAKE"), sender=OTHER)
    repository.accept(loan("ETRM").but({"2.1": "ENDED"}), loan("VALU").but({"2.1": "VALUED"}))
    run()
    fields = {uti: [each["field"] for each in found["differences"]] for uti, found in listed(repository).items()}
    assert fields == {"SIDE": ["1.9"], "ENDED": ["2.15"], "VALUED": ["2.57"]}


def test_a_flag_that_is_set_today_changes_no_past_day(repository):
    repository.move_to("2026-03-10T19:00")
    repository.accept(repo())
    for day, is_exempt in (("2026-03-11", False), ("2026-03-12", True)):
        LegalEntity.objects.filter(lei=OTHER).update(is_exempt=is_exempt)
        repository.move_to(day)
        reconciled(repository)
    assert (outcomes(repository, day="2026-03-10"), outcomes(repository)) == ({"UTI1": "UNPR"}, {"UTI1": "NORE"})


def test_before_any_run_a_person_need_not_report_and_a_pool_goes_by_its_own_sfts(repository):
    LegalEntity.objects.filter(lei=THIRD).update(country="")
    abroad = {"1.11": THIRD, "1.12": "US"}
    repository.accept(repo().but({"OthrCtrPty/Id/Ntrl/Id/Id": "CLIENT", "2.1": "PERSON"}))
    repository.accept(repo().but(POOLED | abroad), POOL.but({"1.11": THIRD}), repo().but(POOLED | {"2.1": "HOME"}))
    repository.accept(
        repo().but({"1.11": THIRD, "2.1": "UNPOOLED"}),
        repo().but(POOLED | {"1.11": THIRD, "2.1": "ELSEWHERE", "2.9": "MRAA"}),
    )
    unpaired = dict.fromkeys(("HOME", "UNPOOLED", "ELSEWHERE"), "UNPR")
    assert outcomes(repository) == {"PERSON": "NORE", "UTI1": "NORE", None: "NORE"} | unpaired
