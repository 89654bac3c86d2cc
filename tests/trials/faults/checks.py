"""What must hold when the last round is over."""

import json
from collections import Counter
from contextlib import closing
from datetime import timedelta

import httpx
from lxml import etree

from portal.standards.calendar import is_working_day
from publication.daily.exports import FINAL_KINDS
from tests.publication.changes import clients
from tests.reports import BANK

from . import steps
from .cast import FIRMS
from .served import START


def expect_all(site):
    """Gives what was counted."""
    steps.next_morning(site)
    site.settle()
    return Counter(
        {
            "files": expect_one_right_verdict_each(site),
            "final files": expect_each_final_file_once(site),
            "new SFTs in final files": expect_each_sft_in_one_days_activity(site),
            "weeks": expect_each_week_once(site),
            "days of positions": expect_each_days_positions_once(site),
            "hand-overs and transfers": expect_each_move_once(site),
            "notices by mail": expect_one_mail_for_each_rejection(site),
            "states copied from the feed": expect_an_exact_copy(site),
            "repositories verified": expect_it_verified(site),
        }
    )


def _expect_equal(found, wanted, what):
    found = Counter(found)
    wanted = Counter(wanted)
    lacking = list((wanted - found).elements())
    surplus = list((found - wanted).elements())
    assert found == wanted, f"{what}. Lacking: {lacking[:5]}. Surplus: {surplus[:5]}."
    return found.total()


def _past_days(site):
    return [START.date() + timedelta(count) for count in range((site.clock.today() - START.date()).days)]


def _working_days(site):
    return list(filter(is_working_day, _past_days(site)))


def expect_one_right_verdict_each(site):
    verdicts = site.ask("""
        SELECT uuid::text, accepted, rejected, findings::text FROM submissions_submission file
        LEFT JOIN submissions_outcome ON submission_id = file.id WHERE idempotency_key <> ''""")
    promised = [(each.id, each.file.accepted, each.file.rejected, "[]") for each in site.files]
    return _expect_equal(verdicts, promised, "Each acknowledged file has one verdict, and none was refused")


def expect_each_final_file_once(site):
    made = site.ask("SELECT recipient, day, kind FROM publication_dailyfile WHERE recipient = ANY(%s)", list(FIRMS))
    due = [(firm, day, kind) for firm in FIRMS for day in _working_days(site) for kind in FINAL_KINDS]
    return _expect_equal(made, due, "Each due final file exists once")


def expect_each_sft_in_one_days_activity(site):
    """A file that was put into a day that had been closed would be in none."""
    reported = [uti for each in site.files if each.file.sender == BANK for uti in each.file.utis]
    of_others = {uti for each in site.files if each.file.sender != BANK for uti in each.file.utis}
    listed = []
    for uuid in site.column("SELECT uuid FROM publication_dailyfile WHERE recipient = %s AND kind = 'activity'", BANK):
        activity = etree.fromstring(site.call(BANK, "GET", f"end-of-day/{uuid}/").content)
        listed += [uti.text for uti in activity.iterfind(".//{*}New//{*}UnqTradIdr") if uti.text not in of_others]
    return _expect_equal(listed, reported, "Each new SFT is in one final activity file")


def expect_each_week_once(site):
    """Nothing has been corrected, so no week has a second version."""
    fridays = [day for day in _past_days(site) if day.weekday() == 4]
    return _expect_equal(site.column("SELECT friday FROM publication_edition"), fridays, "Each due week exists once")


def expect_each_days_positions_once(site):
    delivered = site.column(
        "SELECT name FROM publication_delivery WHERE name LIKE %s AND name >= %s",
        "positions-%",
        f"positions-{START.date()}",
    )
    due = [f"positions-{day}.{extension}" for day in _working_days(site) for extension in ("xml", "csv")]
    return _expect_equal(delivered, due, "Each day's positions were delivered once") // 2


def expect_each_move_once(site):
    done = site.column("SELECT uuid::text FROM submissions_transferrequest WHERE transfer_id IS NOT NULL")
    _expect_equal(done, site.transfers, "Each approved transfer was carried out")
    (events,) = site.column("SELECT count(*) FROM submissions_event WHERE kind <> 'file'")
    assert events == site.hand_overs + len(done), "Each hand-over and transfer is one event"
    return events


def expect_one_mail_for_each_rejection(site):
    """One that was sent just before a fault is sent again, with the same id, by which a mailbox knows it."""
    letters = {letter["Message-ID"]: letter.get_content() for letter in site.mail.letters}
    told = [each.id for each in site.files for text in letters.values() if f"/files/{each.id}/" in text]
    return _expect_equal(told, [each.id for each in site.files if each.file.rejected], "Each rejection was mailed once")


def expect_an_exact_copy(site):
    site.kill_the_follower()
    client = clients.manuals_client()
    with (
        closing(client.open_copy(site.folder / "copy.sqlite")) as copy,
        httpx.Client(base_url=site.client.base_url, headers=site.headers[BANK], timeout=120) as api,
    ):
        assert clients.held_in(copy), "The manual's client has followed the feed meanwhile"
        assert any(client.take_a_page(api, copy, limit=1000) for _ in range(1000)), "The feed never ends"
        held = clients.held_in(copy)
    exported = json.loads(site.call(BANK, "GET", "exports/state.json").content)
    assert held == clients.by_key(exported["records"]), "The copy from the feed equals the state"
    return len(held)


def expect_it_verified(site):
    site.do("verify")
    return 1
