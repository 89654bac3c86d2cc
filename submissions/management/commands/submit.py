"""`sftr-portal submit FILE`: the one intake, from the command line."""

import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, cast

from django.core.management import BaseCommand
from django.db import transaction

from portal.entities.gate import Viewer
from portal.operations.errors import SetupError
from portal.operations.startup import begin_to_write_out
from portal.operations.terminal import add_regime, progress_bar, reading, writing
from portal.standards import clock
from portal.standards.identifiers import LEI_SHAPE
from submissions.access import gate
from submissions.intake import queue, receiving
from submissions.intake.checking import expect_usable_schemas
from submissions.intake.map_option import add_map, map_at
from submissions.intake.printing import print_result
from submissions.log.models import Submission
from submissions.log.verdicts import Result, Verdict
from submissions.maps import saving
from submissions.reading.feedback import feedback_as, formats_of
from submissions.reading.file_verdicts import FileView
from submissions.rules import RULE_SET


class Command(BaseCommand):
    help = "Send a file to the repository and wait for its verdicts."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--as", dest="sender", required=True, metavar="LEI", help="the organisation that sends it")
        parser.add_argument("--dry-run", action="store_true", help="give the same verdicts and store nothing")
        parser.add_argument("--json", action="store_true", help="print every verdict as JSON")
        parser.add_argument(
            "--feedback",
            type=Path,
            metavar="OUT.xml",
            help="also write the feedback as auth.084, or for derivatives as CSV",
        )
        add_regime(parser)
        add_map(parser)

    def handle(self, *args: Any, file: Path, sender: str, dry_run: bool, feedback: Path | None, **options: Any) -> None:
        sender = sender.strip().upper()
        if not LEI_SHAPE.fullmatch(sender):
            raise SetupError(f"--as is {sender!r}, which is not an LEI of 20 letters and digits.")
        if feedback and feedback.resolve() == file.resolve():
            raise SetupError("--feedback names the file that is being sent. Choose another name.")
        if feedback and options["map"] and feedback.resolve() == options["map"].resolve():
            raise SetupError("--feedback names the map. Choose another name.")
        expect_usable_schemas()
        regime = options["regime"]
        map_version = None
        if column_map := map_at(options["map"], regime):
            named = saving.NamedMap(receiving.plain_name(options["map"].name), regime, column_map)
            map_version = saving.for_one_file(named, owner=sender, is_trial=dry_run)
        with ExitStack() as stack:
            source = stack.enter_context(reading(file))
            # Opened first, so that it fails before anything is applied.
            feedback_file = stack.enter_context(writing(feedback)) if feedback else None
            submission = receiving.receive(
                source, file.name, sender, "command line", dry_run=dry_run, regime=regime, map_version=map_version
            )
            if dry_run:
                stack.callback(receiving.discard, submission)
            self._wait_for(submission)
            viewer = Viewer([sender], clock.now())
            view = FileView(gate.files(viewer).select_related("outcome").get(pk=submission.pk), viewer)
            if submission.is_large:
                begin_to_write_out(view.reports)
            if feedback_file:
                usual_format = formats_of(view)[0]
                feedback_file.writelines(feedback_as(usual_format, view))
            is_clean = print_result(
                Result(view.refusals, _verdicts_in(view), view.warnings_on_a_sheet),
                cast(IO[str], self.stdout._out),  # Django's wrapper would end each write with a new line
                as_json=options["json"],
                id=None if dry_run else str(submission.uuid),
                dry_run=dry_run,
                rule_set=RULE_SET,
                map=submission.map_version.as_json() if submission.map_version else None,
            )
        if submission.map_version and not options["json"]:
            self.stdout.write(f"It was read with the column map {submission.map_version}.")
        if dry_run and not options["json"]:
            self.stdout.write("This was a dry run: nothing was stored.")
        if not is_clean:
            sys.exit(1)

    def _wait_for(self, submission: Submission) -> None:
        try:
            with progress_bar("Verifying") as progress:
                queue.answer_now(submission, progress)
        except BaseException:
            if not submission.is_dry_run:
                self.stderr.write("The file was received but not yet answered. `sftr-portal run due` answers it.")
            raise


def _verdicts_in(view: FileView) -> Iterator[Verdict]:
    with transaction.atomic():  # without which PostgreSQL would copy them all before it gave the first
        yield from view.verdicts()
