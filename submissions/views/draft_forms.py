"""The form that orders a change in bulk, and the choice of the firm that it is for."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import HttpRequest

from portal.entities.models import Organisation
from portal.files.sheets.columns import heading_of
from portal.standards.sftr import TRADES
from portal.web.forms import choice, day
from portal.web.pages import sent_to
from submissions.drafts.lines import CannotDraft
from submissions.drafts.making import viewer_for
from submissions.drafts.orders import ACTIONS, FIELD_KEYS, UNCHANGEABLE, Order, order_of

from .common import senders_of

_ROWS = {"set": 8, "where": 2}
_FIELDS = {key: heading_of(TRADES, key) for key in FIELD_KEYS}


def sender_field(senders: list[Organisation], label: str) -> forms.ChoiceField:
    """Someone who works for several firms has to choose."""
    choices = {firm.lei: firm.name for firm in senders}
    messages = {"required": "Choose the firm.", "invalid_choice": "You cannot report for that organisation."}
    if len(senders) == 1:
        return forms.ChoiceField(
            choices=choices, initial=senders[0].lei, widget=forms.HiddenInput, error_messages=messages
        )
    return forms.ChoiceField(label=label, choices={"": "Choose"} | choices, error_messages=messages)


def as_entered(order: Order) -> dict[str, Any] | None:
    """None if the form cannot hold all of it, as of some orders by the API."""
    entered: dict[str, Any] = {"action": order.action}
    values = dict(order.values)
    if order.action == "CORR":
        entered["since"] = order.event_date
    elif order.event_date and order.action == "ETRM":
        values["2.15"] = str(order.event_date)
    elif order.event_date:
        return None
    for kind, pairs in (("set", values), ("where", order.conditions)):
        if len(pairs) > _ROWS[kind]:
            return None
        for row, (key, text) in enumerate(pairs.items()):
            entered |= {f"{kind}_field_{row}": key, f"{kind}_value_{row}": text}
    return entered


class OrderForm(forms.Form):
    action = forms.ChoiceField(
        label="What is to be reported",
        choices=ACTIONS,
        widget=forms.RadioSelect,
        error_messages={"required": "Choose what is to be reported."},
    )
    since = day("For a correction: the new values have been the true ones since")
    order: Order

    def __init__(self, request: HttpRequest, source: str, filters: dict[str, str], initial: dict[str, Any]) -> None:
        super().__init__(sent_to(request), initial=initial)
        self._source = source
        self._filters = filters
        self.fields["sender"] = sender_field(senders_of(request), "Send as")
        changeable = {key: heading for key, heading in _FIELDS.items() if key not in UNCHANGEABLE}
        for kind, label, fields in (("set", "New value", changeable), ("where", "Present value", _FIELDS)):
            for row in range(_ROWS[kind]):
                self.fields[f"{kind}_field_{row}"] = choice("Field", fields, blank="None")
                self.fields[f"{kind}_value_{row}"] = forms.CharField(label=label, required=False, max_length=400)

    def _inputs(self, kind: str) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"{kind}_field_{row}"], self[f"{kind}_value_{row}"]) for row in range(_ROWS[kind])]

    @property
    def new_values(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return self._inputs("set")

    @property
    def conditions(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return self._inputs("where")

    def _pairs(self, kind: str) -> Iterator[tuple[str, str]]:
        for field, value in self._inputs(kind):
            key = self.cleaned_data.get(field.name)
            text = self.cleaned_data.get(value.name, "")
            if key:
                yield key, text
            elif text:
                self.add_error(field.name, f"Choose the field for the value “{text}”.")

    def clean(self) -> dict[str, Any]:
        where = [*self._filters.items(), *self._pairs("where")]
        values = list(self._pairs("set"))
        sent = self.cleaned_data
        if self.errors:
            return sent
        if sent["action"] in ("MODI", "CORR") and not values:
            raise forms.ValidationError("Choose at least one field, and give its new value.")
        try:
            viewer = viewer_for(sent["sender"])
            self.order = order_of(
                sent["action"], viewer, where=where, values=values, since=sent["since"], source=self._source
            )
        except CannotDraft as error:
            raise forms.ValidationError(str(error)) from None
        return sent
