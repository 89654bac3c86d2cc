"""Random actions, days and file splits, played against a small model that shares no code with the product."""

import io
import json
import random
from copy import deepcopy
from datetime import UTC, date, datetime, time, timedelta

import pytest
from django.core.management import call_command

from portal.standards import clock
from tests.reports import BANK, SERVICE, by, loan

pytestmark = pytest.mark.slow
DAY = timedelta(days=1)
CLOSED = {date(2026, 4, 3), date(2026, 4, 6), date(2026, 12, 25), date(2026, 12, 26), date(2027, 1, 1)}
STARTS = [date(2026, 3, 11), date(2026, 3, 31), date(2026, 12, 22), date(2026, 12, 29)]  # weekend, Easter, year's end
EXECUTED = "2026-03-02"


def working_day_after(day):
    day += DAY
    return day if day.weekday() < 5 and day not in CLOSED else working_day_after(day)


class Model:
    """Securities loans. Each part of one is (event date, value)."""

    def __init__(self):
        self.loans = {}

    def verdict(self, action, uti, sender, event, matures, today):
        held = self.loans.get(uti)
        is_full = action in ("NEWT", "POSC", "MODI", "CORR")
        business = "Business" if is_full and matures and event > matures else None
        if action in ("NEWT", "POSC"):
            return "Logical" if held else business
        if not held or held["end"] == "EROR" or (held["end"] == "POSC" and action not in ("CORR", "EROR")):
            return "Logical"
        if sender != held["sender"] and (action in ("MODI", "CORR") or (action in ("ETRM", "EROR") and sender != BANK)):
            return "Logical"
        if action == "EROR":
            return None
        old = held["matures"]
        changes = is_full and matures != old and event >= held["loan"][0]
        extends = changes and action == "MODI" and old and (not matures or matures > old)
        if extends and today > working_day_after(old):
            return "Logical"
        if action != "CORR":
            if held["end"] == "ETRM" and (action == "ETRM" or event > held["ended"]):
                return "Logical"
            if held["end"] != "ETRM" and old and event > old and not extends:
                return "Logical"
        return "Business" if changes and today > working_day_after(event) else business

    def apply(self, action, uti, sender, event, matures, value):
        held = self.loans.setdefault(uti, {"sender": sender, "end": None})
        parts = {"MODI": ["loan"], "COLU": ["collateral"], "VALU": ["valuation"], "ETRM": [], "EROR": []}
        for part in parts.get(action, ["loan", "collateral", "valuation"]):
            if part not in held or held[part][0] <= event:
                held[part] = event, value
                if part == "loan":
                    held["matures"] = matures
        if action in ("ETRM", "EROR", "POSC"):
            held["end"], held["ended"] = action, event

    def outstanding(self, day):
        return {
            uti: [held[part][1] for part in ("loan", "collateral", "valuation")]
            for uti, held in self.loans.items()
            if not held["end"] and (not held["matures"] or held["matures"] > day)
        }


def written(action, uti, sender, event, matures, value, now):
    changes = {
        "2.1": uti,
        "1.1": f"{now.date()}T00:00:00Z",
        "Envlp": {"xml": f"<n>{value}</n>"},
    }  # so none is a duplicate
    if action != "EROR":
        changes["2.3"] = str(event)
    if action in ("NEWT", "POSC", "MODI", "CORR"):
        term = {"MtrtyDt": matures and str(matures), "TermntnOptn": None if action == "POSC" else "NOAP"}
        changes |= {
            "2.12": f"{EXECUTED}T08:00:00Z",
            "2.13": EXECUTED,
            "2.56": value,
            "Term/Fxd" if matures else "Term/Opn": term,
        }
    numbers = {"COLU": ["2.88"], "VALU": ["2.57"], "MODI": [], "ETRM": [], "EROR": []}.get(action, ["2.57", "2.88"])
    return by(
        sender,
        loan(action).but(changes | dict.fromkeys(numbers, value) | ({"2.15": str(event)} if action == "ETRM" else {})),
    )


def exported(day):
    call_command("export", "state", "--for", BANK, "--date", day, "--format", "json", stdout=(said := io.StringIO()))
    return {
        each["fields"]["2.1"]: [
            each["fields"]["2.56"],
            each["groups"]["collateral component"][0]["2.88"],
            each["groups"]["asset lent"][0]["2.57"],
        ]
        for each in json.loads(said.getvalue())["records"]
    }


@pytest.mark.parametrize("seed", range(12))
def test_verdicts_and_every_past_state_are_the_models(repository, seed):
    chance, model, serial, ends_of_days, seen = random.Random(seed), Model(), 0, {}, set()
    repository.delegate(BANK)
    for count in range(12):
        today = STARTS[seed % len(STARTS)] + count * DAY
        moments = chance.sample(
            [time(0), time(0, 0, 1), time(12), time(23, 59, 59), time(23, 59, 59, 999_999)], chance.randint(0, 4)
        )
        for moment in sorted(moments):
            clock.stop_at(now := datetime.combine(today, moment, UTC))
            sender, records, expected = chance.choice([BANK, BANK, BANK, SERVICE]), [], []
            for _ in range(chance.randint(1, 14)):
                serial += 1
                action = chance.choices("NEWT POSC MODI CORR COLU VALU ETRM EROR".split(), [7, 1, 8, 3, 4, 4, 2, 1])[0]
                uti = f"U{chance.randint(count, count + 5)}"
                event = today - chance.choice([0, 0, 0, 1, 1, 2, 4]) * DAY
                moved = chance.choice([None, *(today + days * DAY for days in (-1, 0, 1, 1, 2, 3, 20))])
                matures = model.loans[uti]["matures"] if uti in model.loans and chance.random() < 0.5 else moved
                expected.append(model.verdict(action, uti, sender, event, matures, today))
                if not expected[-1]:
                    model.apply(action, uti, sender, event, matures, str(serial))
                records.append(written(action, uti, sender, event, matures, str(serial), now))
            assert [each.category for each in repository.send(*records, sender=sender)] == expected
            seen.update(expected)
        ends_of_days[today] = deepcopy(model.outstanding(today))
    clock.stop_at(datetime.combine(today + DAY, time(), UTC))
    assert {day: exported(day) for day in ends_of_days} == ends_of_days
    assert seen == {None, "Logical", "Business"} and any(ends_of_days.values())
    call_command("rebuild", stdout=io.StringIO())
