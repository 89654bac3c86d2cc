"""Random actions, days, holidays and files, played against a small model that shares no code with the product."""

import io
import json
from collections import Counter
from datetime import UTC, datetime, time

import pytest
from django.core.management import call_command

from portal.reference import models as reference
from portal.standards import clock
from submissions.log.models import LoggedReport
from submissions.log.subjects import Subject
from submissions.reading import days, system
from tests import reports
from tests.reports import BANK, CCP, MANAGER, SERVICE, THIRD

from .model import DAY, FULL, Day, Shown, Terms, Verdict
from .sequences import SEEDS, Holiday, sequence_of

SENDERS = {"counterparty": BANK, "delegate": SERVICE}
RESPONSIBLE = {"DE": BANK, "IT": THIRD}
AGENTS = {"A": CCP, "B": MANAGER}
AGENT_NAMES = {"": "", CCP: "A", MANAGER: "B"}

CASES = [
    *[f"sft {action} applied" for action in ("NEWT", "POSC", "MODI", "CORR", "COLU", "VALU", "ETRM", "EROR")],
    *[f"sft {action} Logical" for action in ("NEWT", "POSC", "MODI", "CORR", "COLU", "VALU", "ETRM", "EROR")],
    *[f"sft {action} Business" for action in ("NEWT", "MODI", "CORR", "COLU")],
    *[f"sft {action} back-dated" for action in ("MODI", "CORR", "COLU", "VALU")],
    *[f"sft {action} late" for action in ("NEWT", "POSC", "MODI", "COLU", "VALU", "ETRM")],
    *[f"pool COLU {outcome}" for outcome in ("applied", "back-dated", "late")],
    *[f"margin {action} applied" for action in ("NEWT", "MARU", "CORR", "EROR")],
    "margin NEWT Logical",
    "margin MARU Logical",
    "margin MARU late",
    "margin overtaken",
    *[f"{action} of a past maturity {outcome}" for action in ("MODI", "CORR") for outcome in ("accepted", "Logical")],
    "late, but timely by 1.1",
    "back-dated, because 1.1 is old",
    "an older event wins",
    "decided by the firm's country",
    "decided by the branch",
    "decided by the entity responsible",
    "decided by an added holiday",
    "decided by a removed holiday",
    "in the state on its maturity day",
    *[f"covered by a pool with {agents} agents" for agents in ("0 of 0", "0 of 1", "1 of 1", "1 of 2", "2 of 2")],
    "covered by its own type",
    "covered by another type",
    "taken from another pool",
    "no more waiting",
    "collateral only in its pool",
    "a pool with only a basket",
    "missing collateral",
    "missing collateral after maturity",
    "missing collateral after ETRM",
    "missing collateral on the thirtieth day",
    "not listed on the thirty-first day",
    "not listed, having ended on its day of execution",
]


def as_record(report):
    if report.subject == "margin":
        record = reports.margin(report.action)
        changes = {"3.1": f"{report.written}T00:00:00Z", "3.7": report.name}
        if report.action != "EROR":
            changes |= {"3.2": str(report.event), "3.8": report.mark}
    else:
        record = reports.report(report.action, report.terms.sft_type)
        changes = heading_of(report) | loan_of(report) | collateral_of(report)
    no_duplicate = {"Envlp": {"xml": f"<n>{report.mark}</n>"}}
    return reports.by(SENDERS[report.sender], record.but(changes | no_duplicate))


def heading_of(report):
    """As at a real firm, only the NEWT and the reports like it name the branch, and only some the entity responsible."""
    terms = report.terms
    changes = {"1.1": f"{report.written}T00:00:00Z", "2.1": report.name or None, "1.10": None}
    if report.action != "EROR":
        changes["2.3"] = str(report.event)
    if report.action in FULL and report.firm.branch:
        changes["RptgCtrPty/Brnch/Ctry"] = report.firm.branch
    if report.action in (*FULL, "COLU"):
        changes |= {"1.10": RESPONSIBLE[report.firm.responsible], "2.9": terms.agreement}
        agents = {"1.14": terms.tri_party_agent, "1.18": terms.agent_lender}
        changes |= {number: AGENTS[agent] for number, agent in agents.items() if agent}
    return changes


