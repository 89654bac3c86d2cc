"""Who sees what."""

from portal.entities.gate import Viewer
from portal.entities.models import Mandate, Organisation
from portal.reference.models import Relationship
from submissions.access import gate
from tests.reports import BANK, COMPANY, FUND, MANAGER, NOW, OTHER, SERVICE, STATE, THIRD, by, lei, repo


def seen_by(repository, lei):
    return sorted(gate.states(repository.viewer(lei)).values_list("uti", flat=True))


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


def test_being_named_as_responsible_shows_an_sft_only_to_whom_the_law_makes_so(repository):
    sent = {
        "MANAGED": (FUND, MANAGER), "NOTITSFUND": (BANK, MANAGER), "CLIENT": (COMPANY, OTHER),
        "NOTITSTRADE": (COMPANY, THIRD), "NOTFINANCIAL": (COMPANY, SERVICE),
    }  # fmt: skip
    for uti, (firm, responsible) in sent.items():
        other = SERVICE if responsible == SERVICE else OTHER
        repository.accept(by(firm, repo().but({"2.1": uti, "1.11": other}), firm, responsible), sender=firm)
    repository.delegate(THIRD)
    shown = [seen_by(repository, each) for each in (MANAGER, OTHER, THIRD, SERVICE)]
    assert shown == [["MANAGED"], [], [], []]  # the bank did not start its client's


def test_a_managers_former_delegation_shows_nothing_that_it_does_not_answer_for(repository):
    delegation = repository.delegate(FUND, MANAGER)
    repository.accept(by(MANAGER, repo(), FUND, FUND), sender=MANAGER)
    delegation.delete()
    assert seen_by(repository, MANAGER) == []


def test_a_delegate_does_not_see_what_its_principal_sent_itself_or_an_inactive_principals(repository):
    repository.delegate(BANK)
    repository.accept(repo().but({"2.1": "OWN"}))
    repository.accept(by(SERVICE, repo()), sender=SERVICE)
    assert seen_by(repository, SERVICE) == ["UTI1"]
    Organisation.objects.filter(lei=BANK).update(is_active=False)
    assert seen_by(repository, SERVICE) == []


def test_a_mandate_serves_only_its_own_authority_and_whom_that_has_named(repository):
    deputy, stranger = lei("DEPUTY"), lei("STRANGER")
    repository.accept(repo())
    repository.mandate("counterparty", BANK)
    repository.mandate("authority", STATE, deputy)
    repository.mandate("counterparty", STATE, stranger)  # which names it as a party, and delegates nothing
    assert [seen_by(repository, each) for each in (STATE, deputy, stranger)] == [["UTI1"], ["UTI1"], []]
    assert [each.basis for each in repository.viewer(deputy).mandates] == ["counterparty"]
    Organisation.objects.filter(lei=STATE).update(kind="service")
    assert Mandate.objects.filter(authority=STATE).exists() and seen_by(repository, STATE) == []
    assert not repository.viewer(BANK).is_authority
    assert repository.send_file(b"", deputy).refusals[0].rule == "sender-not-enrolled"


def test_a_delegation_that_is_narrowed_to_derivatives_no_longer_shows_sfts(repository):
    delegation = repository.delegate(BANK)
    repository.accept(by(SERVICE, repo()), sender=SERVICE)
    delegation.regimes = ["emir"]
    delegation.save()
    assert seen_by(repository, SERVICE) == []


def test_one_who_works_for_a_firm_and_an_authority_sees_what_each_does(repository):
    repository.mandate("counterparty", THIRD)
    repository.accept(repo())
    repository.accept(by(THIRD, repo().but({"2.1": "COVERED"}), THIRD), sender=THIRD)
    assert gate.states(Viewer([BANK, STATE], NOW)).count() == 2
