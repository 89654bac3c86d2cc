"""Who sees what."""

from portal.entities.models import Organisation
from portal.reference.models import Relationship
from submissions.models import CurrentState

from ..reports import BANK, COMPANY, FUND, MANAGER, NOW, OTHER, SERVICE, THIRD, by, repo


def seen_by(repository, lei):
    return sorted(CurrentState.objects.visible_to(repository.viewer(lei)).values_list("uti", flat=True))


def test_a_firm_sees_an_sft_only_as_counterparty_or_while_it_may_report(repository):
    delegation = repository.delegate(BANK)
    repository.accept(by(SERVICE, repo().but({"2.1": "DELEGATED"}), BANK, THIRD), sender=SERVICE)
    repository.accept(repo().but({"2.1": "OWN"}))
    repository.accept(by(MANAGER, repo().but({"2.1": "FUND"}), FUND, MANAGER), sender=MANAGER)
    repository.accept(by(OTHER, repo().but({"2.1": "COMPANY"}), COMPANY, OTHER), sender=OTHER)
    assert {each: seen_by(repository, each) for each in (BANK, SERVICE, THIRD, MANAGER, FUND, OTHER, COMPANY)} == {
        BANK: ["DELEGATED", "OWN"], SERVICE: ["DELEGATED"], THIRD: [], MANAGER: ["FUND"], FUND: ["FUND"],
        OTHER: ["COMPANY"], COMPANY: ["COMPANY"],
    }  # fmt: skip
    delegation.revoked_at = NOW
    delegation.save()
    Relationship.objects.update(is_active=False)
    Organisation.objects.filter(lei=COMPANY).update(kind="financial")
    Organisation.objects.filter(lei=BANK).update(is_active=False)
    assert [seen_by(repository, each) for each in (SERVICE, MANAGER, OTHER, BANK)] == [[], [], [], []]
