import json
from argparse import ArgumentParser
from datetime import date
from typing import Any
from uuid import UUID

from django.core.management import BaseCommand

from portal.entities import audit, history
from portal.jobs import runner
from portal.operations.errors import SetupError
from portal.operations.terminal import day_argument, progress_bar
from portal.retention import runs, wording
from portal.retention.models import Run
from portal.retention.period import HOW_IT_IS_COUNTED, TooRecent
from portal.retention.serializers import RetentionRun

_NAME = "remove-expired"


class Command(BaseCommand):
    help = "Say what ended over ten years ago and may be removed. With --confirm, remove what such a dry run found."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        step = parser.add_mutually_exclusive_group()
        step.add_argument(
            "--before", type=day_argument, metavar="YYYY-MM-DD", help="the first day to keep; default: ten years ago"
        )
        step.add_argument("--confirm", type=UUID, metavar="ID", help="of a dry run. Run it again if it is cut off")
        parser.add_argument("--json", action="store_true", dest="as_json", help="print the counts as JSON")

    def handle(self, *args: Any, before: date | None, confirm: UUID | None, as_json: bool, **options: Any) -> None:
        who = history.shell_user()
        try:
            with history.by_command(_NAME):
                run = runs.confirm(_run_with(confirm), who) if confirm else runs.ask_for_a_dry_run(before, who)
            audit.record(who, "command line", f"{_NAME}: {run}")
            if run.status != "done":
                with progress_bar(str(run)) as progress:
                    runner.do_now(runs.Runs(), run, progress)
        except (TooRecent, runs.CannotConfirm) as refusal:
            raise SetupError(str(refusal)) from None
        run = Run.objects.get(pk=run.pk)
        self.stdout.write(json.dumps(RetentionRun(run).data) if as_json else "\n".join(_in_words(run)))


def _run_with(uuid: UUID) -> Run:
    try:
        return Run.objects.get(uuid=uuid)
    except Run.DoesNotExist:
        raise SetupError(f"There is no dry run {uuid}. `{_NAME}` makes one.") from None


def _in_words(run: Run) -> list[str]:
    if not run.going:
        staying = _listed("Stays:", wording.staying(run))
        return [f"Nothing from before {run.before} can be removed.", HOW_IT_IS_COUNTED, *staying]
    lines = [f"{run}.", *_listed("Would go:" if run.is_dry_run else "Has gone:", wording.going(run))]
    lines += [*_listed("Stays:", wording.staying(run)), *wording.ALWAYS_STAYING]
    if run.is_dry_run:
        lines.append(HOW_IT_IS_COUNTED)
        lines.append(f"Nothing was changed. To remove these for good: sftr-portal {_NAME} --confirm {run.uuid}")
    return lines


def _listed(heading: str, lines: list[wording.Line]) -> list[str]:
    counted = [f"{line.number:>13,}  {line.words}" for line in lines if line.number]
    return [heading, *counted] if counted else []
