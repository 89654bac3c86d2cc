"""`verify` finds what is wrong with the lists of rejections, and `rebuild --repair` mends it."""

import pytest

from portal.db.bulk import execute
from submissions.followup.models import Rejection
from tests.reports import THIRD, by, xml
from tests.submissions.state.test_rebuild import run

from .test_settling import deal, still_open

DAMAGE = {
    "DELETE FROM submissions_rejection WHERE report_id IS NOT NULL": "a rejection is not listed",
    "DELETE FROM submissions_rejection WHERE file_id IS NOT NULL": "a refused file is not listed",
    f"UPDATE submissions_rejection SET holder = '{THIRD}' WHERE report_id IS NOT NULL": "under its own firms",
    "UPDATE submissions_rejection SET report_id = report_id + 100": "no such rejection",
    "UPDATE submissions_rejection SET ending = 'settled' WHERE ending = ''": "nothing has ended it",
    "UPDATE submissions_rejection SET ending = '', ended_by = NULL, ended_at = NULL WHERE file_id IS NULL": "sent again",
    "DELETE FROM submissions_clue": "the clues",
}


def listed():
    columns = ("report", "file", "holder", "is_senders_own", "sender", "ending", "ended_by", "ended_at")
    return sorted(Rejection.objects.as_system().values_list(*columns), key=repr)


@pytest.mark.slow
def test_each_kind_of_damage_is_found_and_mended(repository):
    wrong = {"2.8": "OTC1"}
    repository.send(deal(1).but(wrong), deal(2).but(wrong), deal(3).but({"2.1": "deal-3"}), deal(4).but({"2.1": "d 4"}))
    repository.send(deal(1), deal(1), deal(2).but(wrong), deal(3))
    repository.send(by(THIRD, deal(1)), sender=THIRD)
    whole = xml(deal(5), deal(6), deal(7))
    for content in (whole[:-50], whole, b"<"):
        repository.send_file(content)
    before = listed()
    assert run("verify")[0]
    for damage, told in DAMAGE.items():
        execute(damage)
        is_well, said = run("rebuild")
        assert not is_well and told in said, damage
        run("rebuild", "--repair")
        assert listed() == before, damage
    assert run("rebuild")[0]
    repository.accept(deal(4))
    assert "d 4" not in still_open(repository)
