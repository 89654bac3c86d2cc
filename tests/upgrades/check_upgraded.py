"""Run by today's code in what the first release stored. It prints the exports, and asserts the rest."""

import io
import json
import os
import time
from datetime import date

from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.test import Client

from portal.db.encryption import decrypted
from portal.entities.models import Token, User
from portal.reference.models import Venue
from portal.standards import clock
from publication.models import DailyFile
from reconciliation.models import Peer
from submissions.followup.models import Assignment, Topic
from submissions.intake import queue, receiving
from submissions.log.models import Event, HandOver
from submissions.reading import system
from submissions.transfers.hand_over import hand_over
from tests.reconciliation.pairs import POOL
from tests.reports import BANK, SERVICE, THIRD, on, xml

ASKED = json.loads(os.environ["ASKED"])


def command(*words):
    call_command(*words, stdout=(said := io.StringIO()))
    return said.getvalue()


exports = [command("export", *words) for words in ASKED["exports"]]
command("verify")
assert list(Event.objects.order_by("number").values_list("kind", flat=True))[-2:] == ["hand-over", "file"]

api = Client(headers={"Host": "localhost", "Authorization": f"Bearer {ASKED['token']}"})
(broken,) = api.get("/api/v1/breaks/?status=mismatched").json()["results"]
assert (broken["note"], broken["owner"]) == ("Asked them.", ASKED["email"])
assert Assignment.objects.as_system().get(topic=Topic.BREAK).changed_by.email == ASKED["email"]
assert api.get(f"/api/v1/sfts/{ASKED['handed']}/").json()["fields"]["2.1"] == "HANDED"
assert Token.objects.get().organisation_id == BANK and HandOver.objects.get().count == 1
for code in (format_hotp_value(hotp_value(ASKED["secret"], int(time.time()) // 30)), ASKED["recovery"]):
    browser = Client(headers={"Host": "localhost"})
    assert browser.post("/sign-in/", {"login": ASKED["email"], "password": ASKED["password"]}).url == "/sign-in/code/"
    assert browser.post("/sign-in/code/", {"code": code}).url == "/"
assert ASKED["secret"] not in str(list(Authenticator.objects.values("data")))
assert decrypted(Peer.objects.get().token) == "theirs"
assert Venue.objects.get(mic="GONE").updated_at == date(2025, 1, 27)

(leaked,) = DailyFile.objects.as_system().filter(is_withdrawn=True)
assert (leaked.recipient, leaked.kind) == (THIRD, "rejections") and b"NOTYOURS" in default_storage.open(
    leaked.stored_as
).read()
command("run", "due")
again = DailyFile.objects.as_system().get(is_withdrawn=False, recipient=THIRD, kind="rejections", day=leaked.day)
assert b"NOTYOURS" not in default_storage.open(again.stored_as).read()
assert system.states().filter(uti="WAITING").exists()

# A pool of the first release takes over, by today's reading, from its next report on.
assert "WITHAGENT" in command("export", "missing-collateral", "--for", BANK, "--date", "2026-03-14")
queue.answer_now(receiving.receive(io.BytesIO(xml(on("2026-03-14", POOL))), "pool.xml", BANK, "command line"))
assert "WITHAGENT" not in command("export", "missing-collateral", "--for", BANK, "--date", "2026-03-14")
assert "WITHAGENT" in command("export", "missing-collateral", "--for", BANK, "--date", "2026-03-13")

hand_over(BANK, BANK, SERVICE, User.objects.get(email=ASKED["email"]), clock.now(), includes_ended=True)
first, second = HandOver.objects.order_by("made_at").values_list("pk", flat=True)
assert second > first
command("verify")
print(json.dumps(exports))
