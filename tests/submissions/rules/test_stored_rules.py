"""Each rule that needs the repository: a report that passes it, and one that fails it, after the same history."""

from datetime import date

import pytest

from portal.reference.models import LegalEntity, Register, Relationship, Venue
from submissions.rules import RULES
from tests.portal.files.test_files import REFUSED
from tests.reports import (
    BANK,
    COMPANY,
    FUND,
    MANAGER,
    OTHER,
    SERVICE,
    THIRD,
    both_sides,
    by,
    found,
    lei,
    loan,
    margin,
    on,
    repo,
    report,
    reuse,
    xml,
)

from . import test_content_rules, test_plausibility

NEW = repo("NEWT")
MODI = repo("MODI")
CORR = repo("CORR")
COLU = repo("COLU")
ETRM = repo("ETRM")
EROR = repo("EROR")
POSC = repo("POSC")
ANOTHER = {"2.1": "UTI2"}
POOLED = NEW.but({"2.73": "true"})
POOL = COLU.but({"2.1": None, "2.73": "true"})
OVERNIGHT = NEW.but({"2.14": "2026-03-13"})  # a Friday
EXTENDED = MODI.but({"2.14": "2026-03-20"})
OPENED = {"Opn": {"TermntnOptn": "NOAP"}, "2.16": "2", "2.38": None}
BASKET = {"AsstTp": None, "BsktIdr/NotAvlbl": "NTAV"}
FUNDING = reuse("REUU").but({"CollCmpnt": None})

