"""The shape of a record of auth.052.001.02, the message that carries Tables 1 and 2."""

from portal.standards.iso20022.common import (
    AMOUNT,
    COUNTRY,
    ISIN,
    ORGANISATION,
    PARTY,
    RATE,
    SIGNED_AMOUNT,
    SUPPLEMENTS,
)
from portal.standards.iso20022.shapes import (
    BOOLEAN,
    DATE,
    TIMESTAMP,
    Branch,
    Child,
    Shape,
    choice,
    codes,
    number,
    optional,
    pattern,
    repeated,
    sequence,
    text,
)

from . import codes as lists
from .commodities import CLASSIFICATION

# Counterparties

_FUND_TYPE = optional(codes(lists.FUND_TYPES))
_NATURE = choice(
    FI=sequence(Clssfctn=repeated(codes(lists.FINANCIAL_SECTORS), 1), InvstmtFndClssfctn=_FUND_TYPE),
    NFI=repeated(
        sequence(Clssfctn=repeated(pattern("[A-U]", "a NACE section from A to U"), 1), InvstmtFndClssfctn=_FUND_TYPE), 1
    ),
)
_SIDE = sequence(
    RptgCtrPty=sequence(
        Id=ORGANISATION,
        Ntr=optional(_NATURE),
        Brnch=optional(choice(Id=ORGANISATION, Ctry=COUNTRY)),
        Sd=optional(codes(lists.SIDES)),
    ),
    OthrCtrPty=sequence(Id=PARTY, Brnch=optional(choice(Id=PARTY, Ctry=COUNTRY)), CtryCd=optional(COUNTRY)),
    NttyRspnsblForRpt=optional(ORGANISATION),
    OthrPtyData=optional(
        sequence(
            Bnfcry=optional(PARTY),
            TrptyAgt=optional(ORGANISATION),
            Brkr=optional(ORGANISATION),
            ClrMmb=optional(ORGANISATION),
            SttlmPties=optional(choice(CntrlSctiesDpstryPtcpt=ORGANISATION, IndrctPtcpt=ORGANISATION)),
            AgtLndr=optional(ORGANISATION),
        )
    ),
)
_COUNTERPARTIES = sequence(RptgDtTm=TIMESTAMP, RptSubmitgNtty=ORGANISATION, CtrPty=repeated(_SIDE, 1, 2))

# Prices, rates and assets

_QUANTITY = number(18, 17)
_LONG_NUMBER = number(25, 19)
_MONEY = sequence(Amt=number(25, 20, signed=False, currency=True), Sgn=optional(BOOLEAN))
_PRICE = choice(
    MntryVal=_MONEY,
    Unit=_LONG_NUMBER,
    Pctg=RATE,
    Yld=RATE,
    Dcml=RATE,
    PdgPric=codes(lists.PRICE_STATUSES),
    Othr=sequence(Val=optional(_LONG_NUMBER), Tp=optional(text(35))),
)
_DAY_COUNT = optional(choice(Cd=codes(lists.DAY_COUNTS), Prtry=text(35)))
_PERIOD = optional(sequence(Unit=codes(lists.PERIODS), Val=number(3, 0)))
_INTEREST = choice(
    Fxd=sequence(Rate=optional(RATE), DayCntBsis=_DAY_COUNT),
    Fltg=sequence(
        RefRate=optional(choice(Indx=codes(lists.INDEXES), Nm=text(350))),
        Term=_PERIOD,
        PmtFrqcy=_PERIOD,
        RstFrqcy=_PERIOD,
        Sprd=optional(choice(MntryVal=_MONEY, Pctg=RATE, Dcml=RATE, BsisPts=_QUANTITY)),
        RateAdjstmnt=repeated(sequence(Rate=RATE, AdjstmntDt=DATE)),
        DayCntBsis=_DAY_COUNT,
    ),
)
_SECURITY = {
    "Id": optional(ISIN),
    "ClssfctnTp": optional(pattern("[A-Z]{6}", "a CFI code of six capital letters")),
    "QtyOrNmnlVal": optional(choice(Qty=_QUANTITY, NmnlVal=SIGNED_AMOUNT)),
    "UnitPric": optional(_PRICE),
    "MktVal": optional(SIGNED_AMOUNT),
    "Qlty": optional(codes(lists.QUALITIES)),
    "Mtrty": optional(DATE),
    "Issr": optional(sequence(Id=optional(ORGANISATION), JursdctnCtry=COUNTRY)),
    "Tp": repeated(choice(Cd=text(4), Prtry=text(35))),
    "ExclsvArrgmnt": optional(BOOLEAN),
}
_COMMODITY = sequence(
    Clssfctn=optional(CLASSIFICATION),
    Qty=optional(sequence(Val=_QUANTITY, UnitOfMeasr=codes(lists.UNITS))),
    UnitPric=optional(_PRICE),
    MktVal=optional(SIGNED_AMOUNT),
)