def loan_of(report):
    if report.action == "ETRM":
        return {"2.15": str(report.event)}
    if report.action == "VALU":
        return {"2.57": report.mark}
    if report.action not in FULL:
        return {}
    option = None if report.action == "POSC" else "NOAP"
    changes = {"2.12": f"{report.executed}T00:00:00Z", "2.13": str(report.executed)}
    if report.matures:
        changes["Term/Fxd"] = {"MtrtyDt": str(report.matures), "TermntnOptn": option}
    else:
        changes["Term/Opn"] = {"TermntnOptn": option}
    if report.terms.sft_type == "SLEB":
        return changes | {"2.56": report.mark} | ({} if report.action == "MODI" else {"2.57": report.mark})
    if not report.matures and report.action != "POSC":
        changes["2.16"] = "2"
    return changes | {"2.37": report.mark}


def collateral_of(report):
    if report.action not in (*FULL, "COLU"):
        return {}
    if report.is_uncollateralised:
        return {"Uncollsd": "NORE", "2.18": None}
    changes = {"2.73": str(report.is_net).lower()}
    if report.collateral == "component":
        return changes | {"2.88": report.mark}
    if report.action != "MODI":
        changes["Collsd/AsstTp" if report.terms.sft_type == "SLEB" else "AsstTp"] = None
    if report.collateral == "basket":
        changes["BsktIdr/NotAvlbl"] = "NTAV"
    return changes


def verdicts_on(repository, file):
    clock.stop_at(file.received)
    view = repository.send_file(reports.xml(*map(as_record, file.reports)), SENDERS[file.sender])
    logged = LoggedReport.objects.as_system().order_by("-id")[: len(file.reports)]
    late = {row.position for row in logged if row.is_late}
    return [Verdict(told.category, told.is_back_dated, told.position in late) for told in view.verdicts()]


def exported(kind, day):
    said = io.StringIO()
    call_command("export", kind, "--for", BANK, "--date", day, "--format", "json", stdout=said)
    return json.loads(said.getvalue())["records"]


def first_in(record, group, number):
    members = record["groups"].get(group) or [{}]
    return members[0].get(number)


def state_on(day, viewer):
    """The values are those of the state report, which does not say which pool covers an SFT."""
    pools = {
        pool.id: Terms(pool.sft_type, pool.agreement, AGENT_NAMES[pool.tri_party_agent], AGENT_NAMES[pool.agent_lender])
        for pool in days.as_at(day, system.pools())
    }
    sfts = {sft.uti: sft for sft in days.as_at(day, system.sfts())}
    pools_by_key = {str(key): terms for key, terms in pools.items()}
    state = Day()
    for record in exported("state", day):
        fields = record["fields"]
        component = first_in(record, "collateral component", "2.88")
        if sft := sfts.get(fields.get("2.1")):
            state.sfts[sft.uti] = Shown(
                loan=fields.get("2.56") or fields["2.37"],
                matures=sft.maturity_date,
                component=component,
                valuation=first_in(record, "asset lent", "2.57"),
                pool=pools.get(sft.pool) if sft.net_exposure else None,
            )
        else:
            state.pools[pools_by_key[record["key"]]] = component
    state.margins = {record["fields"]["3.7"]: record["fields"]["3.8"] for record in exported("margin-state", day)}
    bare = days.selected(viewer, Subject.SFT, day, days.may_lack_collateral(day))
    state.missing_collateral = set(days.lacking_collateral(bare, day).values_list("uti", flat=True))
    return state


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_verdicts_and_every_days_state_are_the_models_and_a_rebuilds(repository, seed):
    sequence = sequence_of(seed)
    repository.delegate(BANK)
    reference.LegalEntity.objects.filter(lei=THIRD).update(country="IT")
    for step in sequence.steps:
        if isinstance(step, Holiday):
            change = reference.Holiday(country=step.country, day=step.day, is_holiday=step.is_added, reason="Decree")
            change.full_clean()
            change.save()
        else:
            for report, verdict, expected in zip(
                step.reports, verdicts_on(repository, step), step.verdicts, strict=True
            ):
                assert verdict == expected, (step.received, report)

    clock.stop_at(datetime.combine(max(sequence.ends_of_days) + DAY, time(), UTC))
    for day, expected in sequence.ends_of_days.items():
        assert state_on(day, repository.viewer(BANK)) == expected, day
    said = io.StringIO()
    call_command("rebuild", stdout=said)
    assert said.getvalue().endswith("Differences: 0.\n")


def test_the_sequences_reach_every_case():
    reached = sum((sequence_of(seed).cases for seed in SEEDS), Counter())
    assert [case for case in CASES if not reached[case]] == []
