"""A rejection leaves the list when its own report is accepted, and never for another's."""

import gzip

import pytest

from submissions.reading import todo
from tests.portal.files.test_sheets import ROW, as_csv
from tests.reports import BANK, OTHER, SERVICE, THIRD, both_sides, by, loan, margin, repo, xml
from tests.repository import answered_files
from tests.submissions.views.test_pages import text_of

MISTYPED = OTHER[:-2] + "11"


def deal(number, action="NEWT"):
    """Each has its own UTI, amount and time. Its record's id is 1, as in every firm's every file."""
    own = {"TechRcrdId": "1", "2.1": f"DEAL{number}"}
    if action in ("NEWT", "MODI", "CORR"):
        own |= {"2.37": f"{number}000000", "2.12": f"2026-03-09T08:00:{number:02}Z"}
    return repo(action).but(own)


def still_open(repository, lei=BANK):
    return sorted(each.verdict.uti for each in todo.open_rejections(repository.viewer(lei)))


def without_an_action(content):
    return content.replace(b"<PosCmpnt>", b"<Nwe>").replace(b"</PosCmpnt>", b"</Nwe>")


def test_seven_faulty_reports_are_mended_and_the_list_is_empty(repository):
    repository.accept(deal(4), deal(8))
    faulty = [
        deal(1).but({"2.8": "OTC1"}),
        deal(2).but({"2.1": "deal-two"}),
        deal(3).but({"1.11": MISTYPED}),
        deal(4).but({"2.23": "3"}),  # should be a MODI
        deal(5).but({"2.1": None}),
        deal(6, "POSC").but({"2.37": "6000000", "2.12": "2026-03-09T08:00:06Z"}),
        deal(8, "ETRM").but({"2.1": "DEAL8X"}),
    ]
    repository.send_file(without_an_action(xml(*faulty)))
    assert len(still_open(repository)) == 7
    repository.accept(*(deal(number) for number in range(11, 18)), deal(11, "ETRM"), deal(12, "MODI"))
    assert len(still_open(repository)) == 7
    mended = [deal(1), deal(2), deal(3), deal(4, "MODI").but({"2.23": "3"}), deal(5), deal(6), deal(8, "ETRM")]
    repository.accept(*(record.but({"TechRcrdId": f"new{place}"}) for place, record in enumerate(reversed(mended))))
    assert still_open(repository) == []


def test_an_unrelated_report_with_the_same_id_settles_nothing(repository):
    repository.accept(deal(2), deal(4), loan().but({"2.1": "LOAN"}), deal(7).but({"1.11": THIRD}))
    repository.send(
        deal(1, "ETRM"),  # of an SFT that was never reported
        deal(3).but({"2.8": "OTC1"}),
        loan("MODI").but({"2.1": "LOAN", "2.8": "OTC1"}),
        deal(5, "MODI").but({"2.23": "9"}),  # before its NEWT
        deal(6, "MODI").but({"TechRcrdId": "6"}),
    )
    before = still_open(repository)
    repository.accept(
        deal(2, "ETRM"),
        deal(3).but({"2.1": "TWIN3"}),  # on the same terms, but the UTI was not the fault
        loan("VALU").but({"2.1": "LOAN"}),
        deal(5),
        deal(6, "MODI").but({"2.1": "DEAL4", "TechRcrdId": "4"}),  # another part of the same order
    )
    assert len(before) == 5 and still_open(repository) == before


def test_the_other_sides_report_is_no_mend(repository):
    repository.delegate(OTHER)
    repository.accept(by(SERVICE, repo().but({"1.11": BANK}), OTHER), sender=SERVICE)
    repository.send(by(SERVICE, repo("ETRM"), BANK), sender=SERVICE)
    repository.accept(by(SERVICE, repo("ETRM").but({"1.11": BANK}), OTHER), sender=SERVICE)
    assert still_open(repository, SERVICE) == ["UTI1"]


def test_a_bare_id_counts_only_in_a_file_that_mends_others_under_their_ids(repository):
    repository.accept(deal(9))
    wrong = [deal(1).but({"2.8": "OTC1"}), deal(2).but({"2.8": "OTC1"}), deal(9, "ETRM").but({"2.1": "NOSUCH"})]
    for records in (wrong, [deal(1), deal(2), deal(9, "ETRM")]):
        repository.send(*(record.but({"TechRcrdId": str(place)}) for place, record in enumerate(records)))
    assert still_open(repository) == []


def test_an_ending_is_known_again_by_a_slip_of_the_finger(repository):
    repository.accept(*map(deal, (10, 23, 45, 57)))
    slips = {"DEAL1O": deal(10, "ETRM"), "DEAL32": deal(23, "EROR"), "DEAL455": deal(45, "ETRM")}
    repository.send(*(record.but({"2.1": uti}) for uti, record in slips.items()), deal(58, "ETRM"))
    repository.accept(*(record.but({"TechRcrdId": "new"}) for record in (*slips.values(), deal(57, "ETRM"))))
    assert still_open(repository) == ["DEAL58"]


