"""The shape of auth.078.001.02, the pairing request that repositories send each other."""

from portal.standards.iso20022.common import ORGANISATION, PARTY, SUPPLEMENTS
from portal.standards.iso20022.shapes import optional, repeated, sequence, text

from .auth052 import AGREEMENT

NAME = "auth.078.001.02"
BODY = "SctiesFincgRptgPairgReq"

_NAMED = sequence(
    RptgCtrPty=ORGANISATION,
    OthrCtrPty=PARTY,
    UnqTradIdr=optional(text(52)),
    MstrAgrmt=optional(AGREEMENT),
    AgtLndr=optional(ORGANISATION),
    TrptyAgt=optional(ORGANISATION),
)
DOCUMENT = sequence(**{BODY: sequence(TxId=repeated(_NAMED, 1), SplmtryData=SUPPLEMENTS)})
