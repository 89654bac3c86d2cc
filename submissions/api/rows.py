"""Reporting with no file, as the form does: the rows of a sheet, as JSON."""

from typing import Any

from django.core.files.base import ContentFile
from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from portal.files.sheets.columns import keys_of
from portal.files.sheets.writing import written
from portal.standards.regimes import MESSAGES
from portal.standards.sftr import TRADES
from portal.web.api import StrictJson, View, body_of

from .serializers import Sending
from .submissions import OF_SENDING, RECEIVED, answer_to, expect_sender

_MOST_ROWS = 1000


class Rows(Sending):
    message = s.ChoiceField(list(MESSAGES), default=TRADES.name, help_text="Of trades, margin, reuse or derivatives.")
    rows = s.ListField(
        child=s.DictField(child=s.CharField(allow_blank=True, max_length=2000), allow_empty=False),
        allow_empty=False,
        max_length=_MOST_ROWS,
        help_text='Cells as text, by field number: `{"id": "1", "2.98": "ETRM"}`. Rows with one `id` are one report.',
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        known = set(keys_of(MESSAGES[attrs["message"]]))
        for position, row in enumerate(attrs["rows"]):
            if unknown := [key for key in row if key not in known]:
                faults = {key: [f"{attrs['message']} has no such field."] for key in unknown}
                raise s.ValidationError({"rows": {str(position): faults}})
        return attrs


class SendRows(View):
    parser_classes = [StrictJson]

    @extend_schema(
        operation_id="send_rows",
        summary="Send a few reports as JSON",
        description="They go in as a sheet. Poll the `Location` until `status` is no longer `pending`.",
        parameters=OF_SENDING,
        request=Rows,
        responses=RECEIVED,
    )
    def post(self, request: Request) -> Response:
        expect_sender(request)
        sent = body_of(request, Rows)
        message = MESSAGES[sent["message"]]
        sheet = ContentFile(written("csv", message, sent["rows"]), name="rows.csv")
        return answer_to(request, sent | {"file": sheet, "regime": message.regime})