@pytest.mark.parametrize("record_id", ["1", None])
def test_endings_that_come_back_with_only_another_uti_are_settled_by_a_file_with_nothing_new(repository, record_id):
    repository.accept(*map(deal, range(1, 7)))

    def ending(uti, action="ETRM"):
        return repo(action).but({"2.1": uti, "TechRcrdId": record_id})

    repository.send(deal(7), ending("NOSUCH"), ending("UNKNOWN"), ending("NEITHER", "EROR"))
    repository.accept(ending("DEAL1"), deal(8))
    repository.accept(ending("DEAL2").but({"1.1": "2026-03-10T07:07:07Z"}))
    assert len(still_open(repository)) == 3
    repository.send(deal(7), ending("DEAL3"), ending("DEAL4"), ending("DEAL5", "EROR"))
    assert still_open(repository) == []


def test_one_accepted_report_settles_one_of_two_that_are_alike(repository):
    repository.send(deal(1).but({"2.1": "a-1"}), deal(1).but({"2.1": "b-2"}))
    repository.accept(deal(1).but({"2.1": "B2"}))
    assert still_open(repository) == ["a-1"]


def test_a_report_that_is_rejected_again_is_one_item_and_keeps_its_note(repository):
    browser = repository.browser("submitter", BANK)
    items = []
    for changes in ({"2.1": None}, {"2.1": None}, {"2.1": "deal 1"}, {"2.8": "OTC1"}, {"2.8": "OTC2"}):
        repository.send(deal(1).but(changes))
        if not items:
            browser.post("/api/v1/rejections/assign/", {"note": "Mine."}, content_type="application/json")
        (only,) = browser.get("/api/v1/rejections/").json()["results"]
        items.append((only["item"], only["note"]))
    assert len(set(items)) == 1 and items[0][1] == "Mine."
    repository.accept(deal(1))
    assert "Put right" in browser.get(f"/rejections/{items[0][0]}/").text


def test_rows_of_a_sheet_both_sides_and_margin_are_settled_too(repository):
    repository.delegate(OTHER, BANK)
    repository.send_file(as_csv([ROW | {"2.98": "NEW"}]), name="first.csv")
    repository.send(both_sides(deal(2)).but({"2.1": "deal2"}))
    repository.send(margin().but({"3.6": MISTYPED}))
    repository.accept(margin().but({"3.6": THIRD, "3.8": "7"}))
    assert len(still_open(repository)) == 4
    assert repository.send_file(as_csv([ROW]), name="second.csv").status == "accepted"
    repository.accept(both_sides(deal(2)))
    repository.accept(margin())
    assert still_open(repository) == []


def test_a_sender_without_permission_learns_nothing_from_its_list(repository):
    repository.send(by(THIRD, repo()), sender=THIRD)
    repository.accept(repo())
    assert (still_open(repository), still_open(repository, THIRD)) == ([], ["UTI1"])


@pytest.mark.parametrize(
    ("spoilt", "name_of_the_mend"),
    [
        (lambda content: content[: len(content) * 2 // 3], "mended.xml"),
        (lambda content: content.replace(b"</Rpt>", b"</Rtp>"), "mended.xml"),
        (lambda content: gzip.compress(content)[:-30], "day.xml"),
    ],
    ids=["cut short", "not well-formed", "a damaged archive"],
)
def test_a_refused_file_stays_until_its_content_is_read(repository, spoilt, name_of_the_mend):
    def refused():
        return todo.open_refusals(repository.viewer(BANK)).count()

    whole = xml(deal(1), deal(2), deal(3))
    for _ in range(2):
        repository.send_file(spoilt(whole), name="day.xml")
    repository.send_file(spoilt(whole), name="day.xml", dry_run=True)
    assert refused() == 1
    repository.send_file(xml(deal(4), deal(5), deal(6)), name="other.xml")
    repository.send_file(whole, name=name_of_the_mend, dry_run=True)
    assert refused() == 1
    repository.send_file(whole, name=name_of_the_mend)
    assert refused() == 0


def test_a_files_page_says_what_has_become_of_its_rejections(repository):
    browser = repository.browser("submitter", BANK)

    def page_of_the_last_file():
        address = answered_files()[-1].get_absolute_url()
        return lambda: text_of(browser.get(address))

    repository.accept(deal(1))
    repository.send(deal(1), *(deal(number).but({"2.8": "OTC1"}) for number in (2, 3, 4)))
    page = page_of_the_last_file()
    assert "1 had been accepted before" in page() and "3 are still to be put right" in page()
    repository.accept(deal(2))
    browser.post("/api/v1/rejections/dismiss/", {"reason": "Tests"}, content_type="application/json")
    repository.send(deal(4).but({"2.8": "OTC2"}))
    for words in ("1 has been put right", "1 has been dismissed", "1 was rejected again", "from the later file"):
        assert words in page()
    assert "send only those" not in page() and "send only those" in page_of_the_last_file()()
    page = page_of_the_last_file()
    repository.accept(deal(4))
    assert "Nothing of this file needs to be sent again" in page()

    whole = xml(deal(5), deal(6), deal(7))
    repository.send_file(whole[:-50])
    page = page_of_the_last_file()
    assert "send the whole file again" in page()
    repository.send_file(whole)
    assert "It has been put right since" in page()


def test_a_files_page_names_no_later_file_for_a_report_that_it_has_twice(repository):
    repository.send(*(deal(1).but({"2.8": venue}) for venue in ("OTC1", "OTC2")))
    page = text_of(repository.browser("submitter", BANK).get(answered_files()[-1].get_absolute_url()))
    assert "1 was rejected again, further down this file or" in page and "1 is still to be put right" in page
