"""What the demo sets up besides its market."""

from datetime import date
from decimal import Decimal

from portal.demo import authorities, parties
from portal.demo.rates import make_up_rates
from portal.entities.models import Mandate
from portal.reference.models import Rate
from publication.models import AccessRequest


def test_made_up_rates_start_near_the_last_real_one_and_leave_it_alone(db):
    real = Rate.objects.create(day=date(2025, 6, 6), currency="USD", per_euro=Decimal("1.2"))
    make_up_rates(date(2026, 3, 10))
    first = Rate.objects.filter(is_made_up=True).earliest("day")
    assert abs(first.per_euro - real.per_euro) <= Decimal("0.006")
    assert Rate.objects.get(is_made_up=False) == real


def test_one_authority_has_its_mandate_and_another_is_waiting(repository):
    authorities.enrol()
    authorities.ask()
    assert set(Mandate.objects.values_list("authority", flat=True)) == {parties.SUPERVISOR.lei}
    assert AccessRequest.objects.count() == 1
