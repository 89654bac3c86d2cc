"""A hand-over that would outlast a web request is the operator's."""

import shlex

import pytest
from django.core.management import call_command

from portal.operations.errors import SetupError
from portal.standards import clock
from submissions.transfers.hand_over import NotAllowed, hand_over
from tests.reports import BANK, SERVICE, repo


def test_too_many_are_refused_whole_with_the_command_that_moves_them(repository, monkeypatch):
    repository.delegate(BANK, SERVICE)
    repository.accept(repo(), repo().but({"2.1": "UTI2"}))
    administrator = repository.user("administrator", BANK)
    monkeypatch.setattr("submissions.transfers.hand_over.MOST_IN_A_REQUEST", 1)
    with pytest.raises(NotAllowed) as refused:
        hand_over(BANK, BANK, SERVICE, administrator, clock.now(), includes_ended=True)
    assert repository.state("UTI2").submitter == BANK

    _, *command, _ = shlex.split(str(refused.value).split("`")[1])
    with pytest.raises(SetupError, match="no operator"):
        call_command(*command, administrator.email)
    call_command(*command, repository.user("operator").email)
    assert {repository.state(uti).submitter for uti in ("UTI1", "UTI2")} == {SERVICE}
