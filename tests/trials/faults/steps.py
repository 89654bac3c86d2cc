"""What the users of a repository do, and how its days pass. Each piece of work is made of these."""

import io
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple

from portal.standards.calendar import is_working_day, next_working_day
from submissions.intake.converting import convert
from tests.reports import BANK, by, on, repo, xml

_FAR = "2036-06-10"
_NEW = repo().but({"2.14": _FAR})
_CHANGE = repo("MODI").but({"2.14": _FAR})


class File(NamedTuple):
    sender: str
    content: bytes
    key: str
    utis: list[str]  # of its new SFTs
    accepted: int  # as it ought to be
    rejected: int


class Acknowledged(NamedTuple):
    id: str
    file: File


def written(site, *, sender=BANK, count=3, as_sheet=False, with_a_fault=False):
    """New SFTs, and a change to the first. Were the file applied twice, all would be rejected."""
    name = site.new_name()
    utis = [f"{name}{number}" for number in range(count)]
    records = [_NEW.but({"2.1": uti, "TechRcrdId": uti}) for uti in utis]
    records.append(_CHANGE.but({"2.1": utis[0], "2.23": "3", "TechRcrdId": "change"}))
    if with_a_fault:
        records.append(_CHANGE.but({"2.1": f"{name}UNKNOWN", "TechRcrdId": "fault"}))
    content = xml(*(by(sender, on(str(site.clock.today()), record), sender) for record in records))
    if as_sheet:
        content, _ = convert(io.BytesIO(content), as_sheet)
    return File(sender, content, key=name, utis=utis, accepted=count + 1, rejected=int(with_a_fault))


def change_to(site, uti):
    content = xml(on(str(site.clock.today()), _CHANGE.but({"2.1": uti, "2.23": "5"})))
    return File(BANK, content, key=site.new_name(), utis=[], accepted=1, rejected=0)


def upload(site, file, work=""):
    sent = {"files": {"file": file.content}, "headers": {"Idempotency-Key": file.key}}
    answer = site.call(file.sender, "POST", "submissions/", work=work, **sent).json()
    site.files.append(Acknowledged(answer["id"], file))
    return answer


def when_ready(site, who, address):
    return site.poll(who, address, lambda answer: answer.json()["status"] != "pending").json()


def report(site, **options):
    """Sends a file, and waits for its verdicts."""
    file = written(site, **options)
    when_ready(site, file.sender, upload(site, file)["url"])
    return file


def at(day, hour, minute=0):
    return datetime.combine(day, time(hour, minute), UTC)


def next_morning(site):
    site.clock.skip_to(at(next_working_day(site.clock.today()), 6, 5))


def within_working_hours(site):
    """With time left for a round, before reconciliation ends at 18:00."""
    now = site.clock.now()
    if not is_working_day(now.date()) or now.hour >= 15:
        next_morning(site)
        site.settle()


def next_saturday(site):
    today = site.clock.today()
    site.clock.skip_to(at(today + timedelta((4 - today.weekday()) % 7 + 1), 0, 5))
