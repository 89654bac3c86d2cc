"""Sends the simulated counterparties' files, and notes what became of them."""

import io
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple
from uuid import uuid4

from portal.demo.models import Simulation
from portal.entities.gate import Viewer
from portal.entities.models import Kind, Organisation
from portal.entities.names import names_of
from portal.standards import clock
from submissions.intake import queue, receiving, turns
from submissions.log.findings import errors_in
from submissions.log.models import Submission
from submissions.reading.file_verdicts import FileView

from .breaking import as_xml
from .cases import CHANNEL
from .planning import Plan, PoolKey
from .reports import Report


class _Line(NamedTuple):
    report: Report
    simulation: Simulation


class Sent(NamedTuple):
    file: Submission
    simulations: list[Simulation]  # one for each of its reports


def send(plans: Sequence[Plan]) -> list[Sent]:
    """One file from each counterparty. Where the plans differ on a pool, the last one holds."""
    lines = [_Line(report, plan.case.simulation) for plan in plans for report in plan.reports]
    pools: dict[PoolKey, _Line] = {}
    for plan in plans:
        pools |= {key: _Line(report, plan.case.simulation) for key, report in plan.pools.items()}
    by_sender: dict[str, list[_Line]] = defaultdict(list)
    for line in [*lines, *pools.values()]:
        by_sender[line.report.content["CtrPtySpcfcData"]["RptSubmitgNtty"]["LEI"]].append(line)
    _enrol({plan.case.sft.simulated: plan.case.state.other_country for plan in plans})

    sent = []
    for sender, its_lines in by_sender.items():
        xml = as_xml(_marked(line.report) for line in its_lines)
        file = receiving.receive(io.BytesIO(xml), "simulated.xml", sender, CHANNEL)
        sent.append(Sent(file, [line.simulation for line in its_lines]))
    return sent


def _marked(report: Report) -> Report:
    """While the clock stands still, a break that was made a second time would otherwise be a duplicate."""
    mark = {"PlcAndNm": f"Simulated report {uuid4()}", "Envlp": {"xml": "<Simulated/>"}}
    return Report(report.action, report.content | {"SplmtryData": [mark]})


def _enrol(countries: dict[str, str]) -> None:
    names = names_of(list(countries))
    for lei, country in countries.items():
        details = {"name": names.get(lei, "Simulated counterparty")[:300], "country": country, "kind": Kind.FINANCIAL}
        Organisation.objects.get_or_create(lei=lei, defaults=details)


def await_verdicts(files: Sequence[Sent]) -> None:
    """A rejection is the firm's business, since it explains a break that was not chosen."""
    for file, simulations in files:
        queue.answer_now(file)
        view = FileView(Submission.objects.as_system().get(pk=file.pk), Viewer([file.sender], clock.now()))
        noted = set()
        for refusal in view.refusals:
            for simulation in set(simulations):
                simulation.notes.append(f"The simulated file was refused. {refusal.message}")
                noted.add(simulation)
        for verdict in view.verdicts():
            for error in errors_in(verdict.findings)[:1]:
                simulation = simulations[verdict.position - 1]
                simulation.notes.append(f"The simulated {verdict.action} was rejected. {error.message}")
                noted.add(simulation)
        Simulation.objects.as_system().bulk_update(noted, ["notes"])


def answer_earlier_files() -> None:
    """A plan starts from the simulated side's state, so none of its files may be waiting."""
    for file in turns.waiting().filter(channel=CHANNEL).order_by("pk"):
        queue.answer_now(file)