# Rule, field, what was accepted before, the day on which the rest is sent, a report that passes, and one that fails.
SEQUENCE = [
    ("duplicate-report", "2.1", [NEW, MODI], "2026-03-10", MODI.but({"1.1": "2026-03-10T11:00:01Z"}), MODI.but({"TechRcrdId": "r2", "2.23": "2.150"})),
    *[("sft-unknown", "2.1", [loan()], "2026-03-10", loan(action), loan(action).but(ANOTHER)) for action in ("MODI", "CORR", "COLU", "VALU", "ETRM", "EROR")],
    *[("sft-cancelled", "2.98", [NEW, NEW.but(ANOTHER), EROR], "2026-03-11", on("2026-03-11", each).but(ANOTHER), on("2026-03-11", each)) for each in (MODI, CORR, COLU, ETRM, EROR)],
    ("new-for-known-sft", "2.1", [NEW], "2026-03-10", NEW.but({"1.11": THIRD}), NEW.but({"2.23": "3"})),
    ("new-for-known-sft", "2.1", [NEW, EROR], "2026-03-10", NEW.but(ANOTHER), NEW.but({"2.23": "3"})),
    ("component-for-known-sft", "2.1", [NEW], "2026-03-10", POSC.but(ANOTHER), POSC),
    ("counterparty-changed", "1.11", [NEW], "2026-03-10", MODI, MODI.but({"1.11": THIRD})),
    ("type-of-sft-changed", "2.4", [NEW], "2026-03-10", CORR, report("CORR", "SBSC")),
    ("valuation-of-other-type", "2.98", [NEW, loan().but(ANOTHER)], "2026-03-10", loan("VALU").but(ANOTHER), loan("VALU")),
    *[("action-after-component", "2.98", [POSC], "2026-03-10", CORR, each) for each in (MODI, COLU, ETRM)],
    ("terminated-twice", "2.98", [NEW, ETRM], "2026-03-11", EROR, on("2026-03-11", ETRM).but({"2.3": "2026-03-10"})),
    ("event-after-sft-ended", "2.3", [NEW, ETRM], "2026-03-11", COLU, on("2026-03-11", COLU)),
    ("event-after-sft-ended", "2.3", [NEW, ETRM], "2026-03-11", on("2026-03-11", CORR), on("2026-03-11", MODI.but({"2.14": "2026-07-01"}))),
    ("event-after-sft-ended", "2.3", [OVERNIGHT], "2026-03-16", on("2026-03-16", EXTENDED), on("2026-03-16", COLU)),
    *[("maturity-extended-too-late", "2.14", [OVERNIGHT], "2026-03-17", on("2026-03-16", each), on("2026-03-17", each))
      for each in (EXTENDED, CORR.but({"2.14": "2026-03-20"}), MODI.but(OPENED), CORR.but(OPENED))],
    *[("back-dated", "2.3", [loan()], "2026-03-16", on("2026-03-16", each).but({"2.3": "2026-03-13"}), on("2026-03-16", each).but({"2.3": "2026-03-12"}))
      for each in (loan("MODI"), loan("CORR"), loan("COLU"), loan("VALU"))],
    ("back-dated", "2.3", [POOLED], "2026-03-16", on("2026-03-16", POOL).but({"2.3": "2026-03-13"}), on("2026-03-16", POOL).but({"2.3": "2026-03-12"})),
    *[("replaces-later-report", field, [loan().but({"2.73": "true"}), each], "2026-03-10", each.but({"1.1": "2026-03-10T11:00:01Z"}), each.but({field: older}))
      for each in (loan("MODI"), loan("CORR"), loan("COLU"), loan("VALU"), POOL) for field, older in (("2.3", "2026-03-09"), ("1.1", "2026-03-10T10:59:59.9Z"))],
    ("termination-is-final", "2.15", [NEW, ETRM], "2026-03-11", on("2026-03-11", CORR).but({"2.3": "2026-03-10", "2.15": "2026-03-10"}), on("2026-03-11", CORR).but({"2.15": "2026-03-11"})),
    ("pool-covers-nothing", "2.73", [POOLED], "2026-03-10", POOL, POOL.but({"2.9": "MRAA"})),
    ("pool-covers-nothing", "2.73", [POOLED, POOLED.but({"1.11": THIRD}), EROR], "2026-03-10", POOL.but({"1.11": THIRD}), POOL),
    ("pool-covers-nothing", "2.73", [POOLED.but({"1.14": THIRD}), POOL.but({"1.14": THIRD})], "2026-03-10", POOL.but({"1.14": THIRD, "2.88": "1020001"}), POOL),
    ("pool-covers-nothing", "2.73", [POOLED], "2026-03-10", POOL, POOL.but({"1.14": THIRD})),
    ("pool-covers-nothing", "2.73", [POOLED, ETRM], "2026-03-11", POOL, on("2026-03-11", POOL)),
    ("correction-does-not-terminate", "2.15", [NEW, NEW.but(ANOTHER), ETRM], "2026-03-10", CORR.but({"2.15": "2026-03-10"}), CORR.but({"2.15": "2026-03-10"} | ANOTHER)),
    ("maturity-before-termination", "2.14", [NEW.but({"2.3": "2026-03-09"}), ETRM], "2026-03-10", CORR.but({"2.14": "2026-03-10"}), CORR.but(dict.fromkeys(("2.3", "2.13", "2.14"), "2026-03-09"))),
    ("event-before-execution", "2.3", [loan().but({"2.57": None, "2.12": "2026-03-10T08:00:00Z"})], "2026-03-10", loan("VALU"), loan("VALU").but({"2.3": "2026-03-09"})),
    ("termination-out-of-range", "2.15", [OVERNIGHT], "2026-03-16", on("2026-03-16", ETRM).but({"2.3": "2026-03-13", "2.15": "2026-03-13"}), on("2026-03-16", ETRM).but({"2.3": "2026-03-13", "2.15": "2026-03-16"})),
    ("balance-unknown", "3.20", [margin()], "2026-03-10", margin("MARU"), margin("MARU").but({"3.7": "BOOK-2"})),
    ("balance-unknown", "3.20", [margin()], "2026-03-10", margin("CORR"), margin("CORR").but({"3.6": OTHER})),
    ("balance-unknown", "4.18", [reuse(), reuse("EROR")], "2026-03-10", reuse().but({"4.2": "2026-03-02"}), reuse("REUU")),
    ("balance-unknown", "4.18", [reuse()], "2026-03-10", reuse("EROR"), reuse("EROR").but({"4.5": THIRD})),
    ("new-for-known-balance", "3.20", [margin()], "2026-03-10", margin().but({"3.7": "BOOK-2"}), margin().but({"3.8": "1"})),
    ("duplicate-report", "3.7", [margin(), margin("MARU")], "2026-03-10", margin("CORR"), margin("MARU")),
    ("overtaken-by-later-event", "4.2", [reuse()], "2026-03-10", reuse("REUU"), reuse("REUU").but({"4.2": "2026-03-09"})),
    ("reuse-replaces-securities", "4.7", [reuse()], "2026-03-11", on("2026-03-11", FUNDING), FUNDING),
    ("reuse-replaces-securities", "4.7", [reuse()], "2026-03-10", reuse("REUU"), FUNDING),
    ("collateral-overdue", "2.75", [NEW], "2026-03-12", on("2026-03-11", COLU.but(BASKET)), on("2026-03-12", COLU.but(BASKET))),
]  # fmt: skip
for_each_sequence = pytest.mark.parametrize(
    ("rule", "field", "history", "day", "good", "bad"), SEQUENCE, ids=[rule for rule, *_ in SEQUENCE]
)


