"""Changes in bulk: what is drafted, and that nothing else changes."""

import io
from datetime import date

import pytest

from submissions.drafts.changing import changes
from submissions.drafts.editing import edited
from submissions.drafts.files import write_as, write_xml
from submissions.drafts.lines import CannotDraft
from submissions.drafts.orders import order_of
from submissions.drafts.parts import parts_of
from submissions.reading.timeline import values_of
from submissions.state.merging import content_of
from tests.reconciliation.pairs import POOL, POOLED
from tests.reports import (
    BANK,
    BOND,
    CASH,
    CLEARED,
    FLOATING,
    SERVICE,
    SHARE,
    THIRD,
    by,
    loan,
    on,
    repo,
    report,
    security,
)

BEYOND_A_SHEET = {"SplmtryData": [{"Envlp": {"xml": '<Desk xmlns="urn:x">7</Desk>'}}]}
THREE_COMPONENTS = {"AsstTp": {"Scty": [security(), security(SHARE)], "Csh": [CASH]}}


def drafted(repository, action, where=None, values=None, sender=BANK, **options):
    viewer = repository.viewer(sender)
    order = order_of(action, viewer, where=(where or {}).items(), values=(values or {}).items(), **options)
    return list(changes(order, viewer, lambda share: None))


def file_of(lines):
    file = io.BytesIO()
    write_xml(lines, file)
    return file


def send(repository, lines, sender=BANK):
    verdicts = list(repository.send_file(file_of(lines).getvalue(), sender).verdicts())
    assert [verdict.findings for verdict in verdicts if verdict.category] == []
    return verdicts


def values(repository, uti):
    return {value for value in values_of(repository.state(uti)) if value.number not in ("1.1", "2.3", "2.98")}


def test_each_action_changes_what_was_asked_for_and_nothing_else(repository):
    rich = repo().but(CLEARED | THREE_COMPONENTS | BEYOND_A_SHEET | {"Fltg": FLOATING, "IndrctPtcpt": {"LEI": THIRD}})
    utis = ["RICH", "LOAN", "SELL", "MARGIN"]
    records = [rich, loan(), report("NEWT", "SBSC"), report("NEWT", "MGLD")]
    repository.accept(*(record.but({"2.1": uti}) for uti, record in zip(utis, records, strict=True)))
    repository.move_to("2026-03-18")
    orders = [
        ("CORR", {}, {"1.7": "fr"}, dict.fromkeys(utis, (["FR"], []))),
        ("MODI", {}, {"1.8": "NL"}, dict.fromkeys(utis, (["NL"], []))),
        ("MODI", {"2.25": "estr"}, {"2.32": "-3", "2.37": "5"}, {"RICH": (["-3", "5"], ["1000000", "15"])}),
        ("COLU", {"uti": "R", "2.78": SHARE}, {"2.89": "7"}, {"RICH": (["7"], ["2"])}),
        ("CORR", {"2.1": "RICH", "2.75": "CASH"}, {"2.76": "-9"}, {"RICH": (["-9"], ["1020000"])}),
        ("VALU", {"type": "SLEB"}, {"2.57": "1,100,000.50"}, {"LOAN": (["1100000.50"], ["1020000"])}),
        ("MODI", {"type": "SBSC"}, {"1.8": ""}, {"SELL": ([], ["NL"])}),
    ]
    for action, where, new_values, expected in orders:
        before = {uti: values(repository, uti) for uti in utis}
        send(repository, drafted(repository, action, where, new_values))
        for uti in utis:
            after = values(repository, uti)
            come_and_gone = [sorted(each.text for each in some) for some in (after - before[uti], before[uti] - after)]
            assert tuple(come_and_gone) == expected.get(uti, ([], [])), (action, new_values, uti)
        if new_values == {"1.8": "NL"}:  # so far nothing was said of the collateral or the value
            state = repository.state("LOAN")
            assert state.collateral_event == state.valuation_event == date(2026, 3, 10)

    content = content_of(repository.state("RICH"))
    assert content["SplmtryData"] and "IndrctPtcpt" in str(content)
    with pytest.raises(CannotDraft, match="a sheet cannot hold"):
        write_as("csv", file_of(drafted(repository, "MODI", {"2.1": "RICH"})), io.BytesIO())
    send(repository, drafted(repository, "ETRM", {"type": "REPO"}, {"2.15": "2026-03-17"}))
    send(repository, drafted(repository, "EROR", {"type": "MGLD"}))
    assert repository.state("RICH").termination_date == date(2026, 3, 17)
    assert [line.target.uti for line in drafted(repository, "ETRM")] == ["LOAN", "SELL"]


