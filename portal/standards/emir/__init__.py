"""The EMIR regime, as it was before Refit: Annex II of Regulation 2019/363, and auth.030.001.01, which carries it."""

from collections.abc import Iterator

from portal.standards.fields import Group, Kind, Numbers
from portal.standards.iso20022.message import Message
from portal.standards.sftr.places import SIDE

from . import auth030, class_fields, contract_fields, party_fields
from .places import DELIVERY, SIDES

_FIELDS = party_fields.FIELDS + contract_fields.FIELDS + class_fields.FIELDS


def _kinds() -> Iterator[Kind]:
    for level, shape in auth030.LEVELS.items():
        for action, element in auth030.ACTION_ELEMENTS.items():
            if element in shape.children and action != "OTHR":  # which the message has, and the Annex does not
                yield Kind(action, sft_type="", level=level)


DERIVATIVES = Message(
    name="auth.030.001.01",
    regime="emir",
    subject="derivative",
    body="DerivsTradRpt",
    header=auth030.HEADER,
    record=auth030.RECORD,
    state=auth030.STATE,
    levels=auth030.LEVEL_ELEMENTS,
    actions=auth030.ACTION_ELEMENTS,
    kinds=tuple(_kinds()),
    numbers=Numbers(
        timestamp="1.1",
        event_date="",
        submitter="1.9",
        counterparty="1.2",
        responsible="",
        other="1.4",
        identifier="2.12",
        action="2.93",
        level="2.94",
        executed="2.25",
        maturity="2.27",
        venue="2.15",
    ),
    fields={field.number: field for field in sorted(_FIELDS, key=lambda field: field.order)},
    groups=(Group(SIDE.name, SIDES), DELIVERY),
    other_versions=dict.fromkeys(
        ("auth.030.001.03", "auth.030.001.04"), "That is the format of EMIR Refit, which this repository does not take."
    ),
)
