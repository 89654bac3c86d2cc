"""`--map`, which `check`, `convert` and `submit` share. No Django."""

from argparse import ArgumentParser
from pathlib import Path

from portal.files.sheets.map_files import BadMap, read_map
from portal.files.sheets.maps import ColumnMap
from portal.operations.errors import SetupError
from portal.operations.terminal import reading

MAP_HINT = "If the headings are your own, say what they mean in a column map, and give that with --map."


def add_map(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--map", type=Path, metavar="COLUMNS.csv", help="a column map, for a sheet with your own headings and codes"
    )


def map_at(path: Path | None, regime: str) -> ColumnMap | None:
    if path is None:
        return None
    with reading(path) as file:
        try:
            return read_map(file, regime)
        except BadMap as error:
            raise SetupError(f"{path}: {error}") from None
