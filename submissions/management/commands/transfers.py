"""`sftr-portal transfers`: the operator's steps on what firms have asked for."""

import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any
from uuid import UUID

from django.core.management import BaseCommand

from portal.operations.errors import SetupError
from portal.operations.terminal import day_argument
from portal.standards import clock
from submissions.log.models import EventKind
from submissions.log.transfer_requests import Stage, TransferRequest
from submissions.management import transferring
from submissions.transfers import jobs, mail, requests
from submissions.transfers.requests import OPERATOR_AT_THE_TERMINAL


class Command(BaseCommand):
    help = "List the transfers and changes of LEI, or take a step with one."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        steps = parser.add_subparsers(dest="step")
        check = steps.add_parser("check", help="make a dry run")
        approve = steps.add_parser("approve", help="make a dry run, and approve it if nothing is in the way")
        decline = steps.add_parser("decline", help="refuse it, with a reason")
        withdraw = steps.add_parser("withdraw", help="call it off")
        fetch = steps.add_parser("fetch", help="write the book of a transfer out")
        for step in (check, approve, decline, withdraw, fetch):
            step.add_argument("id", type=UUID)
        approve.add_argument("--date", dest="day", type=day_argument, help="by default, the one asked for")
        decline.add_argument("--reply", required=True)
        fetch.add_argument("folder", type=Path, metavar="DIR")

    def handle(self, *args: Any, step: str | None, **options: Any) -> None:
        everything = TransferRequest.objects.as_system().order_by("pk")
        if step is None:
            lines = [f"{each.uuid}  {each.stage:<9}  {mail.in_words(each)}" for each in everything.iterator(100)]
            self.stdout.write("\n".join(lines) or "Nothing has been asked for.")
            return
        request = everything.filter(uuid=options["id"]).first()
        if request is None:
            raise SetupError(f"No request has the id {options['id']}. `sftr-portal transfers` lists them.")
        with transferring.refusals_as_misuse():
            self._take(step, request, options)

    def _take(self, step: str, request: TransferRequest, options: dict[str, Any]) -> None:
        if step == "fetch":
            if request.kind != EventKind.TRANSFER_OUT or request.stage != Stage.DONE:
                raise SetupError("Only a transfer out that is done has a book to fetch.")
            transferring.make_room(options["folder"])
            transferring.write_book(request, options["folder"], self.stdout)
            return
        if step == "decline":
            requests.decline(request, OPERATOR_AT_THE_TERMINAL, options["reply"])
        elif step == "withdraw":
            requests.withdraw(request, OPERATOR_AT_THE_TERMINAL)
        else:
            self._check(request)
        if step == "approve":
            requests.approve(request, OPERATOR_AT_THE_TERMINAL, seen=None, day=options["day"])
            if request.day <= clock.today():
                request = transferring.finish(request, self.stdout)
        self.stdout.write(f"{request}: {request.get_stage_display().lower()}.")
        if request.stage == Stage.STOPPED:
            sys.exit(1)

    def _check(self, request: TransferRequest) -> None:
        if not request.is_open:
            raise SetupError(f"There is nothing to check, because it stands as: {request.get_stage_display()}.")
        if request.stage == Stage.STOPPED:
            requests.try_again(request, OPERATOR_AT_THE_TERMINAL)
        survey = transferring.surveyed(request, self.stdout)
        jobs.keep_survey(request, survey)
        if not survey.is_clear:
            sys.exit(1)
