"""`sftr-portal compare BOOK`: a firm's own list of open trades beside the state."""

import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand
from django.db.models import QuerySet

from portal.files.sheets.columns import heading_of
from portal.operations.errors import SetupError
from portal.operations.terminal import day_argument, progress_bar, reading
from portal.standards.regimes import SFTR
from portal.standards.sftr import TRADES
from portal.web.pages import in_blocks
from reconciliation.books import keeping
from reconciliation.books.choices import LOAN_CHOICES, SURPLUS_CHOICES, Choices
from reconciliation.books.fixes import fixes
from reconciliation.books.models import ComparedRow, Comparison
from reconciliation.books.reading import as_json, records_of, rows_with_owners, seemingly_beyond_the_book
from reconciliation.books.rows import REASONS, Result
from submissions.drafts.lines import CannotDraft
from submissions.drafts.making import viewer_for
from submissions.drafts.printing import expect_a_place_for, firm_named, write_draft
from submissions.intake.map_option import add_map, map_at
from submissions.reading.state_items import PastDay

_MOST_SHOWN = 50


class Command(BaseCommand):
    help = "Compare a firm's own book with the state. Exit status 1 unless every row is agreed."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("book", type=Path, help="a sheet with the UTI and any other fields, or a state report")
        parser.add_argument("--for", dest="lei", required=True, metavar="LEI", help="the firm whose book it is")
        add_map(parser)
        parser.add_argument("--date", metavar="YYYY-MM-DD", help="the state at the end of that day; default: today's")
        parser.add_argument("--json", action="store_true", help="print every row as JSON")
        parser.add_argument(
            "--fixes", type=Path, metavar="OUT", help="write the reports that would close the gap: .xml, .csv or .xlsx"
        )
        parser.add_argument("--surplus", choices=SURPLUS_CHOICES, help="the fix for what the book lacks; default: ETRM")
        parser.add_argument("--loans", choices=LOAN_CHOICES, default="auto", help="the fix for a loan that differs")
        parser.add_argument("--whole-book", action="store_true", help="fix what it lacks, though it seems to be a part")
        parser.add_argument(
            "--since", type=day_argument, metavar="YYYY-MM-DD", help="each CORR also corrects the past from then"
        )

    def handle(self, *args: Any, book: Path, lei: str, **options: Any) -> None:
        viewer = firm_named(lei)
        past_day = PastDay({"date": options["date"]}, viewer.moment.date())
        if not past_day.is_valid():
            raise SetupError(f"--date is {options['date']!r}. {past_day.errors['date'][0]}")
        day = past_day.cleaned_data["date"]
        choices = Choices(
            surplus=options["surplus"] or "ETRM",
            loans=options["loans"],
            whole_book=options["whole_book"],
            since=options["since"],
        )
        try:
            choices.check(past_day.today)
        except CannotDraft as fault:
            raise SetupError(f"--since: {fault}") from None
        if out := options["fixes"]:
            expect_a_place_for(out)
            if out.resolve() in [path.resolve() for path in (book, options["map"]) if path]:
                raise SetupError("--fixes names the book or its map. Choose another name.")
            if day != past_day.today:
                raise SetupError("Fixes change today's state, so --fixes takes no earlier --date.")
        column_map = map_at(options["map"], SFTR)
        named_map = keeping.NamedMap(options["map"].name, column_map) if column_map else None
        with reading(book) as file, progress_bar("Comparing") as progress:
            taken = keeping.take_book(file, book.name, firm=viewer.leis[0], user=None, day=day, named_map=named_map)
            comparison = keeping.compare_now(taken, progress)
        if comparison.failure:
            raise SetupError(f"{book}: {comparison.failure}")

        rows = rows_with_owners(comparison, viewer)
        said = _write_fixes(comparison, choices, out, was_surplus_chosen=bool(options["surplus"])) if out else []
        if options["json"]:
            for block in in_blocks(as_json(comparison, rows)):
                self.stdout.write(block.decode(), ending="")
            if said:
                self.stderr.write("\n".join(said), style_func=str)
        else:
            self.stdout.write("\n".join([*_in_words(comparison, rows), *said]))
        if comparison.open:
            sys.exit(1)


def _write_fixes(comparison: Comparison, choices: Choices, out: Path, *, was_surplus_chosen: bool) -> list[str]:
    with progress_bar("Drafting") as progress:
        said, _ = write_draft(fixes(comparison, choices, viewer_for(comparison.firm), progress), out)
    spared = 0 if choices.whole_book or choices.surplus == "leave" else seemingly_beyond_the_book(comparison)
    if comparison.surplus > spared and not was_surplus_chosen:
        said.append(
            f"What the book lacks ({comparison.surplus - spared:,}) is drafted as ETRM: real trades that ended today."
            " If they never existed, give --surplus EROR. To leave them, give --surplus leave."
        )
    if spared:
        said.append(
            f"The book seems to be only a part, so {spared:,} that it lacks got no {choices.surplus}."
            " If it is whole, give --whole-book."
        )
    return said


def _in_words(comparison: Comparison, rows: QuerySet[ComparedRow]) -> Iterator[str]:
    yield from comparison.remarks
    for record in records_of(rows.exclude(result=Result.AGREED)[:_MOST_SHOWN]):
        why = " ".join(filter(None, [record["reason"] and f"{REASONS[record['reason']]}.", record["detail"]]))
        yield f"{record['uti'] or 'Row ' + str(record['row'])}: {record['result']}. {why}".strip()
        for each in record["differences"]:
            of = f" of {each['member']}" if each["member"] else ""
            values = f"{each['book'] or 'empty'} in the book, {each['reported'] or 'empty'} here"
            yield f"  {heading_of(TRADES, each['field'])}{of}: {values}"
    if comparison.open > _MOST_SHOWN:
        yield f"And {comparison.open - _MOST_SHOWN:,} more, which --json lists."
    yield (
        f"{comparison.agreed:,} agreed, {comparison.different:,} different, {comparison.missing:,} missing,"
        f" {comparison.surplus:,} surplus."
    )
    if comparison.previous_id:
        yield f"Since the last comparison: {comparison.new:,} new, {comparison.cleared:,} cleared."