# Loans. An element has one shape wherever it stands; the kinds of loan differ in order and in what they require.

_NO_REASON = codes("NORE")
_TERM = sequence(MtrtyDt=optional(DATE), TermntnOptn=optional(codes(lists.TERMINATION_OPTIONS)))
AGREEMENT = sequence(
    Tp=choice(Tp=text(4), Prtry=text(50)), Vrsn=optional(text(50)), OthrMstrAgrmtDtls=optional(text(350))
)
_LOAN_ELEMENTS: dict[str, Shape | Child] = {
    "UnqTradIdr": text(52),
    "EvtDt": DATE,
    "ExctnDtTm": TIMESTAMP,
    "ClrSts": choice(
        Clrd=sequence(
            CCP=optional(ORGANISATION),
            ClrDtTm=optional(TIMESTAMP),
            RptTrckgNb=optional(text(52)),
            PrtflCd=optional(text(52)),
        ),
        NonClrd=_NO_REASON,
    ),
    "TradgVn": pattern("[A-Z0-9]{4}", "a MIC of four capital letters or digits"),
    "MstrAgrmt": AGREEMENT,
    "ValDt": DATE,
    "MtrtyDt": DATE,
    "TermntnDt": DATE,
    "MinNtcePrd": number(20, 0, signed=False),
    "EarlstCallBckDt": DATE,
    "GnlColl": codes(lists.GENERAL_COLLATERAL),
    "DlvryByVal": BOOLEAN,
    "CollDlvryMtd": codes(lists.COLLATERAL_METHODS),
    "Term": repeated(choice(Opn=_TERM, Fxd=_TERM)),
    "IntrstRate": _INTEREST,
    "PrncplAmt": sequence(ValDtAmt=optional(AMOUNT), MtrtyDtAmt=optional(AMOUNT)),
    "UnitPric": _PRICE,
    "AsstTp": sequence(
        Scty=repeated(sequence(**_SECURITY, AvlblForCollReuse=optional(BOOLEAN))), Cmmdty=repeated(_COMMODITY)
    ),
    "LnVal": AMOUNT,
    "RbtRate": _INTEREST,
    "LndgFee": RATE,
    "OutsdngMrgnLnAmt": AMOUNT,
    "ShrtMktValAmt": AMOUNT,
    "MrgnLnAttr": repeated(sequence(Amt=SIGNED_AMOUNT, IntrstRate=_INTEREST)),
    "MktVal": SIGNED_AMOUNT,
}


def _loan(order: str) -> Branch:
    """The loan elements named, in that order. One marked with ! is required."""
    children = {}
    for word in order.split():
        name = word.rstrip("!")
        shape = _LOAN_ELEMENTS[name]
        if word.endswith("!") or isinstance(shape, Child):
            children[name] = shape
        else:
            children[name] = optional(shape)
    return sequence(**children)


def _full_loan(start: str, repo_start: str) -> Branch:
    traded = "ClrSts TradgVn MstrAgrmt ValDt"
    delivery = "GnlColl DlvryByVal CollDlvryMtd Term"
    return choice(
        RpTrad=_loan(f"{repo_start} {traded} MinNtcePrd EarlstCallBckDt {delivery} IntrstRate PrncplAmt TermntnDt"),
        BuySellBck=_loan(f"{start} {traded} MtrtyDt GnlColl PrncplAmt UnitPric TermntnDt"),
        SctiesLndg=_loan(f"{start} {traded} {delivery} AsstTp LnVal RbtRate LndgFee TermntnDt"),
        MrgnLndg=_loan(f"{start} TradgVn CollDlvryMtd OutsdngMrgnLnAmt ShrtMktValAmt MrgnLnAttr TermntnDt"),
    )


