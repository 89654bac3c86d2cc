"""Tables 1 and 2 joined to auth.052."""

from ..fields import Kind, Numbers
from ..iso20022.message import Message
from . import auth052, codes, collateral_fields, counterparty_fields, loan_fields, places


def _exists(kind: Kind) -> bool:
    if kind.action == "VALU" and kind.sft_type != "SLEB":
        return False
    if kind.sft_type == "MGLD":
        return kind.level == "TCTN" and kind.action != "POSC"
    return kind.level == "TCTN" or kind.action != "POSC"


_KINDS = (Kind(a, t, level) for level in codes.LEVELS for t in codes.SFT_TYPES for a in auth052.ACTION_ELEMENTS)
_FIELDS = counterparty_fields.FIELDS + loan_fields.FIELDS + collateral_fields.FIELDS

TRADES = Message(
    name="auth.052.001.02",
    subject="sft",
    body="SctiesFincgRptgTxRpt",
    record=auth052.RECORD,
    actions=auth052.ACTION_ELEMENTS,
    kinds=tuple(filter(_exists, _KINDS)),
    numbers=Numbers("1.1", "2.3", "1.2", "1.3", "1.10", "1.11", "2.1", "2.98"),
    fields={field.number: field for field in sorted(_FIELDS, key=lambda field: field.order)},
    groups=places.GROUPS,
    marks={f"CollData/{element}": ("collateral for", code) for code, element in auth052.TYPE_ELEMENTS.items()},
)
