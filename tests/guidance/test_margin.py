"""G 5.5: margin for cleared SFTs."""

from tests.reports import BANK, CCP, THIRD, margin

from .examples import Example, check

PARTIES = {"3.3": THIRD, "3.4": BANK, "3.5": BANK, "3.6": CCP, "3.7": "EMIRSFTRCODE1"}

EXAMPLES = [
    # The table's event is a day after its reporting timestamp. Here they are on one day.
    Example("G Table 100: margin that a clearing member has posted", margin("MARU").but({"RcvdMrgnOrColl": None}),
            PARTIES | {"3.8": "1000000", "3.10": "300000", "3.16": "100000"}, after=[margin().but(PARTIES)],
            held={"3.9": "EUR", "3.11": "EUR", "3.17": "EUR", "3.12": [], "3.14": [], "3.18": []}),
]  # fmt: skip


def test_margin(repository):
    repository.delegate(BANK, submitter=THIRD)
    check(repository, EXAMPLES)
