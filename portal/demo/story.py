"""Fills an empty sandbox with the market's last few days, through the product's own commands."""

import io
import tempfile
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path

from django.core.management import call_command

from portal.standards import clock
from portal.standards.calendar import previous_working_day
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES

from . import parties
from .assets import Content
from .faults import spoilt
from .market import Market
from .parties import Firm

DAYS = 10
EVENTS_A_DAY = 500
_SHARE_FAULTY = 0.03
_SHARE_PUT_RIGHT = 0.7

SIGN_INS = (
    ("analyst@amber.example", "submitter", parties.BANKS[0], "sends a bank's own reports"),
    ("admin@coral.example", "administrator", parties.BANKS[2], "runs a bank that delegates its reporting"),
    ("engineer@slate.example", "submitter", parties.SERVICE, "reports for six clients"),
    ("viewer@basalt.example", "read-only", parties.BANKS[1], "may look, but not send"),
    ("operator@repository.example", "operator", None, "runs the repository"),
)


def run(*arguments: object) -> str:
    said = io.StringIO()
    with suppress(SystemExit):  # which `submit` raises when something was rejected
        call_command(*map(str, arguments), stdout=said)
    return said.getvalue()


def tell(progress: Callable[[float], None]) -> None:
    days = [previous_working_day(clock.today())]
    while len(days) < DAYS:
        days.insert(0, previous_working_day(days[0]))
    market = Market(1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with clock.stopped_at(datetime.combine(days[0], time(6), UTC)):
            for kind, path in parties.write_reference_files(folder, all_delegate=False):
                run("load", kind, path)
        for count, day in enumerate(days, 1):
            _live_a_day(market, day, folder, is_first=count == 1)
            progress(count / DAYS)


def _live_a_day(market: Market, day: date, folder: Path, *, is_first: bool) -> None:
    chance, evening = market.chance, datetime.combine(day, time(16, 5), UTC)
    files: dict[Firm, list[Content]] = defaultdict(list)
    put_right: dict[Firm, list[Content]] = defaultdict(list)
    opening = islice(market.events(day, evening, {"NEWT": 1}), EVENTS_A_DAY if is_first else 0)
    for submitter, record in chain.from_iterable(chain(opening, islice(market.events(day, evening), EVENTS_A_DAY))):
        faulty = spoilt(record, chance) if chance.random() < _SHARE_FAULTY else None
        files[submitter].append(faulty or record)
        if faulty and ("New" in record or chance.random() < _SHARE_PUT_RIGHT):
            put_right[submitter].append(record)
    for count, (submitter, records) in enumerate(chain(files.items(), put_right.items())):
        again = "-resent" if count >= len(files) else ""
        path = folder / f"{submitter.name.split()[1].lower()}-{day:%Y%m%d}{again}.xml"
        path.write_text("".join(document(TRADES, records)), encoding="utf-8")
        with clock.stopped_at(evening + timedelta(minutes=1 + 7 * count)):
            run("submit", path, "--as", submitter.lei)


def make_sign_ins() -> str:
    lines = ["Sign in as any of these. The firms are fictional.", ""]
    for email, role, firm, who in SIGN_INS:
        password = run("user", email, "--role", role, "--new-password", *(["--for", firm.lei] if firm else [])).strip()
        lines.append(f"  {email:<29} {password}   {who}")
    return "\n".join(lines)
