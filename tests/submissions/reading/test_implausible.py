"""Plausibility against what is stored, and the SFTs on which a warning stands."""

from datetime import date

from submissions.reading import system
from submissions.reading.days import as_at
from submissions.reading.implausible import implausible
from submissions.rules import RULES
from submissions.rules.plausibility.declaring import CONCERNS
from tests.reports import BANK, OTHER, SERVICE, both_sides, by, loan, on, repo

TUESDAY = date(2026, 3, 10)
WEDNESDAY = date(2026, 3, 11)
TWIN = "same-trade-under-two-utis"
IN_CENTS = {"2.37": "100000000", "2.38": "100549444"}


def named(uti, record, changes=None):
    return record.but({"2.1": uti} | (changes or {}))


def rules_in(verdicts):
    return [[finding.rule for finding in verdict.findings] for verdict in verdicts]


def listed(day):
    return sorted(implausible(as_at(day, system.sfts()), day).values_list("uti", flat=True))


def test_every_rule_that_counts_is_a_warning():
    assert {RULES[rule_id].severity for rule_id in CONCERNS} == {"warning"}


def test_a_warning_stands_until_its_part_is_mended_and_no_past_day_changes(repository):
    repository.accept(
        named("RIGHT", repo()),
        named("RATE", repo(), {"2.23": "215"}),
        named("RATEKEPT", repo(), {"2.23": "215"}),
        named("PRICE", repo(), {"2.87": "1.02"}),
        named("PRICEKEPT", repo(), {"2.87": "1.02"}),
        named("CENTS", repo(), IN_CENTS),
        named("CENTSKEPT", repo(), IN_CENTS),
        named("ENDED", repo(), {"2.23": "215"}),
        named("VALUED", loan()),
        named("UNSET", repo(), {"2.91": "1900-01-01"}),
        named("UNSETKEPT", repo(), {"2.91": "1900-01-01"}),
    )
    on_tuesday = ["CENTS", "CENTSKEPT", "ENDED", "PRICE", "PRICEKEPT", "RATE", "RATEKEPT", "UNSET", "UNSETKEPT"]
    assert listed(TUESDAY) == on_tuesday

    repository.move_to("2026-03-11")
    later = [
        named("RATE", repo("MODI")),
        named("RATEKEPT", repo("COLU")),
        named("PRICE", repo("COLU")),
        named("PRICEKEPT", repo("MODI")),
        named("CENTS", repo("MODI")),
        named("CENTSKEPT", repo("COLU")),
        named("CENTSKEPT", repo("MODI"), IN_CENTS),
        named("ENDED", repo("ETRM")),
        named("VALUED", loan("VALU"), {"2.57": "101000000"}),
        named("UNSET", repo("COLU")),
        named("UNSETKEPT", repo("MODI")),
    ]
    verdicts = repository.accept(*(on("2026-03-11", record) for record in later))
    out_of_scale = ["collateral-out-of-scale"]
    misvalued = ["market-value-out-of-scale"]
    assert rules_in(verdicts) == [[], [], [], [], [], out_of_scale, out_of_scale, [], misvalued, [], []]
    assert listed(WEDNESDAY) == ["CENTSKEPT", "PRICEKEPT", "RATEKEPT", "UNSETKEPT", "VALUED"]
    assert listed(TUESDAY) == on_tuesday

    analyst = repository.browser("submitter", BANK)
    found = analyst.get("/sfts/?warning=any").context["page"]
    assert sorted(state.uti for state in found) == listed(WEDNESDAY)
    download = analyst.get("/sfts/found.csv?warning=rate-in-basis-points").getvalue().decode()
    assert len(download.splitlines()) == 2 and "RATEKEPT" in download
    mended = repository.state("RATE").get_absolute_url()
    assert "most likely 2.15% in basis points" not in analyst.get(mended).text
    assert "most likely 2.15% in basis points" in analyst.get(f"{mended}?date=2026-03-10").text
    assert not repository.browser("submitter", OTHER).get("/sfts/?warning=any").context["page"]


