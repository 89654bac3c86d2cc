"""Rules on a file as a whole. All but one refuse it."""

from portal.files.rows import LAST_ROW
from portal.standards import refusal
from portal.standards.refusal import Reason, Refused, size_in_words
from submissions.log.findings import Category, Finding

from .catalogue import Rule, article, declare

COLUMNS_RULE = "file-columns"
_WHOLE_FILE = f"{article('b')}; ESMA's Guidelines, section 6"


def _rule(id: str, text: str) -> Rule:
    return declare(id, text, article("b"), category=Category.SCHEMA)


_RULES = {
    Reason.EMPTY: _rule("file-empty", "A file must not be empty."),
    Reason.ARCHIVE: _rule(
        "file-archive", "A gzip or ZIP archive must be undamaged, have no password, and hold exactly one file."
    ),
    Reason.TOO_LARGE: _rule(
        "file-limit",
        f"""A file must keep within the limits of size and nesting.

        They are {size_in_words(refusal.LARGEST_FILE)} unpacked, {refusal.MOST_RECORDS:,} records,
        {size_in_words(refusal.LARGEST_RECORD)} for one record, and {refusal.DEEPEST_NESTING} levels of elements.
        A workbook may have {LAST_ROW:,} rows. An archive may not unpack to far more than reports ever would.""",
    ),
    Reason.ENCODING: _rule(
        "file-encoding",
        """A file must be in the encoding that it declares.

        With no declaration and no byte-order mark, that is UTF-8.""",
    ),
    Reason.NOT_XML: _rule("file-not-xml", "A file must be well-formed XML, or a sheet with a header."),
    Reason.CUT_SHORT: _rule(
        "file-cut-short",
        """A file must be complete.

        None of its records is applied, not even those before the cut, so the whole file can be sent again.""",
    ),
    Reason.DOCTYPE: _rule("file-doctype", "A file must not have a DOCTYPE."),
    Reason.OTHER_MESSAGE: _rule(
        "file-other-message",
        """A file must hold a message, and a version of it, that the repository takes.

        The namespace of the Document decides. Drafts and earlier versions are refused.""",
    ),
    Reason.ENVELOPE: _rule(
        "file-envelope",
        """A BizData envelope must hold one header and one Document.

        The header needs Fr, To, BizMsgIdr, CreDt, and a MsgDefIdr that names the Document's message. It must follow
        its schema, head.001.001.01 or head.001.001.02. Of versions 03 and 04, only those five elements are checked.""",
    ),
    Reason.STRUCTURE: _rule("file-structure", "What surrounds the records must follow the message's schema."),
    Reason.SCHEMA: declare(
        "file-schema",
        """Every record of an XML file must follow the schema, if the repository is set to refuse such a file whole.

        Its operator chooses that with PORTAL_SCHEMA_FAULTS=file. The message gives the first fault, and
        `sftr-portal check`, run without that setting, lists them all. A sheet is always judged report by report.""",
        _WHOLE_FILE,
        category=Category.SCHEMA,
    ),
    Reason.SHEET: _rule(
        "file-sheet", "A sheet must be whole and readable, and a workbook must have its reports on one sheet."
    ),
    Reason.COLUMNS: _rule(
        COLUMNS_RULE,
        """Each column of a sheet must be headed by one field's number, its name, or both, unless a column map reads it.

        Nothing is guessed, since a column that was misread or left out would change every report. To make a map for
        your own headings, send the file on the upload page.""",
    ),
    Reason.OVERTAKEN: declare(
        "draft-overtaken",
        """The SFTs of a draft must still be as they were when it was drafted.

        Another file changed one after the draft was sent, and before its turn came. None of the draft is applied, since
        it could overwrite that change. Draft it again.""",
        "Regulation 2019/358, Article 1(1)(k)",
        category=Category.LOGICAL,
        needs_repository=True,
    ),
}

NOT_PROCESSED = declare(
    "file-not-processed",
    """The repository must be able to process a file.

    After three failed attempts it stops trying and says so, so that later files are not held up. Nothing of the file
    is applied. The fault is probably the repository's: tell its operator, and send the file again, with the same
    Idempotency-Key if you like. An outage never leads to this: the file waits until it is over.""",
    "Regulation 2019/358, Article 1(4)",
    category=Category.SCHEMA,
    needs_repository=True,
)
REFUSED_ELSEWHERE = declare(
    "file-refused-elsewhere",
    """Every record of an XML file should follow the schema, or another repository would refuse the whole file.

    Here only the faulty records are rejected, and the others are judged. ESMA's Guidelines have a repository refuse
    them all. Nothing is said of a sheet, which is not what another repository would be sent.""",
    _WHOLE_FILE,
    category=Category.SCHEMA,
    warns=True,
)


def warnings_on_a_file(faulty_records: int) -> list[Finding]:
    """Given how many of its records, as XML that was sent, break the schema."""
    if not faulty_records:
        return []
    which = "1 record breaks" if faulty_records == 1 else f"{faulty_records:,} records break"
    message = (
        f"Another repository would refuse the whole file, because {which} the schema."
        " Here each record is judged on its own."
    )
    return [REFUSED_ELSEWHERE.saying(message)]


def refusal_finding(refused: Refused) -> Finding:
    return _RULES[refused.reason].saying(refused.message)
