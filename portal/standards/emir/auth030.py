"""The shape of auth.030.001.01. A test proves it the same as the official schema."""

from portal.standards.iso20022.common import BIC, COUNTRY, ISIN, LEI, RATE, SUPPLEMENTS
from portal.standards.iso20022.shapes import (
    BOOLEAN,
    DATE,
    TIME,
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

from .codes import INDEXES


def _loose(required: str = "", /, **children: Shape | Child) -> Branch:
    """A sequence in which every single element is optional, but for those named."""
    required_names = required.split()
    for name, shape in children.items():
        if name not in required_names and not isinstance(shape, Child):
            children[name] = optional(shape)
    return sequence(**children)


_NONE = codes("NORE")
_CURRENCY = pattern("[A-Z]{3}", "a currency of three capital letters")
_MONEY = number(20, 19, signed=False, currency=True)
_AMOUNT = number(20, 19, signed=False)
_LONG = number(22, 21)
_SIGNED_MONEY = _loose("Amt", Amt=_MONEY, Sgn=BOOLEAN)
_SIGNED = _loose("Amt", Amt=_AMOUNT, Sgn=BOOLEAN)
_PARTY = choice(LEI=LEI, ClntId=text(50), AnyBIC=BIC)
_REPORTER = choice(LEI=LEI, Othr=_loose("Id", Id=choice(ClntId=text(50), AnyBIC=BIC), Nm=text(105), Dmcl=text(500)))
_INDEX = codes([*INDEXES, "ESTR", "SOFR", "SONA"])
_INSTRUMENT = choice(ISIN=ISIN, AltrntvInstrmId=text(52))


def _sides(required: str) -> Child:
    """`required` names elements at any depth. No two of them that differ in this have the same name."""
    nature = choice(
        FI=repeated(codes("AIFD ASSU CDTI INUN INVF ORPI REIN UCIT OTHR"), 1),
        NFI=_loose(
            required,
            Sctr=repeated(pattern("[A-U]", "a letter from A to U")),
            ClrThrshld=BOOLEAN,
            DrctlyLkdActvty=BOOLEAN,
        ),
        CntrlCntrPty=_NONE,
        Othr=_NONE,
    )
    required += " CtrPty RptgDtTm RptgCtrPty OthrCtrPty Id"
    parties = _loose(
        required,
        RptgCtrPty=_loose(
            required, Id=_REPORTER, Ntr=nature, TradgCpcty=codes("AGEN PRIN"), CtrPtySd=codes("SLLR BYER")
        ),
        OthrCtrPty=_loose(required, Id=_PARTY, Ctry=COUNTRY),
        **dict.fromkeys(("Brkr", "SubmitgAgt", "ClrMmb", "Bnfcry"), _PARTY),
    )
    margins = ("InitlMrgnPstd", "VartnMrgnPstd", "InitlMrgnRcvd", "VartnMrgnRcvd", "XcssCollPstd", "XcssCollRcvd")
    side = _loose(
        required,
        CtrPty=parties,
        Valtn=_loose(required, CtrctVal=_SIGNED_MONEY, TmStmp=TIMESTAMP, Tp=codes("CCPV MTMA MTMO")),
        Coll=_loose(required, Collstn=codes("FLCL OWCL PRCL UNCL"), Prtfl=text(52), **dict.fromkeys(margins, _MONEY)),
        RptgDtTm=TIMESTAMP,
    )
    return repeated(side, 1, 2)


_CONTRACT = _loose(
    CtrctTp=codes("CFDS FRAS FUTR FORW OPTN SPDB SWAP SWPT OTHR"),
    AsstClss=codes("CRDT CURR EQUI INTR COMM OTHR"),
    PdctClssfctn=choice(
        ClssfctnFinInstrm=pattern("[A-Z]{6}", "a CFI code of six capital letters"), UnqPdctIdr=text(52)
    ),
    PdctId=_INSTRUMENT,
    UndrlygInstrm=choice(
        ISIN=ISIN,
        AltrntvInstrmId=text(52),
        UnqPdctIdr=text(52),
        BsktCnsttnts=repeated(_INSTRUMENT, 1),
        Indx=choice(ISIN=ISIN, Nm=text(350), Indx=_INDEX),
        IdNotAvlbl=codes("UKWN BSKT INDX"),
    ),
    **dict.fromkeys(("NtnlCcyFrstLeg", "NtnlCcyScndLeg", "DlvrblCcy"), _CURRENCY),
)
_TERM = _loose(Unit=codes("DAYS MNTH WEEK YEAR"), Val=number(3, 0))
_FREQUENCY = choice(Term=_TERM, Prtry=text(52))
_LEG = choice(
    Fxd=_loose(Rate=RATE, DayCnt=text(35), PmtFrqcy=_FREQUENCY),
    Fltg=_loose(
        Rate=choice(Cd=_INDEX, Prtry=text(350)), RefPrd=_TERM, Sprd=RATE, PmtFrqcy=_FREQUENCY, RstFrqcy=_FREQUENCY
    ),
)
_POINT = choice(Cd=pattern(r"[A-Z0-9\-]{16}", "an EIC of 16 capital letters, digits or dashes"), Prtry=text(52))
_DELIVERY = _loose(
    DlvryIntrvl=TIME,
    DlvryPrd=sequence(FrDtTm=TIMESTAMP, ToDtTm=TIMESTAMP),
    DlvryTm=repeated(_loose("FrTm", FrTm=TIME, ToTm=TIME)),
    Drtn=codes("YEAR WEEK SEAS QURT MNTH MNUT HOUR DASD OTHR"),
    WkDay=repeated(codes("ALLD XBHL IBHL FRID MOND SATD SUND THUD TUED WEDD WDAY WEND")),
    DlvryCpcty=choice(Qty=_LONG, Desc=text(52)),
    QtyUnit=choice(Cd=codes("THMD MWHH MWHD MWAT MTMD MCMD KWHH KWHD KWAT KTMD GWHH GWHD GWAT"), Prtry=text(52)),
    PricTmIntrvlQty=_LONG,
)
_PENDING = codes("PNDG NOAP")
_BY_CLASS = {
    "IntrstRate": _loose(FrstLeg=_LEG, ScndLeg=_LEG),
    "Ccy": _loose(
        DlvrblCrossCcy=_CURRENCY,
        XchgRate=RATE,
        FwdXchgRate=RATE,
        XchgRateBsis=choice(CcyPair=sequence(BaseCcy=_CURRENCY, QtdCcy=_CURRENCY), Prtry=text(52)),
    ),
    "Cmmdty": choice(
        Agrcltrl=codes("DIRY FRST GROS LSTK SOFT SEAF OTHR"),
        Nrgy=codes("COAL ELEC OILP INRG NGAS OTHR"),
        Envttl=codes("EMIS WTHR OTHR"),
        Frght=codes("DRYF WETF OTHR"),
        Indx=_NONE,
        Metl=codes("NPRM PRME OTHR"),
        Extc=_NONE,
        Othr=_NONE,
    ),
    "NrgySpcfcAttrbts": _loose(
        DlvryPtOrZone=repeated(_POINT),
        IntrCnnctnPt=_POINT,
        LdTp=codes("BSLD GASD HABH OFFP OTHR PKLD SHPD"),
        DlvryAttr=repeated(_DELIVERY),
    ),
    "Optn": _loose(
        OptnTp=codes("CALL PUTO OTHR"),
        StrkPric=choice(MntryVal=_SIGNED, Unit=number(22, 11), Pctg=RATE, Yld=RATE, PdgPric=_PENDING),
        OptnExrcStyle=repeated(codes("EURO BERM ASIA AMER")),
        MtrtyDtOfUndrlyg=DATE,
    ),
    "Cdt": _loose(
        Snrty=codes("SBOD SNDB OTHR"),
        RefPty=choice(
            Ctry=COUNTRY, CtrySubDvsn=pattern(r"[A-Z]{2}\-[0-9A-Z]{1,3}", "a subdivision such as DE-BY"), LEI=LEI
        ),
        PmtFrqcy=codes("YEAR MIAN MNTH QURT"),
        ClctnBsis=text(35),
        Srs=number(18, 0),
        Vrsn=number(18, 0),
        IndxFctr=RATE,
        Trch=choice(Trnchd=_loose(AttchmntPt=RATE, DtchmntPt=RATE), Utrnchd=_NONE),
    ),
}


def _transaction(required: str) -> Branch:
    confirmed = _loose("Tp TmStmp" if "TradConf" in required else "", Tp=codes("ECNF YCNF"), TmStmp=TIMESTAMP)
    return _loose(
        required,
        UnqTradIdr=text(52),
        RptTrckgNb=text(52),
        CmplxTradId=text(35),
        TradgVn=pattern("[A-Z0-9]{4}", "a MIC of four capital letters or digits"),
        Cmprssn=BOOLEAN,
        Pric=choice(
            MntryVal=_SIGNED_MONEY,
            Unit=_LONG,
            Pctg=RATE,
            Yld=RATE,
            PdgPric=_PENDING,
            Othr=_loose(Val=_LONG, Tp=text(35)),
        ),
        NtnlAmt=_SIGNED,
        PricMltplr=_LONG,
        Qty=choice(Unit=_LONG, NmnlVal=_AMOUNT, MntryVal=_AMOUNT),
        UpFrntPmt=_SIGNED,
        DlvryTp=codes("PHYS OPTL CASH"),
        ExctnDtTm=TIMESTAMP,
        FctvDt=DATE,
        MtrtyDt=DATE,
        TermntnDt=DATE,
        SttlmDt=repeated(DATE),
        MstrAgrmt=_loose(Tp=text(50), Vrsn=text(50)),
        TradConf=choice(Confd=confirmed, NonConfd=sequence(Tp=codes("NCNF"))),
        TradClr=_loose(
            ClrOblgtn=codes("FLSE UKWN TRUE"),
            ClrSts=choice(Clrd=_loose(CCP=_PARTY, ClrDtTm=TIMESTAMP), NonClrd=_NONE),
            IntraGrp=BOOLEAN,
        ),
        **_BY_CLASS,
    )


def _action(of_a_side: str = "", of_the_transaction: str = "", *, has_key: bool = True, **more: Shape) -> Branch:
    """The first two name the elements that are required. `has_key` requires the trade ID, and those around it."""
    key = "CmonTradData TxData UnqTradIdr" if has_key else ""
    transaction = _transaction(f"{key} {of_the_transaction}")
    return _loose(
        key,
        CtrPtySpcfcData=_sides(of_a_side),
        CmonTradData=_loose(key, CtrctData=_CONTRACT, TxData=transaction, **more),
        TechAttrbts=_loose(RcncltnFlg=codes("DSMA DSNM NORE SSMA SSPA SSNE SSUN")),
        SplmtryData=SUPPLEMENTS,
    )


_NEW_TRADE = _action(
    of_a_side="Ntr Ctry ClrThrshld DrctlyLkdActvty TradgCpcty CtrPtySd Bnfcry",
    of_the_transaction="PricMltplr Qty DlvryTp Pric NtnlAmt ExctnDtTm FctvDt TradConf TradClr",
)
_NEW_POSITION = _action(of_a_side="Ntr Ctry", of_the_transaction="PricMltplr Qty DlvryTp")
_CHANGE = _action()
_TERMINATION = _action(of_the_transaction="TermntnDt")
_OTHER = _action(ActnTpDtls=text(50))
_VALUATION = _action(of_a_side="CtrctVal TmStmp Tp Collstn", has_key=False)

LEVELS = {
    "TCTN": choice(
        New=_NEW_TRADE, Mod=_CHANGE, Crrctn=_CHANGE, EarlyTermntn=_TERMINATION, PosCmpnt=_NEW_TRADE,
        ValtnUpd=_VALUATION, Cmprssn=_CHANGE, Err=_CHANGE, Othr=_OTHER,
    ),
    "PSTN": choice(
        New=_NEW_POSITION, Mod=_CHANGE, Crrctn=_CHANGE, EarlyTermntn=_TERMINATION, ValtnUpd=_VALUATION,
        Err=_CHANGE, Othr=_OTHER,
    ),
}  # fmt: skip
LEVEL_ELEMENTS = {"TCTN": "Tx", "PSTN": "Pos"}
ACTION_ELEMENTS = {
    "NEWT": "New", "MODI": "Mod", "EROR": "Err", "ETRM": "EarlyTermntn", "CORR": "Crrctn", "COMP": "Cmprssn",
    "VALU": "ValtnUpd", "POSC": "PosCmpnt", "OTHR": "Othr",
}  # fmt: skip
RECORD = choice(Pos=LEVELS["PSTN"], Tx=LEVELS["TCTN"])
STATE = _action(CtrctMod=_loose("ActnTp", ActnTp=codes(ACTION_ELEMENTS), Lvl=codes(LEVELS)))
HEADER = _loose(
    "MsgPgntn NbRcrds",
    QryExctnDt=DATE,
    MsgPgntn=sequence(PgNb=pattern("[0-9]{1,5}", "up to five digits"), LastPgInd=BOOLEAN),
    NbRcrds=number(18, 0),
)
