"""The SFTR regime: Annex I of Regulation 2019/363 and the message that carries it."""

from ..fields import Kind
from ..iso20022.message import Message
from . import auth052, codes, collateral_fields, counterparty_fields, loan_fields, places

_DECLARED = counterparty_fields.FIELDS + loan_fields.FIELDS + collateral_fields.FIELDS
FIELDS = {field.number: field for field in sorted(_DECLARED, key=lambda field: field.order)}

TRADES = Message(
    name="auth.052.001.02",
    body="SctiesFincgRptgTxRpt",
    record=auth052.RECORD,
    actions=auth052.ACTION_ELEMENTS,
    action_field="2.98",
    fields=FIELDS,
    groups=places.GROUPS,
    marks={f"CollData/{element}": ("collateral for", code) for code, element in auth052.TYPE_ELEMENTS.items()},
)


def _exists(kind: Kind) -> bool:
    if kind.action == "VALU" and kind.sft_type != "SLEB":
        return False
    if kind.sft_type == "MGLD":
        return kind.level == "TCTN" and kind.action != "POSC"
    return kind.level == "TCTN" or kind.action != "POSC"


_COMBINATIONS = (Kind(a, t, level) for level in codes.LEVELS for t in codes.SFT_TYPES for a in codes.ACTIONS)
KINDS = tuple(filter(_exists, _COMBINATIONS))