@pytest.mark.slow
@for_each_sequence
def test_sequence(repository, rule, field, history, day, good, bad):
    repository.accept(*history)
    repository.move_to(day)
    assert repository.send(good, dry_run=True)[0].findings == []
    assert found(repository.send(bad)[0].findings) == {(rule, field)}


@for_each_sequence
def test_sequence_within_one_file(repository, rule, field, history, day, good, bad):
    repository.move_to(day)
    assert (rule, field) in found(repository.send(*history, bad)[-1].findings)


@pytest.mark.parametrize(
    ("action", "sender", "is_accepted"),
    [("MODI", SERVICE, True), ("MODI", BANK, False), ("CORR", BANK, False), ("ETRM", BANK, True), ("EROR", BANK, True),
     ("ETRM", THIRD, False), ("EROR", THIRD, False), ("COLU", THIRD, True), ("VALU", THIRD, True)],
)  # fmt: skip
def test_submitter_changed(repository, action, sender, is_accepted):
    repository.delegate(BANK)
    repository.delegate(BANK, THIRD)
    repository.accept(by(SERVICE, loan()), sender=SERVICE)
    (verdict,) = repository.send(by(sender, loan(action)), sender=sender)
    assert found(verdict.findings) == (set() if is_accepted else {("submitter-changed", "1.2")})


NOT_AUTHORISED = {("submitter-not-authorised", "1.3")}


@pytest.mark.parametrize(
    ("first", "last", "findings"),
    [(10, 10, set()), (1, None, set()), (1, 9, NOT_AUTHORISED), (11, None, NOT_AUTHORISED)],
)
def test_a_delegation_counts_on_its_first_and_last_day(repository, first, last, findings):
    repository.delegate(BANK, SERVICE, date(2026, 3, first), date(2026, 3, last) if last else None)
    assert found(repository.send(by(SERVICE, NEW), sender=SERVICE)[0].findings) == findings


@pytest.mark.parametrize(
    ("sender", "record", "findings"),
    [
        (MANAGER, by(MANAGER, NEW, FUND, MANAGER), set()),
        (MANAGER, by(MANAGER, NEW, FUND, FUND), NOT_AUTHORISED),
        (MANAGER, by(MANAGER, NEW, THIRD, MANAGER), NOT_AUTHORISED),
        (SERVICE, by(SERVICE, NEW, FUND, MANAGER), set()),  # the manager has delegated in turn
        (OTHER, by(OTHER, NEW, COMPANY, OTHER), set()),
        (SERVICE, by(SERVICE, NEW, COMPANY, OTHER), set()),
        (BANK, by(BANK, NEW, COMPANY, BANK), NOT_AUTHORISED),  # not its own SFT with that company
        (OTHER, by(OTHER, NEW, BANK, OTHER), NOT_AUTHORISED),  # the counterparty is financial
        (THIRD, by(THIRD, NEW, COMPANY, THIRD).but({"1.11": THIRD}), set()),
        (SERVICE, by(SERVICE, NEW, COMPANY, SERVICE).but({"1.11": SERVICE}), NOT_AUTHORISED),  # it is not financial
        (SERVICE, by(SERVICE, NEW, THIRD, OTHER), NOT_AUTHORISED),  # a delegate cannot pass a delegation on
    ],
)
def test_article_4_3(repository, sender, record, findings):
    repository.delegate(MANAGER)
    repository.delegate(OTHER)
    repository.delegate(THIRD, OTHER)
    assert found(repository.send(record, sender=sender)[0].findings) == findings


def test_a_manager_may_leave_out_the_entity_responsible_where_the_action_allows(repository):
    repository.accept(by(MANAGER, NEW, FUND, MANAGER), by(MANAGER, EROR, FUND).but({"1.10": None}), sender=MANAGER)
    assert repository.state(counterparty=FUND).status == "cancelled"


def test_margin_and_reuse_need_the_same_permission(repository):
    def judged(sender, record):
        return found(repository.send(record, sender=sender)[0].findings)

    assert judged(SERVICE, by(SERVICE, margin())) == {("submitter-not-authorised", "3.4")}
    assert judged(BANK, by(SERVICE, reuse())) == {("submitter-is-not-the-sender", "4.3")}
    assert judged(MANAGER, by(MANAGER, reuse(), FUND, MANAGER)) == set()
    for_a_client = by(OTHER, reuse(), COMPANY, OTHER)
    assert judged(OTHER, for_a_client) == {("submitter-not-authorised", "4.4")}
    repository.accept(by(OTHER, NEW, COMPANY, OTHER), sender=OTHER)  # which makes it the company's counterparty
    assert judged(OTHER, for_a_client) == set()
    repository.delegate(BANK)
    repository.accept(margin())
    assert judged(SERVICE, by(SERVICE, margin("MARU"))) == set()
    assert judged(SERVICE, by(SERVICE, margin("CORR"))) == {("submitter-changed", "3.3")}
    LegalEntity.objects.filter(lei=BANK).update(status="LAPSED")
    assert judged(BANK, reuse()) == {("lei-status", number) for number in ("4.3", "4.4", "4.5")}


