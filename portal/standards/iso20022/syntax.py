"""Why a text is not well-formed XML, in our own words. libxml2's give only the kind of fault and the names."""

import re

from lxml import etree

_Kinds = etree.ErrorTypes
_LONE_AMPERSAND = "an & must be written &amp;"
_BAD_ATTRIBUTE = 'an attribute must be written name="value", in straight quotation marks and after a space'
_BAD_DECLARATION = 'the declaration must read <?xml version="1.0" encoding="UTF-8"?>'
_BAD_REFERENCE = "a character's number must be written like &#233; or &#xE9;"
_BAD_NAMESPACE = "a namespace must be a name with no spaces, and not empty"
_CAUSES: dict[int, str] = {
    _Kinds.ERR_NAME_REQUIRED: "a tag has no proper name, or lacks its >. In a value, a < must be written &lt;",
    _Kinds.ERR_GT_REQUIRED: "a tag lacks its >",
    _Kinds.ERR_TAG_NOT_FINISHED: "it stops before its last closing tag",
    _Kinds.ERR_ENTITYREF_SEMICOL_MISSING: _LONE_AMPERSAND,
    _Kinds.ERR_ATTRIBUTE_NOT_STARTED: _BAD_ATTRIBUTE,
    _Kinds.ERR_ATTRIBUTE_NOT_FINISHED: _BAD_ATTRIBUTE,
    _Kinds.ERR_ATTRIBUTE_WITHOUT_VALUE: _BAD_ATTRIBUTE,
    _Kinds.ERR_SPACE_REQUIRED: _BAD_ATTRIBUTE,
    _Kinds.ERR_ATTRIBUTE_REDEFINED: "a tag has the same attribute twice",
    _Kinds.ERR_LT_IN_ATTRIBUTE: "an attribute lacks its closing quotation mark, or has a < that must be written &lt;",
    _Kinds.ERR_DOCUMENT_EMPTY: "it does not start with a tag",
    _Kinds.ERR_DOCUMENT_END: "something follows the last closing tag. A file holds one document",
    _Kinds.ERR_RESERVED_XML_NAME: "<?xml may stand only at the very start. A file holds one document",
    _Kinds.ERR_STRING_NOT_STARTED: _BAD_DECLARATION,
    _Kinds.ERR_STRING_NOT_CLOSED: _BAD_DECLARATION,
    _Kinds.ERR_XMLDECL_NOT_FINISHED: _BAD_DECLARATION,
    _Kinds.ERR_VERSION_MISSING: _BAD_DECLARATION,
    _Kinds.ERR_UNKNOWN_VERSION: _BAD_DECLARATION,
    _Kinds.ERR_UNSUPPORTED_ENCODING: "it declares an encoding that is unknown. Save it as UTF-8",
    _Kinds.ERR_INVALID_ENCODING: "the text is not in the encoding that it declares. Save it as UTF-8",
    _Kinds.ERR_INVALID_CHAR: "there is a control character, which XML cannot hold. Remove it",
    _Kinds.ERR_INVALID_HEX_CHARREF: _BAD_REFERENCE,
    _Kinds.ERR_INVALID_DEC_CHARREF: _BAD_REFERENCE,
    _Kinds.ERR_MISPLACED_CDATA_END: "]]> must be written ]]&gt;",
    _Kinds.ERR_CDATA_NOT_FINISHED: "a CDATA section lacks its ]]>",
    _Kinds.ERR_HYPHEN_IN_COMMENT: "a comment may not have -- in it",
    _Kinds.ERR_COMMENT_NOT_FINISHED: "a comment lacks its -->",
    _Kinds.WAR_NS_URI: _BAD_NAMESPACE,
    _Kinds.NS_ERR_XML_NAMESPACE: _BAD_NAMESPACE,
}
# By what libxml2 says, where that has names in it.
_CAUSES_WITH_NAMES = {
    r"tag mismatch: (?P<opened>\S{1,60}) line (?P<line>\d+) and (?P<closed>[^\s,]{1,60})": (
        "</{closed}> stands where <{opened}> of line {line} must be closed"
    ),
    r"Entity '(?P<name>[^']{1,60})' not defined": "XML has no &{name};. Write the character itself, or an & as &amp;",
    r"Namespace prefix (?P<prefix>\S{1,60}) ": 'the prefix {prefix} is not declared. Add xmlns:{prefix}="…" above it',
}


def place_of(error: etree.XMLSyntaxError) -> str:
    line, column = error.position
    return f"line {line}, column {column}"


def is_a_lone_ampersand(error: etree.XMLSyntaxError) -> bool:
    return "EntityRef" in error.msg


def is_too_deep(error: etree.XMLSyntaxError) -> bool:
    return error.msg.startswith("Excessive depth")


def is_too_long(error: etree.XMLSyntaxError) -> bool:
    return error.code == _Kinds.ERR_NAME_TOO_LONG or "XML_PARSE_HUGE" in error.msg


def cause_of(error: etree.XMLSyntaxError) -> str:
    """Such as "line 3, column 7: an & must be written &amp;"."""
    return f"{place_of(error)}: {_in_words(error)}"


def _in_words(error: etree.XMLSyntaxError) -> str:
    if is_a_lone_ampersand(error):
        return _LONE_AMPERSAND
    if is_too_deep(error):
        return "its elements are nested too deep"
    if is_too_long(error):
        return "a name or value is too long to be read"
    for said, cause in _CAUSES_WITH_NAMES.items():
        if names := re.search(said, error.msg):
            return cause.format_map(names.groupdict())
    return _CAUSES.get(error.code, "a tag or character there breaks the rules of XML")
