"""`sftr-portal draft ACTION OUT`: one action for many SFTs, written to a file and not sent."""

import sys
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from portal.operations.errors import SetupError
from portal.operations.terminal import day_argument, progress_bar
from submissions.drafts.changing import changes
from submissions.drafts.lines import CannotDraft
from submissions.drafts.orders import ACTIONS, order_of
from submissions.drafts.printing import expect_a_place_for, firm_named, write_draft
from submissions.drafts.sources import LISTS, SEARCH


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} has no =. Write it as 2.23=2.15.")
    return key, value


class Command(BaseCommand):
    help = "Write one action, dated today, for each outstanding SFT that matches. It sends nothing."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=ACTIONS, type=str.upper)
        parser.add_argument("out", type=Path, help="ends in .xml, .csv or .xlsx")
        parser.add_argument("--for", dest="lei", required=True, metavar="LEI", help="the firm that will send it")
        parser.add_argument(
            "--where",
            action="append",
            default=[],
            type=_pair,
            metavar="KEY=VALUE",
            help="a filter of the search, such as type=REPO, or a field's number, such as 2.23=0.0215",
        )
        parser.add_argument(
            "--set",
            dest="values",
            action="append",
            default=[],
            type=_pair,
            metavar="FIELD=VALUE",
            help="a new value; with nothing after the =, the field is emptied",
        )
        parser.add_argument(
            "--since",
            type=day_argument,
            metavar="YYYY-MM-DD",
            help="of a CORR: also correct the past, from this day on",
        )
        parser.add_argument("--list", dest="source", choices=LISTS, default=SEARCH, help="whose filters --where takes")

    def handle(self, *args: Any, action: str, out: Path, lei: str, **options: Any) -> None:
        expect_a_place_for(out)
        viewer = firm_named(lei)
        try:
            order = order_of(
                action,
                viewer,
                where=options["where"],
                values=options["values"],
                since=options["since"],
                source=options["source"],
            )
        except CannotDraft as error:
            raise SetupError(str(error)) from None
        with progress_bar("Drafting") as progress:
            said, left_out = write_draft(changes(order, viewer, progress), out)
        self.stdout.write("\n".join(said))
        if left_out:
            sys.exit(1)