_NEW_LOAN = _full_loan("UnqTradIdr! EvtDt! ExctnDtTm!", repo_start="UnqTradIdr! EvtDt! ExctnDtTm!")
_CHANGED_LOAN = _full_loan("UnqTradIdr EvtDt! ExctnDtTm", repo_start="UnqTradIdr EvtDt ExctnDtTm")
_COMPONENT_END = "UnqTradIdr! EvtDt! ClrSts! TradgVn! MstrAgrmt ExctnDtTm! ValDt! TermntnDt GnlColl"
_COMPONENT_LOAN = choice(
    RpTrad=_loan(
        "UnqTradIdr! EvtDt! ExctnDtTm! ClrSts! TradgVn! MstrAgrmt ValDt! GnlColl DlvryByVal! CollDlvryMtd! Term"
        " IntrstRate PrncplAmt TermntnDt UnitPric"
    ),
    BuySellBck=_loan(f"PrncplAmt MtrtyDt! {_COMPONENT_END} UnitPric"),
    SctiesLndg=_loan(f"DlvryByVal! CollDlvryMtd Term AsstTp! RbtRate LnVal! LndgFee {_COMPONENT_END}"),
)
_NAMED_LOAN = _loan("EvtDt! UnqTradIdr MstrAgrmt")

# Collateral

_HOLDINGS = {
    "AsstTp": optional(
        sequence(
            Scty=repeated(sequence(**_SECURITY, HrcutOrMrgn=optional(RATE), AvlblForCollReuse=optional(BOOLEAN))),
            Csh=repeated(sequence(Amt=SIGNED_AMOUNT, HrcutOrMrgn=optional(RATE))),
            Cmmdty=repeated(_COMMODITY),
        )
    ),
    "NetXpsrCollstnInd": optional(BOOLEAN),
    "BsktIdr": optional(choice(Id=ISIN, NotAvlbl=codes("NTAV"))),
}
_DATED_HOLDINGS = sequence(CollValDt=optional(DATE), **_HOLDINGS)
_COLLATERAL = choice(
    RpTrad=_DATED_HOLDINGS,
    BuySellBck=_DATED_HOLDINGS,
    SctiesLndg=choice(Collsd=_DATED_HOLDINGS, Uncollsd=_NO_REASON),
    MrgnLndg=repeated(sequence(**_SECURITY, AvlblForCollReuse=optional(BOOLEAN), HrcutOrMrgn=optional(RATE)), 1),
)

# Actions


def _action(**body: Shape | Child) -> Branch:
    return sequence(TechRcrdId=optional(text(140)), CtrPtySpcfcData=_COUNTERPARTIES, **body, SplmtryData=SUPPLEMENTS)


_LEVEL = codes(lists.LEVELS)
_CHANGE = _action(LnData=optional(_CHANGED_LOAN), CollData=optional(_COLLATERAL), LvlTp=_LEVEL)
_ENDING = _action(LnData=_loan("UnqTradIdr! EvtDt TermntnDt"))

RECORD = choice(
    New=_action(LnData=_NEW_LOAN, CollData=optional(_COLLATERAL), LvlTp=_LEVEL),
    Mod=_CHANGE,
    Err=_ENDING,
    EarlyTermntn=_ENDING,
    PosCmpnt=_action(LnData=optional(_COMPONENT_LOAN), CollData=optional(sequence(**_HOLDINGS)), LvlTp=_LEVEL),
    CollUpd=_action(
        LnData=optional(
            choice(RpTrad=_NAMED_LOAN, BuySellBck=_NAMED_LOAN, SctiesLndg=_NAMED_LOAN, MrgnLndg=_NAMED_LOAN)
        ),
        CollData=_COLLATERAL,
    ),
    Crrctn=_CHANGE,
    ValtnUpd=_action(LnData=_loan("UnqTradIdr! EvtDt! MktVal!")),
)

ACTION_ELEMENTS = {
    "NEWT": "New",
    "MODI": "Mod",
    "EROR": "Err",
    "ETRM": "EarlyTermntn",
    "POSC": "PosCmpnt",
    "COLU": "CollUpd",
    "CORR": "Crrctn",
    "VALU": "ValtnUpd",
}
TYPE_ELEMENTS = {"REPO": "RpTrad", "SBSC": "BuySellBck", "SLEB": "SctiesLndg", "MGLD": "MrgnLndg"}
