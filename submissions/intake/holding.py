"""Locks the counterparties of a file, as they turn up in it."""

from portal.jobs.attempts import NotNow
from portal.standards.registry import Authority
from portal.standards.sftr import REUSE
from submissions.log.models import Submission
from submissions.state.entries import Parties
from submissions.state.locking import Patience, lock_counterparties

from .judged import Judged, TooSoon
from .reach import Reach, non_financial_clients
from .turns import expect_no_earlier_day, expect_no_earlier_transfer


class Holding:
    """Only those for which the sender may report. It must not be able to hold up any other."""

    def __init__(self, submission: Submission, judged: Judged, authority: Authority, *, may_wait: bool) -> None:
        self.reach = Reach(authority)
        self.clients = non_financial_clients(authority) if judged.message == REUSE.name else set()
        self._submission = submission
        self._judged = judged
        self._authority = authority
        self._seen: set[Parties] = set()
        self._locked: set[str] = set()
        self._patience = Patience.ENDLESS if may_wait else Patience.BRIEF
        if not judged.is_whole:  # so they cannot be locked in order, and two files might wait for each other
            self._patience = Patience.NONE

    def take_new(self) -> set[str]:
        """Locks and gives those of the records that have been judged since the last call."""
        if len(self._seen) == len(self._judged.parties):
            return set()
        permitted = self._permitted(self._judged.parties - self._seen)
        self._seen |= self._judged.parties
        expect_no_earlier_day(self._submission, permitted)
        expect_no_earlier_transfer(self._submission, permitted)
        counterparties = {parties.counterparty for parties in permitted} - self._locked
        try:
            lock_counterparties(counterparties, self._patience)
        except NotNow:
            if self._patience is Patience.NONE:
                raise TooSoon from None
            raise
        self._locked |= counterparties
        self.reach.learn(counterparties)
        return counterparties

    def _permitted(self, named: set[Parties]) -> set[Parties]:
        authority = self._authority
        permitted = set()
        for counterparty, named_other, responsible in named:
            other = named_other or self.stand_in(counterparty, responsible)
            if authority.covers(counterparty, other, responsible) or authority.principal_for(counterparty, other):
                permitted.add(Parties(counterparty, other, responsible))
        return permitted

    def stand_in(self, counterparty: str, responsible: str) -> str:
        """A reuse report has no other counterparty. For Article 4(3), an SFT between the two will do."""
        return responsible if (counterparty, responsible) in self.clients else ""
