"""The shape of auth.094.001.02, an authority's query."""

from dataclasses import replace

from portal.standards.iso20022.common import BIC, COUNTRY, LEI, SUPPLEMENTS
from portal.standards.iso20022.shapes import (
    BOOLEAN,
    DATE,
    TIMESTAMP,
    Facet,
    Leaf,
    choice,
    codes,
    optional,
    pattern,
    repeated,
    sequence,
    text,
)

NAME = "auth.094.001.02"
BODY = "SctiesFincgRptgTxQry"

_ADDRESS = sequence(
    AdrTp=optional(codes("ADDR PBOX HOME BIZZ MLTO DLVY")),
    AdrLine=repeated(text(70), 0, 5),
    StrtNm=optional(text(70)),
    BldgNb=optional(text(16)),
    PstCd=optional(text(16)),
    TwnNm=optional(text(35)),
    CtrySubDvsn=optional(text(35)),
    Ctry=COUNTRY,
)
_AUTHORITY = choice(
    AnyBIC=BIC,
    LglNttyIdr=LEI,
    NmAndAdr=sequence(Nm=text(350), Adr=optional(_ADDRESS)),
    PrtryId=sequence(Id=text(35), SchmeNm=optional(text(35)), Issr=optional(text(35))),
)
_OPERATOR = codes("ANDD ORRR")
_BLANK = codes("NORP")
_OTHER_CODES = {"AnyBIC": repeated(BIC), "ClntId": repeated(text(50)), "NotRptd": optional(_BLANK)}
_PARTY = optional(sequence(LEI=repeated(LEI), **_OTHER_CODES))
_BRANCH = optional(sequence(LEI=repeated(LEI), CtryCd=repeated(COUNTRY), **_OTHER_CODES))
_PARTIES = sequence(
    Oprtr=_OPERATOR, RptgCtrPty=_PARTY, RptgCtrPtyBrnch=_BRANCH, OthrCtrPty=_PARTY, OthrCtrPtyBrnch=_BRANCH,
    Bnfcry=_PARTY, SubmitgAgt=_PARTY, Brkr=_PARTY, CCP=_PARTY, AgtLndr=_PARTY, TrptyAgt=_PARTY,
)  # fmt: skip
_TYPES = sequence(
    Oprtr=_OPERATOR,
    SctiesFincgTxTp=repeated(codes("SBSC MGLD SLEB REPO")),
    CollCmpntTp=repeated(codes("GBBK BOND CASH COMM INSU LCRE OTHR PHYS SECU STCF")),
)
_MOMENTS = optional(sequence(FrDtTm=TIMESTAMP, ToDtTm=TIMESTAMP))
_DAYS = optional(choice(Rg=sequence(FrDt=optional(DATE), ToDt=DATE), NotRptd=_BLANK))
_SECTORS = sequence(
    FISctr=repeated(codes("AIFD CSDS CCPS CDTI INUN ORPI INVF REIN UCIT")),
    NFISctr=repeated(pattern("[A-U]", "a NACE section, A to U")),
    NotRptd=optional(_BLANK),
)
_OTHERS = sequence(
    ActnTp=repeated(codes("REUU COLU CORR ETRM VALU POSC NEWT MODI MARU EROR")),
    ExctnVn=optional(choice(MIC=repeated(pattern("[A-Z0-9]{4}", "a MIC"), 1), AnyMIC=codes("ANYM"))),
    NtrOfCtrPty=repeated(codes("OTHR NFIN FIIN CCPS")),
    CorpSctr=repeated(_SECTORS),
)
_ONCE = sequence(
    TradLifeCyclHstry=BOOLEAN,
    OutsdngTradInd=BOOLEAN,
    TradPtyCrit=optional(_PARTIES),
    TradTpCrit=optional(_TYPES),
    TmCrit=optional(sequence(RptgDtTm=_MOMENTS, ExctnDtTm=_MOMENTS, MtrtyDt=_DAYS, TermntnDt=_DAYS)),
    OthrCrit=optional(_OTHERS),
)
_HOW_OFTEN = codes("DAIL WEEK MNTH ADHO")
_FREQUENCY = sequence(
    FrqcyTp=replace(_HOW_OFTEN, facets=text(4).facets + _HOW_OFTEN.facets),
    DlvryDay=repeated(codes("ALLD XBHL IBHL FRID MOND SATD SUND THUD TUED WEDD WDAY WEND")),
    DayOfMnth=repeated(Leaf("decimal", "1 to 31", (Facet("minInclusive", "1"), Facet("maxInclusive", "31")))),
)
_QUERY = choice(AdHocQry=_ONCE, RcrntQry=sequence(QryTp=text(1000), Frqcy=_FREQUENCY, VldUntil=DATE))
DOCUMENT = sequence(**{BODY: sequence(RqstngAuthrty=_AUTHORITY, TradQryData=_QUERY, SplmtryData=SUPPLEMENTS)})
