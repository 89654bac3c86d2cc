"""A draft as a file: ISO 20022, or a sheet that is made from that. No Django."""

import shutil
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import IO

from portal.files.sheets.writing import write_sheet
from portal.standards.iso20022.writer import element, opening
from portal.standards.refusal import Refused
from portal.standards.sftr import TRADES
from submissions.intake.sheets import flatten

from .lines import CannotDraft, Line

EXTENSIONS = ("xml", "csv", "xlsx")


@dataclass
class Tally:
    actions: Counter[str] = field(default_factory=Counter)  # how many reports have each
    left_out: int = 0


def write_xml(lines: Iterable[Line], out: IO[bytes]) -> Tally:
    tally = Tally()
    out.write(f"{opening(TRADES.name, TRADES.body)}<TradData>\n".encode())
    for line in lines:
        if line.xml:
            tally.actions[line.action] += 1
            out.write(f"{line.xml}\n".encode())
        else:
            tally.left_out += 1
    nothing_to_report = "" if tally.actions else element("DataSetActn", "NOTX")
    out.write(f"{nothing_to_report}</TradData></{TRADES.body}></Document>\n".encode())
    return tally


def write_as(extension: str, xml: IO[bytes], out: IO[bytes]) -> None:
    """Raises CannotDraft if a sheet would change what a report says, and what is in `out` is then of no use."""
    xml.seek(0)
    if extension == "xml":
        shutil.copyfileobj(xml, out)
        return
    try:
        flat = flatten(xml)
        write_sheet(out, extension, TRADES, flat.rows)
        if flat.changed:
            raise CannotDraft(
                f"Report {flat.changed[0]} has something that a sheet cannot hold, such as SplmtryData,"
                " and sending the sheet would lose it. Take the draft as XML."
            )
    except Refused as refused:
        raise CannotDraft(f"The draft cannot be written as a sheet. {refused}") from None
