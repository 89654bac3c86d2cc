"""A search by name finds every firm, whatever the case and the accents."""

from portal.db import spellings
from portal.db.bulk import query
from portal.entities import names
from portal.entities.names import leis_named
from portal.reference.models import LegalEntity
from reconciliation.runs import running
from tests.reports import BANK, STATE, lei, repo

# The name in the register, and what may be typed for it.
SPELLINGS = {
    "Société Fictive d\u2019Épargne": ["societe  fictive", "SOCIÉTÉ", "d'epargne", "Socie\u0301te\u0301"],
    "Cre\u0301dit Imagine\u0301": ["credit imagine", "Crédit"],
    "MÜLLER & GROẞ (Test) AG": ["muller", "Mueller", "müller & gross (test)", "groß"],
    "Koehler Strasse KG": ["köhler", "straße"],
    "Łódź Przykład": ["lodz przyklad"],
    "Ærø Prøve": ["aero prove", "aeroe", "ærø"],
    "İZMİR ÖRNEK YATIRIM": ["İzmir", "izmir ornek yat\u0131r\u0131m"],
    "ΤΡΑΠΕΖΑ ΔΟΚΙΜΗΣ": ["τράπεζα δοκιμής"],
    "架空銀行": ["架空"],
}


def test_spellings(db):
    leis = {name: lei(f"NAME{count}X") for count, name in enumerate(SPELLINGS)}
    LegalEntity.objects.bulk_create(LegalEntity(its_lei, name, "DE") for name, its_lei in leis.items())
    for name, typed in SPELLINGS.items():
        assert {words: leis_named(words) for words in typed} == {words: [leis[name]] for words in typed}
    for words in (".*", "%", "_", "[a-z]", "\\", "((", "***:", "x{2", "\\d", "\u0301\u0301"):
        assert leis_named(words) == []


def test_the_index_of_names_loses_no_spelling(db):
    """Each letter beside each that it may be typed as, and each part of a name in which two letters stand for one."""
    pairs = [(letter, bare) for bare, letters in spellings._letters_by_bare().items() for letter in letters]
    pairs += [(letter, two) for one, two in spellings._AS_TWO.items() for letter in (one, one.upper())]
    differing = (
        "SELECT a FROM unnest(%s::text[], %s::text[]) pair (a, b) WHERE outline_of_name(a) <> outline_of_name(b)"
    )
    assert query(differing, list(map(list, zip(*pairs, strict=True)))) == []

    name = "Queen Maaeer-Noee & Baael"
    LegalEntity.objects.create(lei=BANK, name=name, country="DE")
    parts = {name[start:end] for start in range(len(name)) for end in (start + 7, None)}
    assert [part for part in parts if leis_named(part) != [BANK]] == []


def test_every_search_reaches_past_the_enrolled_firms_and_past_hundreds_of_namesakes(repository, monkeypatch):
    funds = [LegalEntity(lei(f"FUND{count}X"), f"Test Fünd {count}", "DE") for count in range(300)]
    LegalEntity.objects.bulk_create(funds)
    last = funds[-1].lei
    repository.accept(repo().but({"1.11": last}), repo().but({"2.1": "UTI2"}))
    running.reconcile()
    analyst = repository.browser("submitter", BANK)
    assert [state.uti for state in analyst.get("/sfts/?counterparty=test fund").context["page"]] == ["UTI1"]
    assert [each["uti"] for each in analyst.get("/api/v1/breaks/?counterparty=fund").json()["results"]] == ["UTI1"]
    monkeypatch.setattr(names, "_MOST_NAMESAKES", 100)
    assert [state.uti for state in analyst.get("/sfts/?counterparty=test fund").context["page"]] == ["UTI1"]
    suggested = analyst.get("/api/v1/leis/?q=test fund").json()
    assert (len(suggested["results"]), suggested["has_more"]) == (20, True)
    assert len(leis_named("test fund")) == 301

    repository.mandate()
    supervisor = repository.browser("supervisor", STATE)
    (exposure,) = supervisor.get("/api/v1/analysis/?other=test fund").json()["results"]
    assert exposure["other_counterparty"] == last
    assert "Test Bank, Test Fünd 299, Test Other." in supervisor.get("/exposures/?other=test").text
