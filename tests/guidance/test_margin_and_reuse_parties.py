"""The parties of margin and reuse reports, by Tables 3 and 4 of ESMA's validation rules, cited as WB."""

from portal.reference.models import LegalEntity
from tests.reports import BANK, CCP, FUND, MANAGER, by, margin, reuse

from .examples import Example, check


def for_the_fund(report):
    return by(MANAGER, report, FUND, MANAGER)


def unnamed(report):
    """Without the entity responsible."""
    return report.but({report.message.numbers.responsible: None})


def later_margin(name, action, *, portfolio, sent=for_the_fund, **expected):
    """Each is for a portfolio of its own."""
    first = sent(margin()).but({"3.7": portfolio})
    return Example(name, unnamed(sent(margin(action))), {"3.7": portfolio}, after=[first], **expected)


def for_itself(report):
    return by(BANK, report, BANK)


MARGIN = [
    later_margin("WB 3.5: a firm updates its margin", "MARU", portfolio="OWN", sent=for_itself),
    later_margin("WB 3.5: a manager updates", "MARU", portfolio="UPDATED"),
    later_margin("WB 3.5: a manager corrects", "CORR", portfolio="CORRECTED"),
    later_margin("WB 3.5: a manager cancels", "EROR", portfolio="CANCELLED", status="cancelled"),
]
REUSE_IN_TURN = [
    Example("WB 4.5: a manager updates", unnamed(for_the_fund(reuse("REUU"))), {"4.11": "1.6"}, after=[for_the_fund(reuse())]),
    Example("WB 4.5: a manager corrects", unnamed(for_the_fund(reuse("CORR"))), {"4.11": "1.7"}),
    Example("WB 4.5: a manager cancels", unnamed(for_the_fund(reuse("EROR"))), status="cancelled"),
]  # fmt: skip


def test_only_a_newt_of_margin_needs_the_entity_responsible(repository):
    check(repository, MARGIN)


def test_only_a_newt_of_reuse_needs_the_entity_responsible(repository):
    for example in REUSE_IN_TURN:
        check(repository, [example])


def test_margin_with_a_central_bank_only_warns(repository):
    LegalEntity.objects.filter(lei=CCP).update(is_escb_member=True)
    check(repository, [Example("WB 3.6: a central bank", margin(), {"3.6": CCP}, warning="margin-with-escb-member")])
