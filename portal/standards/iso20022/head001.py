"""The shape of the business application header: head.001.001.01 and head.001.001.02."""

from .common import BIC, COUNTRY, LEI
from .shapes import (
    BOOLEAN,
    DATE,
    TIMESTAMP,
    Branch,
    Child,
    Facet,
    Foreign,
    Leaf,
    Shape,
    choice,
    codes,
    optional,
    pattern,
    repeated,
    sequence,
    text,
)

_ANY_TEXT = Leaf("string", "text")
_SHORT_TEXT = optional(text(35))
_NAME = optional(text(140))
_PHONE = optional(pattern(r"\+[0-9]{1,3}-[0-9()+\-]{1,30}", "a telephone number such as +49-69123456"))
_ADDRESS_TYPE = codes("ADDR PBOX HOME BIZZ MLTO DLVY")
_STREET = {
    "Dept": optional(text(70)),
    "SubDept": optional(text(70)),
    "StrtNm": optional(text(70)),
    "BldgNb": optional(text(16)),
}
_TOWN = {"PstCd": optional(text(16)), "TwnNm": _SHORT_TEXT}
_COUNTRY_AND_LINES = {"CtrySubDvsn": _SHORT_TEXT, "Ctry": optional(COUNTRY), "AdrLine": repeated(text(70), most=7)}
_WAYS_TO_REACH = {"Nm": _NAME, "PhneNb": _PHONE, "MobNb": _PHONE, "FaxNb": _PHONE, "EmailAdr": optional(text(2048))}
_OTHER_ID = sequence(Id=text(35), SchmeNm=optional(choice(Cd=text(4), Prtry=text(35))), Issr=_SHORT_TEXT)
_BIRTH = sequence(BirthDt=DATE, PrvcOfBirth=_SHORT_TEXT, CityOfBirth=text(35), CtryOfBirth=COUNTRY)
_PERSON = sequence(DtAndPlcOfBirth=optional(_BIRTH), Othr=repeated(_OTHER_ID))
_CLEARING_MEMBER = sequence(ClrSysId=optional(choice(Cd=text(5), Prtry=text(35))), MmbId=text(35))
_HANDLING = {
    "CpyDplct": optional(codes("CODU COPY DUPL")),
    "PssblDplct": optional(BOOLEAN),
    "Prty": optional(_ANY_TEXT),
    "Sgntr": optional(Foreign("http://www.w3.org/2000/09/xmldsig#")),
}


def _opening(*, bic: Leaf, address: Branch, contact: Branch, has_leis: bool) -> dict[str, Shape | Child]:
    """The elements with which a header starts. The versions differ in how they describe a party."""
    lei = {"LEI": optional(LEI)} if has_leis else {}
    name_and_address = {"Nm": _NAME, "PstlAdr": optional(address)}
    organisation_id = sequence(AnyBIC=optional(bic), **lei, Othr=repeated(_OTHER_ID))
    organisation = sequence(
        **name_and_address,
        Id=optional(choice(OrgId=organisation_id, PrvtId=_PERSON)),
        CtryOfRes=optional(COUNTRY),
        CtctDtls=optional(contact),
    )
    institution = sequence(
        BICFI=optional(bic), ClrSysMmbId=optional(_CLEARING_MEMBER), **lei, **name_and_address, Othr=optional(_OTHER_ID)
    )
    branch = sequence(Id=_SHORT_TEXT, **lei, **name_and_address)
    party = choice(OrgId=organisation, FIId=sequence(FinInstnId=institution, BrnchId=optional(branch)))
    return {
        "CharSet": optional(_ANY_TEXT),
        "Fr": party,
        "To": party,
        "BizMsgIdr": text(35),
        "MsgDefIdr": text(35),
        "BizSvc": _SHORT_TEXT,
    }


def _version_1() -> Branch:
    opening = _opening(
        bic=pattern("[A-Z]{6}[A-Z2-9][A-NP-Z0-9]([A-Z0-9]{3})?", BIC.words),
        address=sequence(AdrTp=optional(_ADDRESS_TYPE), **_STREET, **_TOWN, **_COUNTRY_AND_LINES),
        contact=sequence(NmPrfx=optional(codes("DOCT MIST MISS MADM")), **_WAYS_TO_REACH, Othr=_SHORT_TEXT),
        has_leis=False,
    )
    in_utc = Leaf("dateTime", "a real time in UTC, written YYYY-MM-DDThh:mm:ssZ", (Facet("pattern", ".*Z"),))
    related = sequence(**opening, CreDt=in_utc, **_HANDLING)
    return sequence(**related.children, Rltd=optional(related))


def _version_2() -> Branch:
    own_address_type = sequence(
        Id=pattern("[a-zA-Z0-9]{4}", "four letters or digits"), Issr=text(35), SchmeNm=_SHORT_TEXT
    )
    address = sequence(
        AdrTp=optional(choice(Cd=_ADDRESS_TYPE, Prtry=own_address_type)),
        **_STREET,
        BldgNm=_SHORT_TEXT,
        Flr=optional(text(70)),
        PstBx=optional(text(16)),
        Room=optional(text(70)),
        **_TOWN,
        TwnLctnNm=_SHORT_TEXT,
        DstrctNm=_SHORT_TEXT,
        **_COUNTRY_AND_LINES,
    )
    contact = sequence(
        NmPrfx=optional(codes("DOCT MADM MISS MIST MIKS")),
        **_WAYS_TO_REACH,
        EmailPurp=_SHORT_TEXT,
        JobTitl=_SHORT_TEXT,
        Rspnsblty=_SHORT_TEXT,
        Dept=optional(text(70)),
        Othr=repeated(sequence(ChanlTp=text(4), Id=optional(text(128)))),
        PrefrdMtd=optional(codes("LETT MAIL PHON FAXX CELL")),
    )
    opening = _opening(bic=BIC, address=address, contact=contact, has_leis=True)
    return sequence(
        **opening,
        MktPrctc=optional(sequence(Regy=text(350), Id=text(2048))),
        CreDt=TIMESTAMP,
        BizPrcgDt=optional(TIMESTAMP),
        **_HANDLING,
        Rltd=repeated(sequence(**opening, CreDt=TIMESTAMP, **_HANDLING)),
    )


APP_HEADERS = {"head.001.001.01": _version_1(), "head.001.001.02": _version_2()}
# All that is checked of a later version, whose shape is not declared.
IN_EVERY_VERSION = {"BizMsgIdr": text(35), "MsgDefIdr": text(35), "CreDt": TIMESTAMP}