def test_a_former_manager_may_not_report(repository):
    Relationship.objects.update(is_active=False)
    assert found(repository.send(by(MANAGER, NEW, FUND, MANAGER), sender=MANAGER)[0].findings) == NOT_AUTHORISED


def test_a_parent_company_is_no_manager(repository):
    Relationship.objects.update(kind="IS_ULTIMATELY_CONSOLIDATED_BY")
    assert found(repository.send(by(MANAGER, NEW, FUND, MANAGER), sender=MANAGER)[0].findings) == NOT_AUTHORISED


def test_a_uti_that_another_sender_used_is_simply_unknown(repository):
    repository.accept(by(THIRD, NEW, THIRD), sender=THIRD)
    assert found(repository.send(MODI)[0].findings) == {("sft-unknown", "2.1")}


def test_a_second_newt_is_told_if_the_first_was_cancelled(repository):
    again = NEW.but({"2.23": "3"})
    _, before, _, after = repository.send(NEW, again, EROR, again)
    assert ["later cancelled" in each.findings[0].message for each in (before, after)] == [False, True]


@pytest.mark.parametrize(("expired", "findings"), [(9, 0), (8, 1)])
def test_a_venue_is_good_on_its_last_day(repository, expired, findings):
    Venue.objects.filter(mic="MTSC").update(expired_on=date(2026, 3, expired))
    assert len(repository.send(NEW.but({"2.8": "MTSC"}))[0].findings) == findings


@pytest.mark.parametrize("fault", ["TEST", lei("UNKNOWN")], ids=["schema", "register"])
def test_a_fault_of_one_side_is_kept_from_the_other(repository, fault):
    Register.objects.create(is_complete=True)
    repository.delegate(OTHER, BANK)
    view = repository.send_file(xml(both_sides(NEW).but({"1.15": fault})))
    assert [each.side for verdict in view.verdicts() for each in verdict.findings] == [2]
    told = [[each.rule == "other-side-rejected" for each in row.all_findings] for row in view.reports.readable()]
    assert told == [[True], [False]]


def test_a_lone_side_is_not_numbered(repository):
    stranger, unknown = repository.send(by(BANK, NEW, THIRD), NEW.but({"1.15": lei("UNKNOWN")}))
    assert {(each.side, each.place) for each in (*stranger.findings, *unknown.findings)} == {(None, None)}


def test_submitter_is_not_the_sender(repository):
    repository.delegate(BANK)
    assert found(repository.send(by(SERVICE, NEW))[0].findings) == {("submitter-is-not-the-sender", "1.2")}


def test_sender_not_enrolled(repository):
    assert repository.send_file(b"", lei("STRANGER")).refusals[0].rule == "sender-not-enrolled"


def test_a_stranger_is_told_the_same_whether_or_not_the_sft_exists(repository):
    probes = [by(THIRD, each) for each in (NEW, MODI.but({"2.14": "2026-07-01"}), ETRM)]
    before = repository.send(*probes, sender=THIRD)
    repository.accept(NEW)
    assert repository.send(*probes, sender=THIRD) == before
    assert {each.category for each in before} == {"Permission"}


def test_two_sides_are_accepted_or_rejected_as_one(repository):
    assert repository.send(both_sides(NEW))[0].category == "Permission"
    repository.delegate(OTHER, BANK)
    repository.accept(by(BANK, NEW, OTHER).but({"1.11": BANK}), both_sides(NEW.but(ANOTHER)))
    (verdict,) = repository.send(both_sides(NEW.but({"2.23": "3"})))
    assert [(each.rule, each.side) for each in verdict.findings] == [("new-for-known-sft", 2)]
    assert [repository.state("UTI2", each).role for each in (BANK, OTHER)] == ["GIVE", "TAKE"]
    assert repository.send(NEW)[0].category is None  # nothing was kept of the first side


