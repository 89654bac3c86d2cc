"""Enrols the cast in a new repository, and prints the credentials of each. It is run by `sftr-portal shell`."""

import json
import os
from datetime import date, timedelta

from allauth.mfa.models import Authenticator
from django.test import Client
from django_q.models import OrmQ
from django_q.tasks import async_task

from portal.db.encryption import encrypted
from portal.entities.models import Delegation, Mandate, Membership, Organisation, User
from portal.entities.tokens import issue_token
from portal.operations.second_factor import PASSED
from portal.reference.models import LegalEntity
from reconciliation.models import Peer
from tests.reports import BANK
from tests.trials.faults.cast import AUTHORITY, FIRMS, HEIR, HERE, MOVER, PEER

LONG = timedelta(days=3650)


def enrolled(lei, kind):
    return Organisation.objects.create(lei=lei, name=f"Test {lei[6:18].rstrip('0').title()}", kind=kind, country="DE")


def signed_in(role, lei=None):
    user = User.objects.create(email=f"{role}-{lei or 'here'}@test.example".lower())
    Membership.objects.create(user=user, organisation_id=lei, role=role)
    Authenticator.objects.create(user=user, type="totp", data={})
    client = Client()
    client.force_login(user)
    session = client.session
    session[PASSED] = user.pk
    session.set_expiry(LONG)
    session.save()
    secret = "t" * 32
    return {"Cookie": f"sessionid={session.session_key}; csrftoken={secret}", "X-CSRFToken": secret}


def with_a_token(organisation):
    return {"Authorization": f"Bearer {issue_token(organisation, LONG)}"}


headers = {lei: with_a_token(enrolled(lei, "financial")) for lei in FIRMS}
headers[AUTHORITY] = with_a_token(enrolled(AUTHORITY, "authority"))
headers["operator"] = signed_in("operator")
headers["analyst"] = signed_in("submitter", BANK)
headers["administrator"] = signed_in("administrator", MOVER)
for repository in (HERE, PEER):
    enrolled(repository, "repository")
LegalEntity.objects.create(lei=HEIR, name="Test Heir", country="DE")
Mandate.objects.create(authority_id=AUTHORITY, basis="currency", value="EUR")
Delegation.objects.create(counterparty_id=MOVER, submitter_id=BANK, valid_from=date(2026, 1, 1))
Peer.objects.create(name="Test Peer", lei=PEER, address=os.environ["TRIAL_PEER"], token=encrypted("ours"))

async_task("portal.jobs.tasks.tick")
print(json.dumps({"headers": headers, "tick": OrmQ.objects.latest("pk").payload}))
