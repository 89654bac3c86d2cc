"""Reads the list of UTIs to which a change of LEI is limited."""

from typing import IO

from portal.files.sources import Source
from portal.files.tables import BadFile, Table
from portal.standards.refusal import MB

from .requests import NotAllowed

MOST = 500_000
_LARGEST = 64 * MB
_LONGEST_UTI = 52


def utis_in(file: IO[bytes]) -> list[str]:
    """Of a table with a column `uti`. It is never empty, since no list at all means every SFT. Raises NotAllowed."""
    utis = []
    try:
        table = Table(Source(file, largest=_LARGEST), ["uti"])
        for row in table:
            uti = row["uti"].upper()
            if not (uti.isascii() and uti.isalnum() and len(uti) <= _LONGEST_UTI):
                raise BadFile(f"“{uti[:60]}” is not a UTI: 1 to {_LONGEST_UTI} letters and digits.", table.line)
            utis.append(uti)
            if len(utis) > MOST:
                raise BadFile(f"It has more than {MOST:,} UTIs. Split it, and ask for a change with each part.")
    except BadFile as bad:
        raise NotAllowed(f"The list of UTIs cannot be read. {bad}") from None
    if not utis:
        raise NotAllowed("The list has no UTI. To change the LEI in every SFT, give no list.")
    return utis