# The LEI to change, what to change it to, the action, and the rule that it breaks.
REGISTER = [
    (OTHER, {"status": "LAPSED"}, "MODI", None),
    (OTHER, {"status": "PENDING_ARCHIVAL"}, "MODI", None),
    (OTHER, {"status": "RETIRED"}, "MODI", ("lei-status", "1.11")),
    (OTHER, {"status": "RETIRED"}, "ETRM", None),
    (OTHER, {"status": "ANNULLED"}, "ETRM", ("lei-status", "1.11")),
    (OTHER, {"status": "ANNULLED"}, "EROR", None),
    (BANK, {"status": "PENDING_TRANSFER"}, "MODI", None),
    (BANK, {"status": "LAPSED"}, "MODI", ("lei-status", "1.3")),
    (BANK, {"status": "RETIRED"}, "ETRM", None),
    (BANK, {"status": "DUPLICATE"}, "EROR", None),
    (SERVICE, {"status": "LAPSED"}, "ETRM", ("lei-status", "1.2")),
    (SERVICE, {"status": "RETIRED"}, "EROR", None),
    (THIRD, {"status": "LAPSED"}, "COLU", ("lei-status", "1.10")),
    (THIRD, {"status": "RETIRED"}, "EROR", None),
    (THIRD, {"status": "ANNULLED"}, "EROR", ("lei-status", "1.10")),
    (lei("ISSUER"), {"status": "LAPSED"}, "COLU", None),
    (lei("ISSUER"), {"status": "RETIRED"}, "COLU", ("lei-status", "2.93")),
    (OTHER, {"is_branch": True}, "MODI", ("lei-of-a-branch", "1.11")),
    (OTHER, {"is_escb_member": True}, "MODI", ("counterparty-is-escb-member", "1.11")),
    (OTHER, {"is_escb_member": True}, "EROR", None),
    (OTHER, {"country": "FR"}, "MODI", ("country-differs-from-register", "1.12")),
]


@pytest.mark.parametrize(("changed", "change", "action", "finding"), REGISTER)
def test_the_lei_register(repository, changed, change, action, finding):
    repository.delegate(BANK)
    repository.accept(by(SERVICE, NEW, BANK, THIRD), sender=SERVICE)
    LegalEntity.objects.filter(lei=changed).update(**change)
    (verdict,) = repository.send(by(SERVICE, repo(action), BANK, THIRD), sender=SERVICE)
    assert found(verdict.findings) == {finding} - {None}


@pytest.mark.parametrize(
    ("is_complete", "rule", "category"), [(False, "lei-not-known-here", None), (True, "lei-not-registered", "Business")]
)
def test_an_unknown_lei_rejects_only_once_the_register_is_complete(repository, is_complete, rule, category):
    Register.objects.create(is_complete=is_complete)
    client = NEW.but({"OthrCtrPty/Id/Ntrl/Id/Id": lei("PERSON")})  # a client code is not looked up, whatever its shape
    broker, person = repository.send(NEW.but({"1.15": lei("UNKNOWN")}), client)
    assert (found(broker.findings), broker.category) == ({(rule, "1.15")}, category)
    assert found(person.findings) == {("client-code-looks-like-a-firms", "1.11")}


def test_every_rule_has_a_source_and_a_test():
    in_tables = {rule for rule, *_ in (*test_content_rules.CASES, *test_plausibility.WRONG, *SEQUENCE, *REFUSED)}
    for *_, finding in REGISTER:
        if finding:
            rule, _field = finding
            in_tables.add(rule)
    with_a_test_of_their_own = {
        "submitter-changed", "started-by-another-submitter", "submitter-not-authorised", "submitter-is-not-the-sender", "sender-not-enrolled",
        "lei-not-known-here", "lei-not-registered", "schema-further", "other-side-rejected", "file-not-processed",
        "draft-overtaken", "sheet-cell-reading", "sheet-row-reading", "sheet-encoding", "sheet-hidden",
        "sheet-row-left-out", "sheet-not-read", "sheet-shared-cause",
        "sheet-cell", "sheet-rows-differ", "file-sheet", "file-columns", "out-of-chronological-order",
        "sheet-cell-unused", "sheet-row-repeated", "file-schema", "file-refused-elsewhere", "margin-with-escb-member",
        "transferred-out", "lei-changed", "maturity-change-back-dated", "same-trade-under-two-utis",
    }  # fmt: skip
    on_derivatives = {rule.id for rule in RULES.values() if rule.regime == "emir"}
    assert in_tables | with_a_test_of_their_own | on_derivatives == RULES.keys()
    assert [rule.id for rule in RULES.values() if "Regulation 20" not in rule.source] == []
