"""From the bytes of a text file to its cells."""

import gzip
import io

import pytest

from portal.files.archives import BLOCK
from portal.files.delimited import dialects_of, rows_of
from portal.files.opening import open_table
from portal.standards.iso20022.text import as_utf8
from portal.standards.refusal import Refused

from .test_workbooks import zipped


def rows(content):
    text = open_table(io.BytesIO(content))
    return list(rows_of(text, dialects_of(text)[0], header_row=1))


def cells(content):
    return [row.cells for row in rows(content)]


@pytest.mark.parametrize(
    ("value", "codec", "name"),
    [
        ("Société Générale", "utf-8", "UTF-8"),
        ("Ã©©®", "utf-8", "UTF-8"),
        ("Société", "utf-8-sig", "UTF-8"),
        ("Śląski", "utf-16", "UTF-16-LE"),
        ("Śląski", "utf-16-be", "UTF-16-BE"),
        ("Société Générale", "cp1252", "Windows-1252"),
        ("España København São João", "cp1252", "Windows-1252"),
        ("Säästöpankki", "cp1252", "Windows-1252"),
        ("100 € – £5", "cp1252", "Windows-1252"),
        ("pożyczki papierów", "cp1250", "Windows-1250"),
        ("Contrat de prêt", "mac_roman", "Mac Roman"),
        ("Рамково споразумение", "cp1251", "Windows-1251"),
    ],
)
def test_an_encoding_is_found_and_named(value, codec, name):
    content = f"id;name\r\n1;{value}\r\n".encode(codec)
    text = open_table(io.BytesIO(content))
    assert (text.encoding, text.is_unicode) == (name, codec.startswith("utf"))
    assert cells(content) == cells(gzip.compress(content)) == cells(zipped({"a.csv": content})) == [["1", value]]


@pytest.mark.parametrize("codec", ["utf-8", "cp1252"])
@pytest.mark.parametrize("before", [2 * BLOCK - 1, 2 * BLOCK])
def test_the_first_letter_outside_ascii_may_come_late_and_across_two_blocks(codec, before):
    start = ("id,name\n" + f"1,{'a' * 997}\n" * 130).ljust(before - 2, "\n")
    assert cells(f"{start}2,école".encode(codec))[-1] == ["2", "école"]


def test_bytes_that_are_not_in_the_stated_encoding_are_refused_with_their_line():
    with pytest.raises(Refused, match="Line 3 has bytes that are not UTF-8"):
        cells(b"\xef\xbb\xbfid,name\n1,a\n2,\xe9cole\n")


@pytest.mark.parametrize("end", [b"\x1a", b"\r\n\x1a", b"\r\n\x1a\r\n", b"\r\n" + bytes(500)])
def test_padding_at_the_end_is_no_row(end):
    assert cells(b"id,name\r\n1,a" + end) == [["1", "a"]]
    assert b"".join(as_utf8(iter([b"<a/>", end.rstrip(b"\r\n")]))).strip() == b"<a/>"


def test_a_zero_byte_inside_a_file_is_kept_for_its_reader_to_name():
    assert cells(b"id,name\n1,a\0b\n") == [["1", "a\0b"]]
    assert b"".join(as_utf8(iter([b"<a>\0", b"</a>"]))) == b"<a>\0</a>"


@pytest.mark.parametrize(
    "content",
    [
        b'id,name,rate\n1,"a, ""b""",2\n',
        b'id;name;rate\n1;a, "b";2\n',
        b'id\tname\trate\r1\ta, "b"\t2\r',
        b'"id"|"name"|"rate"\n"1"|"a, ""b"""|"2"\n',
        b'"id,name,rate"\r\n"1,""a, """"b"""""",2"\r\n',
    ],
)
def test_the_likeliest_dialect(content):
    assert cells(content) == [["1", 'a, "b"', "2"]]


def test_a_transfer_that_was_cut_shows():
    assert [(len(row.cells), row.lacks_its_end) for row in rows(b"a,b,c\n1,,\n2,3")] == [(3, False), (2, True)]
    with pytest.raises(Refused, match=r"Row 3: .* never closed"):
        rows(b'a,b\n1,2\n3,"4')


@pytest.mark.parametrize(
    ("codec", "said"),
    [("cp1252", "line 2 has a control character. In Windows-1252 it is “–”"), ("utf-8", "are in UTF-8")],
)
def test_xml_that_falsely_declares_latin_1_is_refused(codec, said):
    content = '<?xml version="1.0" encoding="ISO-8859-1"?>\n<a>é – b</a>'.encode(codec)
    with pytest.raises(Refused, match=said):
        list(as_utf8(iter([content])))
