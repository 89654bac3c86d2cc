"""Reads a state report by turning each `Stat` into the report that has its shape, for the intake's own rules."""

import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

from lxml import etree

from portal.jobs.kinds import Progress
from portal.reference import lookups
from portal.standards.iso20022 import stream
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.text import as_utf8
from portal.standards.iso20022.writer import framed
from portal.standards.refusal import Refused
from portal.standards.regimes import SFTR
from portal.standards.sftr import REUSE, TRADES
from portal.standards.sftr.state_reports import FLAGS, MODIFICATION, STATE_REPORTS
from submissions.intake.judged import Judged
from submissions.intake.judging import judge_file
from submissions.rules.register import Registers

from .manifest import Unfit

_REPORTS_OF = {states: reports for reports, states in STATE_REPORTS.items()}


@dataclass(frozen=True)
class StateFile:
    name: str
    judged: Judged
    actions: list[str]  # the last that each state has had
    has_pools: bool


class _Converter:
    def __init__(self, states: Message) -> None:
        self.reports = _REPORTS_OF[states]
        self.actions: list[str] = []
        self.has_pools = False
        self._states = states

    def record_of(self, stat: etree._Element) -> dict[str, str]:
        """What goes inside a `Rpt`. `stat` is used up."""
        tag = self._states.tag
        children = {child.tag: child for child in stat}
        said = {}
        if (modification := children.get(tag(MODIFICATION))) is not None:
            said = {child.tag: child.text or "" for child in modification}
        self.actions.append(sys.intern(said.get(tag("ActnTp"), "")[:10]))

        is_pool = self.reports is TRADES and next(stat.iter(tag("UnqTradIdr")), None) is None
        self.has_pools |= is_pool
        stat.tag = tag(self.reports.actions["COLU" if is_pool else "CORR"])
        if modification is not None:
            if self.reports is TRADES and not is_pool:  # whose level stands in that very place
                modification.clear()
                modification.tag = tag("LvlTp")
                modification.text = said.get(tag("Lvl"), "TCTN")
            else:
                stat.remove(modification)
        if tag(FLAGS) in children:
            stat.remove(children[tag(FLAGS)])
        if self.reports is REUSE and {tag("CtrPty"), tag("RptgDtTm")} <= children.keys():
            children[tag("CtrPty")].addprevious(children[tag("RptgDtTm")])

        written = etree.tostring(stat, encoding="unicode", with_tail=False)
        namespace = self._states.namespace
        inheriting = written.replace(f' xmlns="{namespace}"', "", 1)
        return {"xml": inheriting.replace(f'="{namespace}"', f'="{self.reports.namespace}"')}


def _registers(leis: Collection[str], mics: Collection[str]) -> Registers:
    return Registers(lookups.registrations(leis), lookups.register_is_complete(), lookups.venues(mics))


@contextmanager
def judged_states(name: str, blocks: Iterator[bytes], now: datetime, progress: Progress) -> Iterator[StateFile]:
    """Raises Unfit."""
    with tempfile.TemporaryFile() as file:
        try:
            states, blocks = stream.recognise(as_utf8(blocks), list(_REPORTS_OF))
            converter = _Converter(states)
            stats = (stat for some in stream.records(blocks, states, record="Stat") for stat in some)
            lines = framed(converter.reports.name, converter.reports.body, "Rpt", map(converter.record_of, stats))
            file.writelines(line.encode() for line in lines)
            with judge_file(file, now, _registers, regime=SFTR, progress=progress) as judged:
                file.truncate(0)  # its entries have been spooled
                yield StateFile(name, judged, converter.actions, converter.has_pools)
        except Refused as refused:
            raise Unfit(f"{name}: {refused.message}") from None
