"""`sftr-portal check FILE`, which needs no database, account or Django."""

import sys
from argparse import ArgumentParser
from contextlib import ExitStack

from portal.operations.errors import SetupError
from portal.operations.terminal import add_regime, progress_bar, reading, time_without_a_repository
from portal.standards.iso20022.validation import further_schemas
from portal.standards.refusal import schema_faults_refuse_a_file
from submissions.rules import RULE_SET
from submissions.rules.files import COLUMNS_RULE

from .judging import further_schemas_folder
from .map_option import MAP_HINT, add_map, map_at
from .offline import check_file, rules_not_applied
from .printing import print_result


def expect_usable_schemas() -> None:
    """A broken setting is the operator's fault, and must not look like a fault in a firm's file."""
    try:
        schema_faults_refuse_a_file()
        if folder := further_schemas_folder():
            further_schemas(folder)
    except ValueError as error:
        raise SetupError(str(error)) from None


def check_command(arguments: list[str]) -> None:
    parser = ArgumentParser(
        "sftr-portal check",
        description="Verify a file with no database or account. With no file, run Django's checks of the set-up.",
    )
    parser.add_argument("file")
    parser.add_argument("--json", action="store_true", help="print every verdict as JSON")
    add_regime(parser)
    add_map(parser)
    options = parser.parse_args(arguments)
    expect_usable_schemas()
    column_map = map_at(options.map, options.regime)
    now = time_without_a_repository()
    skipped = rules_not_applied()
    with reading(options.file) as file, ExitStack() as stack:
        with progress_bar("Checking") as progress:
            result = stack.enter_context(check_file(file, now, progress, options.regime, column_map))
        is_clean = print_result(
            result,
            sys.stdout,
            as_json=options.json,
            rule_set=RULE_SET,
            rules_not_applied=skipped,
            map={"id": None, "name": options.map.name, "version": None} if column_map else None,
        )
    if not options.json and not column_map and any(finding.rule == COLUMNS_RULE for finding in result.findings):
        print(MAP_HINT)
    if not options.json:
        print(
            f"Not applied: {len(skipped)} rules on permission, an SFT's history and the LEI register, which need a"
            " repository. `--json` lists them, and `submit --dry-run` applies them."
        )
    if not is_clean:
        sys.exit(1)
