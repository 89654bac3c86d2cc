"""Sends worked examples through the intake, and says where the outcome is not the one described."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from portal.standards.iso20022.values import values_in
from submissions.reading import system
from submissions.reading.timeline import values_of
from tests.reports import Record

_BUILDERS_UTI = "UTI1"


@dataclass
class Example:
    """A report, and the state that it must leave. A list is a repeated field, and an empty one an absent field."""

    name: str
    report: Record
    given: dict[str, str] = field(default_factory=dict)  # written into the report, and expected in the state
    held: dict[str, str | list[str]] = field(default_factory=dict)  # also expected in the state
    after: list[Record] = field(default_factory=list)  # sent first
    status: str = "open"
    warning: str = ""  # the one rule that it breaks, where ESMA's validation rules and its Guidelines disagree

    def reports(self):
        """Each example is an SFT of its own, whose UTI spells its name."""
        uti = re.sub("[^A-Z0-9]", "", self.name.upper())[:52]
        reports = [*self.after, self.report.but(self.given)]
        return [report.but({"2.1": uti}) if _sent(report, "2.1") == [_BUILDERS_UTI] else report for report in reports]

    @property
    def sender(self):
        (sender,) = _sent(self.report.but(self.given), self.report.message.numbers.submitter)
        return sender


def _sent(report, number):
    (content,) = report.as_record().values()
    return [value.text for value in values_in(report.plan, content) if value.number == number]


def check(repository, examples):
    """Every report must be accepted with no warning but its example's. One file for each sender keeps this quick."""
    by_sender = defaultdict(list)
    for example in examples:
        by_sender[example.sender].append(example)
    faults = []
    for sender, its_examples in by_sender.items():
        faults += _faults_in_file(repository, sender, its_examples)
    assert not faults, "\n".join(faults)


def _faults_in_file(repository, sender, examples):
    reports_by_name = {example.name: example.reports() for example in examples}
    assert len(reports_by_name) == len(examples), "two examples have one name"
    in_file = [report for reports in reports_by_name.values() for report in reports]
    verdicts = iter(repository.send(*in_file, sender=sender))
    faults = []
    for example in examples:
        its_verdicts = [next(verdicts) for _ in reports_by_name[example.name]]
        its_faults = _unexpected_findings(example, its_verdicts) or _differences(
            example, _state_after(its_verdicts[-1])
        )
        faults += [f"{example.name}: {fault}" for fault in its_faults]
    return faults


def _unexpected_findings(example, verdicts):
    faults = []
    is_warned = False
    for verdict in verdicts:
        for finding in verdict.findings:
            if finding.rule == example.warning and finding.severity == "warning":
                is_warned = True
            else:
                faults.append(f"{verdict.action} has the {finding.severity} {finding.rule}: {finding.message}")
    if example.warning and not is_warned:
        faults.append(f"there is no warning {example.warning}")
    return faults


def _state_after(verdict):
    states = system.states().filter(
        subject=verdict.subject,
        counterparty=verdict.counterparty,
        other_counterparty=verdict.other_counterparty,
        uti=verdict.uti,
    )
    return states.latest("last_report")  # a firm's reuse has a state for each entity responsible


def _differences(example, state):
    in_state = defaultdict(list)
    for value in values_of(state):
        in_state[value.number].append(value.text)
    differences = []
    if state.status != example.status:
        differences.append(f"the status is {state.status}, not {example.status}")
    for number, expected in (example.given | example.held).items():
        texts = expected if isinstance(expected, list) else [expected]
        if in_state[number] != texts:
            differences.append(f"{number} is {in_state[number]}, not {texts}")
    return differences
