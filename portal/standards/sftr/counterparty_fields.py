"""Table 1 of Annex I of Regulation 2019/363: counterparty data."""

from portal.standards import formats
from portal.standards.fields import Field, at, shown_by
from portal.standards.jurisdiction import LOCAL

from . import codes
from .places import EVERY, FULL, FULL_AND_COLU, PARTY, TRADED, depends, may, must

_NATURE = at(PARTY, "RptgCtrPty/Ntr")
_OTHERS = at(PARTY, "OthrPtyData")

# fmt: off
FIELDS = (
    Field("1.1", "Reporting timestamp", formats.TIMESTAMP, at("CtrPtySpcfcData/RptgDtTm"), must(EVERY),
          "When the report was sent to the repository."),
    Field("1.2", "Report submitting entity", formats.LEI, at("CtrPtySpcfcData/RptSubmitgNtty"), must(EVERY),
          "The organisation that sends the file."),
    Field("1.3", "Reporting counterparty", formats.LEI, at(PARTY, "RptgCtrPty/Id"), must(EVERY),
          "The counterparty whose side of the SFT this is."),
    Field("1.4", "Nature of the reporting counterparty", formats.coded(codes.NATURES),
          shown_by(_NATURE, FI="F", NFI="N"), must(EVERY),
          LOCAL.worded("Whether it is a financial counterparty.")),
    Field("1.5", "Sector of the reporting counterparty", formats.listed(codes.SECTORS, ""),
          at(_NATURE, ("FI", "NFI"), "Clssfctn"), must(EVERY),
          LOCAL.worded("Its lines of business: financial sectors, or NACE sections if it is non-financial."),
          several=True),
    Field("1.6", "Additional sector classification", formats.coded(codes.FUND_TYPES),
          at(_NATURE, ("FI", "NFI"), "InvstmtFndClssfctn"), depends(EVERY),
          "What kind of fund or property vehicle it is.", several=True),
    Field("1.7", "Branch of the reporting counterparty", formats.BRANCH, at(PARTY, "RptgCtrPty/Brnch"),
          may(FULL_AND_COLU), "The country of the branch through which it traded."),
    Field("1.8", "Branch of the other counterparty", formats.BRANCH, at(PARTY, "OthrCtrPty/Brnch"),
          may(FULL_AND_COLU), "The country of the branch through which the other counterparty traded."),
    Field("1.9", "Counterparty side", formats.coded(codes.SIDES), at(PARTY, "RptgCtrPty/Sd"), must(FULL),
          "Whether the reporting counterparty gives or takes the collateral."),
    # ESMA's rules ask for 1.10 on every action, but give it no place on the three short ones.
    Field("1.10", "Entity responsible for the report", formats.LEI, at(PARTY, "NttyRspnsblForRpt"),
          must(FULL_AND_COLU) + may("EROR ETRM VALU"),
          "Who answers for the report: the counterparty itself, a fund's manager, or the financial counterparty"
          " of a small non-financial one."),
    Field("1.11", "Other counterparty", formats.OTHER_COUNTERPARTY,
          at(PARTY, "OthrCtrPty/Id"), must(EVERY), "Whom the reporting counterparty traded with."),
    Field("1.12", "Country of the other counterparty", formats.COUNTRY, at(PARTY, "OthrCtrPty/CtryCd"), must(FULL),
          "Where its registered office is, or where a natural person lives."),
    Field("1.13", "Beneficiary", formats.party(".{1,50}", "a client code of up to 50 characters"),
          at(_OTHERS, "Bnfcry"), may(FULL, TRADED), "Who has the rights and duties, if not the counterparty."),
    Field("1.14", "Tri-party agent", formats.LEI, at(_OTHERS, "TrptyAgt"), may(FULL_AND_COLU, TRADED),
          "The third party that manages the collateral."),
    Field("1.15", "Broker", formats.LEI, at(_OTHERS, "Brkr"), may(FULL, TRADED),
          "Who arranged the trade without being a party to it."),
    Field("1.16", "Clearing member", formats.LEI, at(_OTHERS, "ClrMmb"), depends(FULL, TRADED),
          "The member of the CCP that clears for the reporting counterparty."),
    Field("1.17", "CSD participant or indirect participant",
          formats.organisation("CntrlSctiesDpstryPtcpt/", "IndrctPtcpt/"), at(_OTHERS, "SttlmPties"), may(FULL, TRADED),
          "Who settles for the reporting counterparty at the central securities depository."),
    # ESMA's rules bar 1.18 on a buy-sell back, but its Guidelines (Tables 7 and 16 to 22) have it. A rule warns.
    Field("1.18", "Agent lender", formats.LEI, at(_OTHERS, "AgtLndr"), may(FULL_AND_COLU, TRADED),
          "The agent that lends on a client's behalf."),
)
# fmt: on
