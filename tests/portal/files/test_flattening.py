"""A large XML file becomes rows on several cores, just as it would in one stream."""

import io

import pytest

from portal.files import archives
from portal.operations import cores
from portal.standards.iso20022 import pieces
from portal.standards.refusal import Refused
from submissions.intake import sheets
from tests.reports import both_sides, repo, xml

RECORDS = [repo().but({"2.1": f"U{count}"}) for count in range(1, 41)]
FILE = xml(*RECORDS[:20], both_sides(repo()), *RECORDS[20:])
MORE = b"</LvlTp><SplmtryData><Envlp><a/></Envlp></SplmtryData>"


def in_record_of(uti, old, new):
    before, found, after = FILE.partition(f">{uti}<".encode())
    assert old in after
    return before + found + after.replace(old, new, 1)


def flattened(content):
    flat = sheets.flatten(io.BytesIO(content))
    try:
        return [row["2.1"] for row in flat.rows if "2.1" in row], flat.changed
    except Refused as refused:
        return refused.message


@pytest.mark.parametrize(
    ("content", "changed"),
    [
        (in_record_of("U30", b"</LvlTp>", MORE), [31]),
        (in_record_of("U30", b"</LvlTp>", b"</LvlTp><!--" + b"</Rpt>" * 3000 + b"-->"), []),
        (in_record_of("U30", b">2.15<", b">much<"), None),
        (FILE[:-3000], None),
    ],
    ids=["more than a sheet holds", "a cut in a comment", "a fault of the schema", "cut short"],
)
def test_pieces_give_what_one_stream_gives(content, changed, monkeypatch):
    as_one_stream = flattened(content)
    if changed is None:
        assert as_one_stream.startswith("Record 31: ") or "cut short" in as_one_stream
    else:
        utis = [f"U{count}" for count in range(1, 41)]
        assert as_one_stream == ([*utis[:20], "UTI1", "UTI1", *utis[20:]], changed)
    monkeypatch.setattr(sheets, "LARGE_FILE", 0)
    monkeypatch.setattr(archives, "BLOCK", 4000)
    monkeypatch.setattr(pieces, "PIECE", 4000)
    monkeypatch.setattr(cores, "usable", lambda: 2)
    assert flattened(content) == as_one_stream
