"""Knows the kinds of file that people send but we do not read, so as to say what each is and what to do."""

import re

from .refusal import Reason, Refused

OFFICE_97 = b"\xd0\xcf\x11\xe0"
_SAVE = "Open it in a spreadsheet and save it as XLSX or CSV."
_EXPORT = "Export its data as CSV or XLSX."
_REPACK = "Send the file that is in it, plain or as gzip or ZIP."
_DECLARATIONS = rb"\s*(?:<\?[^<>]*>\s*|<!--[^<>]*>\s*)*"

# How it starts, what it is, and the cure.
_FORMATS = (
    (rb"%PDF", "a PDF", _EXPORT),
    (OFFICE_97, "an Excel or Word file in the format of 97-2003, such as XLS", _SAVE),
    (rb"\x09[\x00\x02\x04\x08].\x00", "in an early format of Excel", _SAVE),
    (rb"ID;P", "a SYLK spreadsheet", _SAVE),
    (rb"\s*MIME-Version:", "a web page or a mail in one file (MHTML)", _SAVE),
    (
        _DECLARATIONS + rb"(?i:<(!doctype\s+html|html|head|meta|style|body|div|table)[\s>])",
        "a web page in HTML (<html>), whatever its name says",
        "If it shows a table, open it in a spreadsheet and save it as XLSX or CSV.",
    ),
    (
        _DECLARATIONS + rb"<(\w+:)?Workbook\s[^<>]*urn:schemas-microsoft-com:office:spreadsheet",
        "a spreadsheet in the format of Excel 2003 XML",
        _SAVE,
    ),
    (_DECLARATIONS + rb"<office:document\s", "a flat OpenDocument file (FODS)", _SAVE),
    (rb"PK\x03\x04|\x1f\x8b", "an archive inside an archive", "Pack it only once."),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _REPACK),
    (rb"Rar!\x1a", "a RAR archive", _REPACK),
    (rb"BZh[1-9]", "a bzip2 archive", _REPACK),
    (rb"\xfd7zXZ", "an xz archive", _REPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _REPACK),
    (rb"(?s:.{257})ustar[\0 ]", "a tar archive", _REPACK),
    (rb"-----BEGIN PGP", "encrypted or signed with PGP", "Send the file itself. The connection is encrypted."),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"SQLite format 3", "an SQLite database", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", _EXPORT),
    (rb"\{\\rtf", "a text document (RTF)", _EXPORT),
    (rb"""\s*(\[\s*)?\{\s*["}]""", "JSON", _EXPORT),
)


def expect_no_other_format(start: bytes) -> None:
    for pattern, kind, cure in _FORMATS:
        if re.match(pattern, start):
            is_markup = pattern.startswith(_DECLARATIONS)
            raise Refused(Reason.OTHER_MESSAGE if is_markup else Reason.NOT_XML, f"The file is {kind}. {cure}")
