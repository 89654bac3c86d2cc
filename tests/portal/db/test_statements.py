"""A query that is compiled once gives what the ORM gives, whatever its arguments and thread."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date

from django.db import connection

from portal.db.statements import compiled_once, one_of
from portal.entities.models import Delegation, Organisation
from tests.reports import BANK, OTHER, SERVICE, THIRD


def delegations(firms, day):
    begun = Delegation.objects.filter(one_of("counterparty", firms), valid_from__lte=day, submitter=SERVICE)
    return begun.select_related("counterparty").order_by("counterparty")


def test_it_is_built_once_and_reads_anew_with_each_calls_arguments(repository, django_assert_num_queries):
    builds = []
    asked = compiled_once(lambda *arguments: builds.append(1) or delegations(*arguments))
    assert asked([BANK], date(2026, 6, 1)) == []
    early, late = repository.delegate(BANK), repository.delegate(OTHER, valid_from=date(2026, 5, 1))
    repository.delegate(BANK, THIRD)
    for firms, day, expected in [
        ([BANK, OTHER], date(2026, 6, 1), [early, late]),
        ([BANK, OTHER], date(2026, 4, 30), [early]),
        ([OTHER, "' OR ''='", '%s", {'], date(2026, 5, 1), [late]),
        ([], date(2026, 6, 1), []),
    ]:
        assert asked(firms, day) == list(delegations(firms, day)) == expected
    with django_assert_num_queries(1):
        (found,) = asked([BANK], date(2026, 6, 1))
        assert (found.counterparty.name, found.regimes, found.valid_from) == ("Test Bank", [], date(2026, 1, 1))
    assert builds == [1]


def test_each_thread_asks_on_its_own_connection(repository):
    names = compiled_once(lambda lei: Organisation.objects.filter(lei=lei).values_list("name", flat=True))

    def apart():
        with closing(connection):
            return names(BANK)

    assert names(BANK) == ["Test Bank"]
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(apart).result() == []  # the test's transaction has not been committed
