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
from portal.standards.calendar import DAY, previous_working_day
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.writer import document
from portal.standards.sftr import MARGIN, REUSE, TRADES

from . import parties
from .assets import Content
from .balances import Balances
from .faults import spoilt
from .market import Made, Market
from .parties import Firm

DAYS = 10
EVENTS_A_DAY = 500
_SHARE_FAULTY = 0.03
_SHARE_PUT_RIGHT = 0.5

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
    with tempfile.TemporaryDirectory() as scratch:
        story = _Story(Path(scratch), clock.now())
        with clock.stopped_at(datetime.combine(days[0], time(6), UTC)):
            for kind, path in parties.write_reference_files(story.folder, all_delegate=False):
                run("load", kind, path)
        for count, day in enumerate(days, 1):
            story.live(day, is_first=count == 1)
            progress(count / DAYS)


Outbox = dict[tuple[Firm, Message, str], list[Content]]  # by submitter, message and the end of the file's name


class _Story:
    def __init__(self, folder: Path, now: datetime) -> None:
        self.folder, self.now = folder, now
        self.market = Market(1)
        self.balances = Balances(self.market.chance)
        self.held_back: list[Made] = []

    def live(self, day: date, *, is_first: bool) -> None:
        evening = datetime.combine(day, time(16, 5), UTC)
        at = f"{evening:%Y-%m-%dT%H:%M:%SZ}"
        outbox: Outbox = defaultdict(list)
        self._trade(day, evening, outbox, is_first=is_first)
        for submitter, record in self.balances.margins(self.market.deals, day, at):
            outbox[submitter, MARGIN, "-margin"].append(record)
        for submitter, record in self.balances.reuse(day, at):
            outbox[submitter, REUSE, "-reuse"].append(record)
        by_name = sorted(outbox.items(), key=lambda each: ("-margin", "-reuse", "", "-resent").index(each[0][2]))
        for count, ((submitter, message, ending), records) in enumerate(by_name):
            path = self.folder / f"{submitter.name.split()[1].lower()}-{day:%Y%m%d}{ending}.xml"
            path.write_text("".join(document(message, records)), encoding="utf-8")
            with clock.stopped_at(evening + timedelta(minutes=1 + 3 * count)):
                run("submit", path, "--as", submitter.lei)
        with clock.stopped_at(datetime.combine(day, time(17, 55), UTC)):
            run("run", "reconcile")
        with clock.stopped_at(min(datetime.combine(day + DAY, time(0, 1), UTC), self.now)):
            run("run", "due")

    def _trade(self, day: date, evening: datetime, outbox: Outbox, *, is_first: bool) -> None:
        market, chance = self.market, self.market.chance
        if day.weekday() == 2:  # what was not put right on the day is caught up with on Wednesdays, late
            for submitter, record in self.held_back:
                outbox[submitter, TRADES, "-resent"].append(record)
            self.held_back = []
        opening = islice(market.events(day, evening, {"NEWT": 1}), EVENTS_A_DAY if is_first else 0)
        for made in chain.from_iterable(chain(opening, islice(market.events(day, evening), EVENTS_A_DAY))):
            faulty = spoilt(made.record, chance) if chance.random() < _SHARE_FAULTY else None
            outbox[made.submitter, TRADES, ""].append(faulty or made.record)
            if faulty and ("New" in made.record or chance.random() < _SHARE_PUT_RIGHT):
                outbox[made.submitter, TRADES, "-resent"].append(made.record)
            elif faulty and chance.random() < 0.5:
                self.held_back.append(made)


def make_sign_ins() -> str:
    lines = ["Sign in as any of these. The firms are fictional.", ""]
    for email, role, firm, who in SIGN_INS:
        password = run("user", email, "--role", role, "--new-password", *(["--for", firm.lei] if firm else [])).strip()
        lines.append(f"  {email:<29} {password}   {who}")
    return "\n".join(lines)