def test_a_choice_is_changed_with_what_depends_on_it():
    def after(**single):
        content = repo("CORR").content
        parts = parts_of(content, "REPO", tuple(single))
        changed = parts.copy()
        changed.single.update(single)
        changed = changed._replace(single={key: text for key, text in changed.single.items() if text})
        return edited(content, parts, changed)["LnData"]["RpTrad"]

    rate = after(**{"2.23": "", "2.25": "ESTR"})["IntrstRate"]
    assert rate == {"Fltg": {"RefRate": {"Indx": "ESTR"}, "DayCntBsis": {"Cd": "A004"}}}
    assert {amount["Ccy"] for amount in after(**{"2.39": "USD"})["PrncplAmt"].values()} == {"USD"}
    with pytest.raises(CannotDraft, match="Expected no value"):
        after(**{"2.25": "ESTR"})


def test_a_value_that_was_wrong_for_weeks_is_corrected_in_each_version_and_today(repository):
    wrong = {"2.23": "0.0215"}
    repository.accept(repo().but(wrong))
    repository.move_to("2026-03-20")
    repository.accept(on("2026-03-20", repo("MODI").but(wrong | {"2.37": "900000"})))
    repository.move_to("2026-04-10")
    lines = drafted(repository, "CORR", wrong, {"2.23": "2.15"}, since=date(2026, 3, 1))
    assert [(str(line.event_date), ">900000<" in line.xml, ">2.15<" in line.xml) for line in lines] == [
        ("2026-03-10", False, True),
        ("2026-03-20", True, True),
        ("2026-04-10", True, True),
    ]
    assert [verdict.is_back_dated for verdict in send(repository, lines)] == [True, True, False]
    assert repository.held("2.23") == ["2.15"]
    later = drafted(repository, "CORR", values={"2.23": "2.2"}, since=date(2026, 3, 25))
    assert [str(line.event_date) for line in later] == ["2026-03-25", "2026-04-10"]


def test_what_cannot_take_the_action_is_left_out_with_the_reason(repository):
    repository.delegate(BANK)
    repository.accept(repo().but(POOLED | {"2.1": "POOLED"}), POOL, loan().but({"2.1": "LOAN"}))
    repository.accept(by(SERVICE, repo().but({"2.1": "THEIRS"})), sender=SERVICE)

    def obstacles(*order, **options):
        return {line.target.uti: line.obstacle[:30] for line in drafted(repository, *order, **options) if line.obstacle}

    assert obstacles("COLU", {}, {"2.89": "3"}) == {"POOLED": "Its collateral is that of a po"}
    assert obstacles("MODI", {}, {"2.23": "3"}) == {
        "LOAN": "A MODI of a securities or comm",
        "THEIRS": "Only its submitter, TEST00SERV",
    }
    assert obstacles("VALU").keys() == {"POOLED", "THEIRS"}
    assert obstacles("ETRM") == {}
    assert [line.target.uti for line in drafted(repository, "ETRM", sender=SERVICE)] == ["THEIRS"]
    assert drafted(repository, "ETRM", {"reporting": BANK, "2.78": BOND}, sender=THIRD) == []


def test_an_order_that_could_choose_or_change_the_wrong_thing_is_refused(repository):
    refused = [
        ("ETRM", {"tpye": "REPO"}, {}, "“tpye” is no filter"),
        ("ETRM", {"type": "RPO"}, {}, "The filter type"),
        ("ETRM", {"uti": " "}, {}, "has no value"),
        ("ETRM", {"regime": "emir"}, {}, "derivatives"),
        ("ETRM", {"2.14": "soon"}, {}, "2.14 Maturity date is “soon”"),
        ("ETRM", {}, {"2.23": "1"}, "does not change 2.23"),
        ("ETRM", {}, {"2.15": "2026-03-11"}, "after today"),
        ("MODI", {}, {"2.88": "1"}, "does not change 2.88"),
        ("COLU", {}, {"2.9": "GMRA"}, "does not change 2.9"),
        ("CORR", {}, {"2.1": "X"}, "No report changes"),
        ("CORR", {}, {"9.9": "X"}, "not the number of a field"),
        ("CORR", {}, {"2.10": "a\0"}, "control character"),
    ]
    for action, where, new_values, words in refused:
        with pytest.raises(CannotDraft, match=words):
            drafted(repository, action, where, new_values)
