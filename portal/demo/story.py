"""Fills an empty sandbox with the market's last three months, through the product's own commands."""

import io
import tempfile
from calendar import FRIDAY, WEDNESDAY
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from django.core.management import call_command

from portal.entities.models import Organisation
from portal.standards import clock
from portal.standards.calendar import DAY, next_working_day, previous_working_day
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.writer import document
from portal.standards.sftr import MARGIN, REUSE, TRADES
from publication.daily.end_of_day import plan_day
from publication.weekly.publishing import last_friday

from . import authorities, implausible, parties
from .assets import Content
from .balances import Balances
from .faults import REPORTED_IN_LOCAL_TIME, any_mistake, spoilt
from .market import ACTIONS, Made, Market
from .parties import Firm

DAYS = 3
WEEKS = 13
_OPENING_DEALS = 400
_EVENTS_OF_A_RECENT_DAY = 350
_EVENTS_OF_AN_EARLIER_WEEK = 330
_DAILY = ACTIONS | {"NEWT": 10, "ETRM": 4, "EROR": 0}  # or every week would be corrected every day
_WEEKLY = {"NEWT": 52, "ETRM": 22, "COLU": 26}
_SHARE_FAULTY = 0.03
_SHARE_PUT_RIGHT = 0.5  # of the faulty ones, on the same day
_SHARE_FIRST_TRIED = 0.7  # of the worsening firm's reports, until the last day
_SHARE_LATE = 0.1  # of the earlier weeks' terminations, which unlike an update take effect however late they come

WORSENING = parties.BANKS[1]  # its new system writes local times, in more of its reports each day

# Of the files' names, as they are sent on one evening.
_ENDINGS_IN_ORDER = ("-margin", "-reuse", "-first-try", "", "-resent")


class SignIn(NamedTuple):
    email: str
    role: str
    firm: Firm | None
    does: str


