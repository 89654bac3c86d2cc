from django.db.models import Exists, OuterRef, Q

from portal.db.bulk import ExistsForEach
from portal.entities.models import Organisation
from portal.reference.models import Relationship
from tests.reports import FUND, SERVICE


def test_a_subquery_can_be_kept_from_being_read_whole(repository):
    def services_and_funds(exists):
        is_managed = exists(Relationship.objects.filter(child=OuterRef("lei")))
        return Organisation.objects.filter(Q(kind="service") | Q(is_managed)).values_list("lei", flat=True)

    assert "hashed SubPlan" in services_and_funds(Exists).explain()
    assert "hashed SubPlan" not in services_and_funds(ExistsForEach).explain()
    assert set(services_and_funds(ExistsForEach)) == {FUND, SERVICE}
