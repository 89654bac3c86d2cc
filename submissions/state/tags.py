"""The facts of a report by which a mandate can cover it, as words such as "cur:EUR". No Django."""

from collections.abc import Iterable, Sequence

from portal.standards.iso20022.reader import Part
from portal.standards.jurisdiction import LOCAL

SECTOR, OTHER_COUNTRY, BRANCH, FOREIGN_BRANCH = "sec:", "oth:", "br:", "obr:"
VENUE, CCP, CURRENCY, BENCHMARK = "mic:", "ccp:", "cur:", "idx:"
ISSUER, ISSUER_COUNTRY, COMMODITY = "iss:", "jur:", "com:"
LEFT_A_POOL = "pool:left"
_THEN = "|"  # in a state's tags: before it are those of the past

_COMMODITY_CLASSES = {"AG": "AGRI", "EN": "NRGY", "FR": "FRGT", "ME": "METL", "EV": "ENVR", "EX": "MCEX", "OT": "OTHR"}
_OF_AN_ASSET = (("2.48", CURRENCY), ("2.54", ISSUER), ("2.53", ISSUER_COUNTRY), ("2.43", COMMODITY))
_OF_A_COMPONENT = (
    ("2.77", CURRENCY), ("2.85", CURRENCY), ("2.86", CURRENCY), ("2.88 currency", CURRENCY), ("2.93", ISSUER),
    ("2.92", ISSUER_COUNTRY), ("2.80", COMMODITY),
)  # fmt: skip


def benchmark_tag(name: str) -> str:
    return BENCHMARK + "_".join(name.upper().split())


def _of_parts(parts: Sequence[Part], fields: Iterable[tuple[str, str]]) -> list[str]:
    return [kind + value for part in parts for number, kind in fields if (value := part.get(number))]


def of_a_side(side: Part) -> str:
    tags = [SECTOR + each for each in side.get("1.5", ()) if each]
    if country := side.get("1.12"):
        tags.append(OTHER_COUNTRY + country)
        if country not in LOCAL.countries and side.get("1.8"):
            tags.append(FOREIGN_BRANCH + side["1.8"])
    if side.get("1.7"):  # whether its own country is outside the EEA is for the register to say
        tags.append(BRANCH + side["1.7"])
    return " ".join(tags)


def of_a_loan(fields: Part, currency: str, assets: Sequence[Part], rates: Sequence[Part]) -> str:
    tags = [CURRENCY + currency] if currency else []
    tags += _of_parts((fields,), (("2.8", VENUE), ("2.7", CCP)))
    tags += _of_parts(assets, _OF_AN_ASSET) if assets else _of_parts(rates, (("2.34", CURRENCY),))
    tags += [benchmark_tag(name) for name in (fields.get("2.59"), *(rate.get("2.25") for rate in rates)) if name]
    return " ".join(dict.fromkeys(tags))


def of_collateral(components: Sequence[Part]) -> str:
    return " ".join(dict.fromkeys(_of_parts(components, _OF_A_COMPONENT)))


def of_a_derivative(fields: Part, side: Part) -> str:
    named = {VENUE: ["2.15"], CCP: ["2.37"], CURRENCY: ["2.9", "2.10", "2.11", "2.61"]}
    tags = _of_parts([fields], [(number, kind) for kind, numbers in named.items() for number in numbers])
    tags += [SECTOR + each for each in side.get("1.6", ()) if each] + _of_parts([side], [("1.5", OTHER_COUNTRY)])
    tags += [benchmark_tag(fields[number]) for number in ("2.55", "2.58") if fields.get(number)]
    if entity := fields.get("2.84"):
        tags.append(ISSUER + entity if len(entity) == 20 else ISSUER_COUNTRY + entity[:2])
    if base := _COMMODITY_CLASSES.get(fields.get("2.65", "")):
        tags.append(COMMODITY + base)
    return " ".join(dict.fromkeys(tags))


def _apart(held: str) -> tuple[list[str], str]:
    past, _, present = held.rpartition(_THEN)
    return past.split(), present.strip()


def _together(past: Iterable[str], present: str) -> str:
    return f"{words} {_THEN} {present}".strip() if (words := " ".join(dict.fromkeys(past))) else present


def succeeded(held: str, present: str, *, is_correction: bool) -> str:
    """A tag that an update removes was true in its time, and stays. One that a correction removes never was."""
    if held == present or not held:
        return present
    past, replaced = _apart(held)
    return _together(past if is_correction else [*past, *sorted({*replaced.split()} - {*present.split()})], present)


def with_past(held: str, earlier: str) -> str:
    past, present = _apart(held)
    return _together([*past, *earlier.split()], present)