SIGN_INS = (
    SignIn("analyst@amber.example", "submitter", parties.BANKS[0], "sends a bank's own reports"),
    SignIn("admin@coral.example", "administrator", parties.BANKS[2], "runs a bank that delegates its reporting"),
    SignIn("engineer@slate.example", "submitter", parties.SERVICE, "reports for six clients"),
    SignIn("viewer@basalt.example", "read-only", parties.BANKS[1], "may look, but not send"),
    SignIn("supervisor@markets.example", "supervisor", parties.SUPERVISOR, "supervises a national market"),
    SignIn("operator@repository.example", "operator", None, "runs the repository"),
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
    authorities.look_back(WEEKS)
    other = parties.OTHER_REPOSITORY
    Organisation.objects.create(lei=other.lei, name=other.name, country=other.country, kind=other.kind)


class _File(NamedTuple):
    submitter: Firm
    message: Message
    ending: str = ""


Outbox = dict[_File, list[Content]]


class _Story:
    """The last days are lived in full. Before them the firms report once a week, and no final files are made."""

    def __init__(self, folder: Path, now: datetime, days: list[date]) -> None:
        self.folder = folder
        self.now = now
        self.first_day = days[0]
        self.first_recent_day = days[-DAYS]
        self.last_day = days[-1]
        wednesdays = [day for day in days if day.weekday() == WEDNESDAY]
        self.day_of_the_slip = wednesdays[-4]
        self.market = Market(1)
        self.balances = Balances(self.market.chance)
        self.held_back: list[Made] = []

    def _is_recent(self, day: date) -> bool:
        return day >= self.first_recent_day

    def live(self, day: date) -> None:
        if self._is_recent(day) or day == self.first_day or day.weekday() == WEDNESDAY:
            self._report(day)
        self._run_at(datetime.combine(day, time(17, 55), UTC), "reconcile")
        for count in range((next_working_day(day) - day).days):
            closed = day + timedelta(days=count)
            after_midnight = datetime.combine(closed + DAY, time(0, 1), UTC)
            if closed == self.first_recent_day:
                plan_day(day)
            if self._is_recent(day):
                self._run_at(after_midnight, "due")
            elif closed.weekday() == FRIDAY:
                self._run_at(after_midnight, "publish")

    def _run_at(self, moment: datetime, job: str) -> None:
        if moment.date() <= self.now.date():
            with clock.stopped_at(min(moment, self.now)):
                run("run", job)

    def _report(self, day: date) -> None:
        evening = datetime.combine(day, time(16, 5), UTC)
        outbox: Outbox = defaultdict(list)
        if day.weekday() == WEDNESDAY:
            self._catch_up(outbox)
        for made in chain.from_iterable(self._events(day, evening)):
            if self._is_recent(day):
                self._post_perhaps_faulty(made, outbox)
            else:
                self._post_perhaps_late(made, outbox)
        if self._is_recent(day):
            self._post_a_first_try(day, outbox)
        for made in self._valid_but_wrong(day, evening):
            outbox[_File(made.submitter, TRADES)].append(made.record)
        if day == self.last_day:  # so that the analyst has one to look at
            for made in self.market.back_dated_update(parties.BANKS[0], day, evening):
                outbox[_File(made.submitter, TRADES)].append(made.record)
        if self._is_recent(day):
            at = f"{evening:%Y-%m-%dT%H:%M:%SZ}"
            for made in self.balances.margins(self.market.deals, day, at):
                outbox[_File(made.submitter, MARGIN, "-margin")].append(made.record)
            for made in self.balances.reuse(day, at):
                outbox[_File(made.submitter, REUSE, "-reuse")].append(made.record)
        self._send(outbox, evening)

    def _valid_but_wrong(self, day: date, evening: datetime) -> list[Made]:
        if day == self.first_recent_day:
            return [implausible.first_booking(day, evening)]
        if day == self.last_day:
            return [*implausible.mistakes(self.first_recent_day, day, evening), implausible.outlier(day, evening)]
        return []

    def _catch_up(self, outbox: Outbox) -> None:
        """What was forgotten is sent late."""
        for made in self.held_back:
            outbox[_File(made.submitter, TRADES, "-resent")].append(made.record)
        self.held_back = []

    def _events(self, day: date, evening: datetime) -> list[list[Made]]:
        events: list[list[Made]] = []
        if day == self.first_day:
            events += islice(self.market.events(day, evening, {"NEWT": 1}), _OPENING_DEALS)
        if self._is_recent(day):
            events += islice(self.market.events(day, evening, _DAILY), _EVENTS_OF_A_RECENT_DAY)
        else:
            events += islice(self.market.events(day, evening, _WEEKLY), _EVENTS_OF_AN_EARLIER_WEEK)
        if day == self.day_of_the_slip:
            events.append(self.market.slip(day, evening))
        if day == self.first_recent_day:
            events.append(self.market.cancel_one_before(last_friday(day), day, evening))
        return events

    def _post_perhaps_late(self, made: Made, outbox: Outbox) -> None:
        if "EarlyTermntn" in made.record and self.market.chance.random() < _SHARE_LATE:
            self.held_back.append(made)
        else:
            outbox[_File(made.submitter, TRADES)].append(made.record)

    def _post_perhaps_faulty(self, made: Made, outbox: Outbox) -> None:
        chance = self.market.chance
        faulty = spoilt(made.record, any_mistake(chance)) if chance.random() < _SHARE_FAULTY else None
        outbox[_File(made.submitter, TRADES)].append(faulty or made.record)
        if faulty and ("New" in made.record or chance.random() < _SHARE_PUT_RIGHT):
            outbox[_File(made.submitter, TRADES, "-resent")].append(made.record)

    def _post_a_first_try(self, day: date, outbox: Outbox) -> None:
        """It is rejected whole, and the day's usual file puts that right."""
        records = [record for record in outbox.get(_File(WORSENING, TRADES), []) if "xml" not in record]
        share = 1 if day == self.last_day else _SHARE_FIRST_TRIED
        for record in records[: round(len(records) * share)]:
            if faulty := spoilt(record, REPORTED_IN_LOCAL_TIME):
                outbox[_File(WORSENING, TRADES, "-first-try")].append(faulty)

    def _send(self, outbox: Outbox, evening: datetime) -> None:
        in_order = sorted(outbox, key=lambda file: _ENDINGS_IN_ORDER.index(file.ending))
        for count, file in enumerate(in_order):
            short_name = file.submitter.name.removeprefix("Demo ").split()[0].lower()
            path = self.folder / f"{short_name}-{evening:%Y%m%d}{file.ending}.xml"
            path.write_text("".join(document(file.message, outbox[file])), encoding="utf-8")
            with clock.stopped_at(evening + timedelta(minutes=1 + 3 * count)):
                run("submit", path, "--as", file.submitter.lei)


def make_sign_ins() -> str:
    lines = ["Sign in as any of these. The firms are fictional.", ""]
    for sign_in in SIGN_INS:
        arguments = [sign_in.email, "--role", sign_in.role, "--new-password"]
        if sign_in.firm:
            arguments += ["--for", sign_in.firm.lei]
        password = run("user", *arguments).strip()
        lines.append(f"  {sign_in.email:<29} {password}   {sign_in.does}")
    return "\n".join(lines)
