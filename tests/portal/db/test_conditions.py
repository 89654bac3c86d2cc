"""A condition that is written out gives the rows that it gave before, wherever it is used."""

import pytest
from django.db.models import Exists, OuterRef, Q

from portal.db.conditions import written_out
from portal.entities.models import Delegation, Organisation
from portal.reference.models import LegalEntity
from submissions.access.coverage import EVERYTHING, NOTHING
from tests.reports import BANK, OTHER, SERVICE, THIRD

ITS_DELEGATIONS = Delegation.objects.filter(counterparty=OuterRef("lei"))
HAS_DELEGATED = Q(Exists(ITS_DELEGATIONS))
ITS_SUBMITTER_IS_A_SERVICE = Exists(Organisation.objects.filter(lei=OuterRef("submitter"), kind="service"))


def leis(rows):
    return set(rows.values_list("lei", flat=True))


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        (HAS_DELEGATED, {BANK, OTHER}),
        (Q(Exists(ITS_DELEGATIONS.filter(ITS_SUBMITTER_IS_A_SERVICE))), {BANK}),
        (HAS_DELEGATED & Q(name__startswith="Test B") | Q(name='U0 ASKED."lei" 100%s'), {BANK, THIRD}),
        (NOTHING, set()),
        (HAS_DELEGATED & EVERYTHING, {BANK, OTHER}),
    ],
)
def test_alone_in_subqueries_and_negated(repository, condition, expected):
    repository.delegate(BANK, SERVICE)
    repository.delegate(OTHER, THIRD)
    firms = Organisation.objects.all()
    firms.filter(lei=THIRD).update(name='U0 ASKED."lei" 100%s')
    written = written_out(Organisation, condition)
    assert leis(firms.filter(condition)) == expected
    assert leis(firms.exclude(written)) == leis(firms) - expected
    found = firms.filter(written)
    for _ in range(3):  # its row gets each alias that its own subqueries had
        assert leis(found) == expected
        found = firms.filter(Exists(found.filter(lei=OuterRef("lei"))))


def test_on_another_table_with_the_same_columns(repository):
    repository.delegate(BANK)
    assert leis(LegalEntity.objects.filter(written_out(Organisation, HAS_DELEGATED))) == {BANK}
    assert written_out(Organisation, EVERYTHING) == EVERYTHING
