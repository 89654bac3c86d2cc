"""The messages that give out states: auth.079, auth.085 and auth.086. A `Stat` has much of the shape of a CORR."""

from dataclasses import replace

from portal.standards.iso20022.message import Message
from portal.standards.iso20022.shapes import Branch, Child, codes, optional, sequence

from . import MARGIN, REUSE, TRADES
from .codes import LEVELS

FLAGS = "RcncltnFlg"  # which is optional, and no part of the state
MODIFICATION = "CtrctMod"


def _of_states(reports: Message, *, name: str, body: str, elements: list[str]) -> Message:
    correction = reports.plan("CORR").child.shape
    assert isinstance(correction, Branch)
    modification = sequence(ActnTp=codes(reports.actions), Lvl=optional(codes(LEVELS)))
    children = correction.children | {MODIFICATION: Child(modification)}
    state = Branch(is_choice=False, children={element: children[element] for element in elements})
    return replace(reports, name=name, body=body, state=state)


# By the message that brings the reports.
STATE_REPORTS = {
    TRADES: _of_states(
        TRADES,
        name="auth.079.001.02",
        body="SctiesFincgRptgTxStatRpt",
        elements=["TechRcrdId", "CtrPtySpcfcData", "LnData", "CollData", MODIFICATION, "SplmtryData"],
    ),
    MARGIN: _of_states(
        MARGIN,
        name="auth.085.001.02",
        body="SctiesFincgRptgMrgnDataTxStatRpt",
        elements=[
            "TechRcrdId",
            "RptgDtTm",
            "EvtDt",
            "CtrPty",
            "CollPrtflId",
            "PstdMrgnOrColl",
            "RcvdMrgnOrColl",
            MODIFICATION,
            "SplmtryData",
        ],
    ),
    REUSE: _of_states(
        REUSE,
        name="auth.086.001.02",
        body="SctiesFincgRptgReusdCollDataTxStatRpt",
        elements=["TechRcrdId", "CtrPty", "CollCmpnt", "EvtDay", "RptgDtTm", "FndgSrc", MODIFICATION, "SplmtryData"],
    ),
}


def as_stat(reports: Message, content: dict[str, object], action: str) -> dict[str, object]:
    """What goes inside a `Stat`, for a state's content and its last action."""
    state = STATE_REPORTS[reports].state
    assert state
    parts = content | {MODIFICATION: {"ActnTp": action, "Lvl": content.get("LvlTp")}}
    stat = {}
    for name in state.children:
        if name == MODIFICATION and FLAGS in parts:
            stat[FLAGS] = parts[FLAGS]
        if name in parts:
            stat[name] = parts[name]
    return stat
