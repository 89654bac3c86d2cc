"""Tables 1 and 2 joined to auth.052."""

from itertools import product

from portal.standards.fields import Conventions, Kind, Numbers
from portal.standards.iso20022.message import Mark, Message

from . import auth052, codes, collateral_fields, counterparty_fields, loan_fields, places


def _exists(kind: Kind) -> bool:
    if kind.action == "VALU" and kind.sft_type != "SLEB":
        return False
    if kind.sft_type == "MGLD":
        return kind.level == "TCTN" and kind.action != "POSC"
    return kind.level == "TCTN" or kind.action != "POSC"


_KINDS = [
    Kind(action, sft_type, level)
    for level, sft_type, action in product(codes.LEVELS, codes.SFT_TYPES, auth052.ACTION_ELEMENTS)
]
_FIELDS = counterparty_fields.FIELDS + loan_fields.FIELDS + collateral_fields.FIELDS

TRADES = Message(
    name="auth.052.001.02",
    subject="sft",
    body="SctiesFincgRptgTxRpt",
    record=auth052.RECORD,
    actions=auth052.ACTION_ELEMENTS,
    kinds=tuple(filter(_exists, _KINDS)),
    numbers=Numbers(
        timestamp="1.1",
        event_date="2.3",
        submitter="1.2",
        counterparty="1.3",
        responsible="1.10",
        other="1.11",
        identifier="2.1",
        action="2.98",
        type="2.4",
        level="2.99",
        executed="2.12",
        maturity="2.14",
        venue="2.8",
    ),
    fields={field.number: field for field in sorted(_FIELDS, key=lambda field: field.order)},
    groups=places.GROUPS,
    marks={f"CollData/{element}": Mark("collateral for", code) for code, element in auth052.TYPE_ELEMENTS.items()},
    conventions=Conventions(
        currencies={
            "2.56": ("2.56 currency", "2.48", "2.50"),
            "2.57": ("2.57 currency", "2.48", "2.50"),
            "2.88": ("2.88 currency", "2.85", "2.86", "2.39", "2.70", "2.56 currency", "2.48", "2.50"),
            "2.32": ("2.32 unit",),
            "2.66": ("2.66 unit",),
        },
        usual_forms={"2.32": "BsisPts", "2.66": "BsisPts", "2.49": "Pctg", "2.87": "Pctg"},
        aliases={  # as Annex I names them, where we do not
            "1.17": ("Central Securities Depository participant or indirect participant",),
            "2.1": ("Unique trade identifier", "UTI"),
            "2.13": ("Start date",),
            "2.14": ("End date",),
        },
    ),
)
