"""Fills a sandbox with one of everything. It is run by the first release, whose own test helpers it uses."""

import io
import json
import os
from datetime import date
from pathlib import Path

from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from django.core.management import call_command
from submissions.handover import hand_over

from portal.entities.models import Organisation
from portal.entities.tokens import issue_token
from portal.reference.loaders import merge_venues
from portal.reference.models import Rate
from portal.standards import clock
from portal.standards.venues import Mic
from reconciliation import breaks
from reconciliation.models import Peer
from tests import reports as r
from tests.reconciliation.pairs import POOL, POOLED, theirs
from tests.repository import Repository
from tests.submissions import test_derivatives as derivatives
from tests.submissions.test_sheets import ROW, as_csv

ASKED = json.loads(os.environ["ASKED"])


def command(*words):
    call_command(*words, stdout=(said := io.StringIO()))
    return said.getvalue()


repository = Repository()
Organisation.objects.exclude(lei__in=[r.BANK, r.OTHER, r.THIRD, r.SERVICE]).update(is_active=False)
repository.move_to("2026-03-12")
repository.delegate(r.BANK)
repository.mandate("currency", "EUR")
merge_venues([Mic("GONE", "GONE", "Old", "DE", date(2025, 1, 27))])
Rate.objects.get_or_create(day="2026-03-13", currency="USD", defaults={"per_euro": "1.25"})
Peer.objects.create(name="Peer", lei=r.lei("PEER"), address="https://peer.invalid", token="theirs", is_active=False)
user = repository.user("administrator", r.BANK)
user.set_password(ASKED["password"])
user.save()
TOTP.activate(user, ASKED["secret"])
recovery = RecoveryCodes.activate(user).generate_codes()

trades = [r.report("NEWT", each).but({"2.1": each}) for each in ("REPO", "SBSC", "SLEB", "MGLD")]
trades += [r.repo("POSC").but({"2.1": "PART"}), r.repo().but(POOLED | {"2.1": "POOLED"}), POOL]
trades += [
    r.repo(each).but({"2.1": "REPO", "2.23": "2.5"} if each == "MODI" else {"2.1": "REPO"}) for each in ("MODI", "COLU")
]
trades += [r.loan("VALU").but({"2.1": "SLEB"}), r.repo("ETRM").but({"2.1": "SBSC"}), r.repo().but({"2.1": "WRONG"})]
repository.accept(*trades)
repository.accept(r.by(r.SERVICE, r.repo().but({"2.1": "HANDED"})), sender=r.SERVICE)
repository.accept(theirs(r.repo().but({"2.1": "REPO"})), sender=r.OTHER)
repository.accept(r.margin(), r.margin("MARU").but({"3.8": "600"}))
repository.accept(r.reuse(), r.reuse("REUU").but({"4.11": "2"}))
assert repository.send_file(derivatives.as_xml(derivatives.SWAP)).status == "accepted"
assert repository.send_file(as_csv([ROW, ROW | {"id": "bad", "2.1": "bad"}])).status == "partial"
repository.send(r.by(r.OTHER, r.repo().but({"2.1": "NOTYOURS"}), r.THIRD), sender=r.OTHER)

# Reports that replace only some of what they carry
late = [r.repo().but({"2.1": "LATE"}), r.on("2026-03-12", r.repo("COLU").but({"2.1": "LATE"}))]
late += [r.repo("CORR").but({"2.1": "LATE", "2.23": "3", "2.73": "true"}), r.repo("ETRM").but({"2.1": "LATE"})]
late += [
    r.on("2026-03-12", r.repo("CORR").but({"2.1": "LATE"})),
    r.on("2026-03-11", r.repo("CORR").but({"2.1": "LATE", "2.15": "2026-03-11"})),
]
repository.accept(*late)
# The pool that is there does not cover this one, because it names no agent.
repository.accept(r.repo().but(POOLED | {"2.1": "WITHAGENT", "1.14": r.THIRD}))
repository.accept(r.margin("EROR"), r.margin().but({"3.8": "700"}))
for valued_at in ("2026-03-10T11:00:00Z", "2026-03-10T09:00:00Z"):
    valuation = (
        derivatives.KEY | derivatives.VALUED | {"2.93": "V", "2.94": "T", "1.19": valued_at, "1.17": valued_at[11:13]}
    )
    assert repository.send_file(derivatives.as_xml(valuation)).status == "accepted"
hand_over(r.BANK, r.SERVICE, r.BANK, user, clock.now(), includes_ended=False)
command("run", "reconcile")
breaks.assign([repository.state("REPO").id], repository.viewer(r.BANK), user, owner=user, note="Asked them.")
repository.move_to("2026-03-14")
command("run", "due")
repository.accept(r.repo("EROR").but({"2.1": "WRONG"}))
assert "Published a correction" in command("run", "publish")
repository.receive(r.xml(r.repo().but({"2.1": "WAITING"})))

made = {
    "email": user.email,
    "handed": str(repository.state("HANDED").id),
    "recovery": recovery[0],
    "token": issue_token(Organisation.objects.get(lei=r.BANK)),
    "exports": [command("export", *words) for words in ASKED["exports"]],
}
command("backup", ASKED["backup"])
Path(ASKED["answer"]).write_text(json.dumps(made))
