"""Fills an empty sandbox with the market's last three months, through the product's own commands."""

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
from portal.standards.calendar import DAY, next_working_day, previous_working_day
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.writer import document
from portal.standards.sftr import MARGIN, REUSE, TRADES
from publication.daily.end_of_day import plan_day
from publication.weekly.publishing import last_friday

from . import authorities, parties
from .assets import Content
from .balances import Balances
from .faults import spoilt
from .market import ACTIONS, Made, Market
from .parties import Firm

DAYS = 3
WEEKS = 13
_OPENING, _EVENTS = 400, {True: 350, False: 330}  # on a recent day, and in an earlier week
_DAILY = ACTIONS | {"NEWT": 10, "ETRM": 4, "EROR": 0}  # or every week would be corrected every day
_WEEKLY = {"NEWT": 52, "ETRM": 22, "COLU": 26}
_SHARE_FAULTY = 0.03
_SHARE_PUT_RIGHT = 0.5
_SHARE_LATE = 0.1  # of the earlier weeks' collateral updates

SIGN_INS = (
    ("analyst@amber.example", "submitter", parties.BANKS[0], "sends a bank's own reports"),
    ("admin@coral.example", "administrator", parties.BANKS[2], "runs a bank that delegates its reporting"),
    ("engineer@slate.example", "submitter", parties.SERVICE, "reports for six clients"),
    ("viewer@basalt.example", "read-only", parties.BANKS[1], "may look, but not send"),
    ("supervisor@markets.example", "supervisor", parties.SUPERVISOR, "supervises a national market"),
    ("operator@repository.example", "operator", None, "runs the repository"),
)


def run(*arguments: object) -> str:
    said = io.StringIO()
    with suppress(SystemExit):  # which `submit` raises when something was rejected
        call_command(*map(str, arguments), stdout=said)
    return said.getvalue()


def tell(progress: Callable[[float], None]) -> None:
    today = clock.today()
    days = [previous_working_day(today)]
    while days[0] > last_friday(today) - timedelta(weeks=WEEKS - 1, days=3):
        days.insert(0, previous_working_day(days[0]))
    with tempfile.TemporaryDirectory() as scratch:
        story = _Story(Path(scratch), clock.now(), days)
        with clock.stopped_at(datetime.combine(days[0], time(6), UTC)):
            for kind, path in parties.write_reference_files(story.folder, all_delegate=False):
                run("load", kind, path)
        for count, day in enumerate(days, 1):
            if day == days[-2]:
                authorities.enrol()
            story.live(day)
            progress(count / len(days))
    authorities.ask()


Outbox = dict[tuple[Firm, Message, str], list[Content]]  # by submitter, message and the end of the file's name


class _Story:
    """The last days are lived in full. Before them the firms report once a week, and no final files are made."""

    def __init__(self, folder: Path, now: datetime, days: list[date]) -> None:
        self.folder, self.now, self.days = folder, now, days
        self.market = Market(1)
        self.balances = Balances(self.market.chance)
        self.held_back: list[Made] = []

    def live(self, day: date) -> None:
        is_recent, following = day >= self.days[-DAYS], next_working_day(day)
        if is_recent or day == self.days[0] or day.weekday() == 2:
            self._report(day, is_recent=is_recent)
        self._run_at(datetime.combine(day, time(17, 55), UTC), "reconcile")
        for closed in (day + timedelta(count) for count in range((following - day).days)):
            if closed == self.days[-DAYS]:
                plan_day(day)
            if is_recent or closed.weekday() == 4:
                self._run_at(datetime.combine(closed + DAY, time(0, 1), UTC), "due" if is_recent else "publish")

    def _run_at(self, moment: datetime, job: str) -> None:
        if moment.date() <= self.now.date():
            with clock.stopped_at(min(moment, self.now)):
                run("run", job)

    def _report(self, day: date, *, is_recent: bool) -> None:
        evening = datetime.combine(day, time(16, 5), UTC)
        at = f"{evening:%Y-%m-%dT%H:%M:%SZ}"
        outbox: Outbox = defaultdict(list)
        self._trade(day, evening, outbox, is_recent=is_recent)
        for submitter, record in self.balances.margins(self.market.deals, day, at) if is_recent else ():
            outbox[submitter, MARGIN, "-margin"].append(record)
        for submitter, record in self.balances.reuse(day, at) if is_recent else ():
            outbox[submitter, REUSE, "-reuse"].append(record)
        by_name = sorted(outbox.items(), key=lambda each: ("-margin", "-reuse", "", "-resent").index(each[0][2]))
        for count, ((submitter, message, ending), records) in enumerate(by_name):
            path = self.folder / f"{submitter.name.split()[1].lower()}-{day:%Y%m%d}{ending}.xml"
            path.write_text("".join(document(message, records)), encoding="utf-8")
            with clock.stopped_at(evening + timedelta(minutes=1 + 3 * count)):
                run("submit", path, "--as", submitter.lei)

    def _trade(self, day: date, evening: datetime, outbox: Outbox, *, is_recent: bool) -> None:
        market, chance = self.market, self.market.chance
        if day.weekday() == 2:  # what was forgotten, or not put right on the day, is caught up with on Wednesdays, late
            for submitter, record in self.held_back:
                outbox[submitter, TRADES, "-resent"].append(record)
            self.held_back = []
        events = [*islice(market.events(day, evening, {"NEWT": 1}), _OPENING * (day == self.days[0]))]
        events += islice(market.events(day, evening, _DAILY if is_recent else _WEEKLY), _EVENTS[is_recent])
        if day == [each for each in self.days if each.weekday() == 2][-4]:
            events.append(market.slip(day, evening))
        if day == self.days[-3]:
            events.append(market.cancel_one_before(last_friday(day), day, evening))
        for made in chain.from_iterable(events):
            if not is_recent and "CollUpd" in made.record and chance.random() < _SHARE_LATE:
                self.held_back.append(made)
                continue
            faulty = spoilt(made.record, chance) if is_recent and chance.random() < _SHARE_FAULTY else None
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