def test_a_partial_return_and_a_fall_in_prices_raise_no_alarm(repository):
    returned = loan("MODI").but({"2.46": "10000", "2.56": "10000"})
    fallen = {"2.89": "25", "2.87": "92", "2.88": "920000"}
    verdicts = repository.accept(loan(), returned, named("REPO", repo()), named("REPO", repo("COLU"), fallen))
    assert rules_in(verdicts) == [[], [], [], []]


def test_a_trade_that_is_reported_again_under_another_uti_counts_until_either_is_cancelled(repository):
    repository.accept(named("FIRST", repo()))
    repository.move_to("2026-03-10T13:00")
    (verdict,) = repository.accept(named("SECOND", repo()))
    (finding,) = verdict.findings
    assert (finding.rule, finding.field) == (TWIN, "2.1") and "the SFT FIRST" in finding.message
    repository.accept(named("SECOND", repo("MODI")))
    assert listed(TUESDAY) == ["SECOND"]
    page = repository.state("SECOND").get_absolute_url()
    analyst = repository.browser("submitter", BANK)
    assert "the SFT FIRST" in analyst.get(page).text

    repository.move_to("2026-03-11")
    repository.accept(named("FIRST", repo("EROR")))
    assert (listed(TUESDAY), listed(WEDNESDAY)) == (["SECOND"], [])
    assert "the SFT FIRST" not in analyst.get(page).text


def test_blocks_and_other_trades_are_no_twins(repository):
    def at(minute, uti, changes=None):
        return named(uti, repo(), {"2.12": f"2026-03-09T08:{minute:02}:00Z"} | (changes or {}))

    midnight = {"2.12": "2026-03-09T00:00:00Z"}
    first = [at(1, "BLOCK1"), at(1, "BLOCK2"), at(2, "ONEBYONE1"), at(3, "HALF1"), at(4, "LONE"), at(5, "OLD")]
    verdicts = repository.send(*first, at(6, "DAY1", midnight), at(7, "LATE1"), at(3, "HALF2", {"2.8": "OTC1"}))
    assert rules_in(verdicts)[:-1] == [[]] * 8 and verdicts[-1].category
    repository.move_to("2026-03-10T12:01")
    assert rules_in(repository.accept(at(2, "ONEBYONE2"))) == [[]]

    repository.move_to("2026-03-10T15:00")
    verdicts = repository.accept(
        at(1, "BLOCK3"),
        at(3, "HALF2"),
        at(4, "OTHERRATE", {"2.23": "2.16"}),
        at(4, "OTHERSIDE", {"1.9": "TAKE"}),
        at(4, "OTHERSECOND", {"2.12": "2026-03-09T08:04:01Z"}),
        at(5, "REBOOKED"),
        named("OLD", repo("EROR")),
        at(6, "DAY2", midnight),
        at(7, "LATE2"),
        at(7, "LATE3"),
    )
    assert rules_in(verdicts) == [[]] * 10


def test_a_sender_is_told_nothing_of_an_sft_that_it_may_not_see(repository):
    repository.delegate(BANK)
    repository.delegate(OTHER)
    repository.accept(named("OWN", repo()))
    repository.accept(by(OTHER, named("THEIRS", repo()), OTHER).but({"1.11": BANK, "1.9": "TAKE"}), sender=OTHER)
    repository.move_to("2026-03-10T15:00")
    in_cents = named("OWN", repo("COLU"), {"2.83": "100000000", "2.88": "102000000"})
    verdicts = repository.accept(by(SERVICE, in_cents), by(SERVICE, both_sides(named("AGAIN", repo()))), sender=SERVICE)
    assert rules_in(verdicts) == [[], []]
    assert rules_in(repository.accept(in_cents)) == [["collateral-out-of-scale"]]
