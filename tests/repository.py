"""A small repository with enrolled firms, driven through the real intake."""

import io
from datetime import UTC, date, datetime

from allauth.mfa.models import Authenticator
from django.contrib.auth.hashers import make_password
from django.core import mail as django_mail
from django.test import Client

from portal.entities.gate import Viewer
from portal.entities.models import Delegation, Mandate, Membership, Organisation, User
from portal.jobs import mail, runner
from portal.operations.second_factor import PASSED
from portal.reference.models import LegalEntity, Relationship, Venue
from portal.standards import clock
from portal.standards.venues import bundled_venues
from submissions.intake import queue, receiving
from submissions.log import events
from submissions.log.models import EventKind, Submission
from submissions.reading import system
from submissions.reading.file_verdicts import FileView
from submissions.reading.timeline import values_of

from .reports import BANK, CCP, COMPANY, FUND, ISSUER, MANAGER, OTHER, SERVICE, STATE, THIRD, xml

KINDS = dict.fromkeys((BANK, OTHER, THIRD, FUND, MANAGER), "financial") | {SERVICE: "service", COMPANY: "non-financial"}
_VENUES = ("XXXX", "XOFF", "MTSC", "XEUR", "XLON")


def name_of(lei):
    return f"Test {lei[6:18].rstrip('0').title()}"


def sent_mail():
    """All that this test has had sent, once the queue has been worked off."""
    mail.send_queued()
    return django_mail.outbox


def work_off(kind):
    """Does all that is due of a kind of job, as a worker would."""
    while runner.work_on(kind):
        pass


class Repository:
    def __init__(self):
        Venue.objects.bulk_create(Venue(**bundled_venues()[mic]._asdict()) for mic in _VENUES)
        LegalEntity.objects.bulk_create(LegalEntity(lei, name_of(lei), "DE") for lei in (*KINDS, CCP, ISSUER))
        Organisation.objects.bulk_create(Organisation(lei, name_of(lei), kind, "DE") for lei, kind in KINDS.items())
        Relationship.objects.create(child=FUND, parent=MANAGER)

    def enrol(self, lei, kind="financial"):
        Organisation.objects.get_or_create(lei=lei, name=name_of(lei), kind=kind, country="DE")

    def keep_only(self, *leis):
        """For a test in which days pass, since each makes final files for every firm."""
        Organisation.objects.filter(lei__in=KINDS.keys() - set(leis)).delete()

    def delegate(self, counterparty, submitter=SERVICE, valid_from=date(2026, 1, 1), valid_to=None):
        parties = {"counterparty_id": counterparty, "submitter_id": submitter}
        return Delegation.objects.create(**parties, valid_from=valid_from, valid_to=valid_to)

    def mandate(self, basis="all", value="", authority=STATE, **narrowed):
        self.enrol(authority, "authority")
        row = Mandate(authority_id=authority, basis=basis, value=value, **narrowed)
        row.full_clean()
        row.save()
        return row

    def move_to(self, moment):
        if "T" not in moment:
            moment = f"{moment}T12:00"
        clock.stop_at(datetime.fromisoformat(moment).replace(tzinfo=UTC))

    def receive(self, content, sender=BANK, name="reports.xml", **options):
        return receiving.receive(io.BytesIO(content), name, sender, "command line", **options)

    def send_file(self, content, sender=BANK, **options):
        submission = self.receive(content, sender, **options)
        queue.answer_now(submission)
        return self.view(submission, sender)

    def view(self, submission, lei):
        return FileView(Submission.objects.as_system().get(pk=submission.pk), self.viewer(lei))

    def send(self, *records, sender=BANK, **options):
        return list(self.send_file(xml(*records), sender, **options).verdicts())

    def accept(self, *records, sender=BANK):
        verdicts = self.send(*records, sender=sender)
        faults = [verdict.findings for verdict in verdicts if verdict.category]
        assert not faults, faults
        return verdicts

    def viewer(self, lei):
        return Viewer([lei], clock.now())

    def state(self, uti="UTI1", counterparty=BANK):
        return system.states().get(uti=uti, counterparty=counterparty)

    def held(self, number, uti="UTI1"):
        """The values that the state has for a field."""
        state = self.state(uti)
        return [value.text for value in values_of(state) if value.number == number]

    def user(self, role, *leis):
        user = User.objects.create(email=f"{role}{User.objects.count()}@test.example", password=make_password(None))
        for lei in leis or [None]:
            Membership.objects.create(user=user, organisation_id=lei, role=role)
        return user

    def browser(self, role=None, *leis):
        client = Client()
        if role:
            user = self.user(role, *leis)
            client.force_login(user)
            session = client.session
            if user.is_watched:
                Authenticator.objects.create(user=user, type="totp", data={})
                session[PASSED] = user.pk
                session.save()
        return client


def answered_files():
    """In the order of the log."""
    answered = Submission.objects.as_system().filter(outcome__is_dry_run=False)
    return list(answered.order_by(events.number_of(EventKind.FILE, "pk")))
