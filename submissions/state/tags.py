"""A tag is a fact of a report by which a mandate can cover it, as a word such as "cur:EUR". No Django.

A state keeps the tags of its whole life: "cur:USD | cur:EUR" was in dollars once, and is in euro now.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from portal.standards.iso20022.reader import Part
from portal.standards.jurisdiction import LOCAL

SECTOR = "sec:"
OTHER_COUNTRY = "oth:"
BRANCH = "br:"
FOREIGN_BRANCH = "obr:"  # of an other counterparty from outside the area
VENUE = "mic:"
CCP = "ccp:"
CURRENCY = "cur:"
BENCHMARK = "idx:"
ISSUER = "iss:"
ISSUER_COUNTRY = "jur:"
COMMODITY = "com:"
FORMER = "was:"  # the reporting counterparty's LEI, or its country, before a change of LEI
FORMER_OTHER = "owas:"  # the other counterparty's LEI before one
LEFT_A_POOL = "pool:left"
_THEN = "|"  # between the past tags and the present ones

# By field number, the kind of tag that its value makes.
_OF_A_LOAN = {"2.8": VENUE, "2.7": CCP}
_OF_A_RATE = {"2.34": CURRENCY}
_OF_AN_ASSET = {"2.48": CURRENCY, "2.54": ISSUER, "2.53": ISSUER_COUNTRY, "2.43": COMMODITY}
_OF_A_COMPONENT = {
    "2.77": CURRENCY,
    "2.85": CURRENCY,
    "2.86": CURRENCY,
    "2.88 currency": CURRENCY,
    "2.93": ISSUER,
    "2.92": ISSUER_COUNTRY,
    "2.80": COMMODITY,
}
_OF_A_DERIVATIVE = {"2.15": VENUE, "2.37": CCP, "2.9": CURRENCY, "2.10": CURRENCY, "2.11": CURRENCY, "2.61": CURRENCY}
_COMMODITY_CLASSES = {"AG": "AGRI", "EN": "NRGY", "FR": "FRGT", "ME": "METL", "EV": "ENVR", "EX": "MCEX", "OT": "OTHR"}


def benchmark_tag(name: str) -> str:
    return BENCHMARK + "_".join(name.upper().split())


def _of_parts(parts: Sequence[Part], kinds: Mapping[str, str]) -> list[str]:
    return [kind + value for part in parts for number, kind in kinds.items() if (value := part.get(number))]


@lru_cache(maxsize=4096)
def _shared(tags: str) -> str:
    """One object for equal texts. `sys.intern` would do, but Python 3.12 never frees what it has interned."""
    return tags


def _each_once(tags: Iterable[str]) -> str:
    return _shared(" ".join(dict.fromkeys(tags)))


def of_a_side(side: Part) -> str:
    tags = [SECTOR + sector for sector in side.get("1.5", ()) if sector]
    if country := side.get("1.12"):
        tags.append(OTHER_COUNTRY + country)
        if country not in LOCAL.countries and side.get("1.8"):
            tags.append(FOREIGN_BRANCH + side["1.8"])
    if side.get("1.7"):  # whether its own country is outside the EEA is for the register to say
        tags.append(BRANCH + side["1.7"])
    return _shared(" ".join(tags))


def of_a_loan(fields: Part, currency: str, assets: Sequence[Part], rates: Sequence[Part]) -> str:
    tags = [CURRENCY + currency] if currency else []
    tags += _of_parts([fields], _OF_A_LOAN)
    tags += _of_parts(assets, _OF_AN_ASSET) if assets else _of_parts(rates, _OF_A_RATE)
    benchmarks = [fields.get("2.59"), *(rate.get("2.25") for rate in rates)]
    tags += [benchmark_tag(name) for name in benchmarks if name]
    return _each_once(tags)


def of_collateral(components: Sequence[Part]) -> str:
    return _each_once(_of_parts(components, _OF_A_COMPONENT))


def of_a_derivative(fields: Part, side: Part) -> str:
    tags = _of_parts([fields], _OF_A_DERIVATIVE)
    tags += [SECTOR + sector for sector in side.get("1.6", ()) if sector]
    tags += _of_parts([side], {"1.5": OTHER_COUNTRY})
    tags += [benchmark_tag(fields[number]) for number in ("2.55", "2.58") if fields.get(number)]
    if entity := fields.get("2.84"):  # an LEI, or a country with perhaps a region
        tags.append(ISSUER + entity if len(entity) == 20 else ISSUER_COUNTRY + entity[:2])
    if base := _COMMODITY_CLASSES.get(fields.get("2.65", "")):
        tags.append(COMMODITY + base)
    return _each_once(tags)


def all_in(held: str) -> set[str]:
    """Past and present."""
    return set(held.split()) - {_THEN}


def _apart(held: str) -> tuple[list[str], str]:
    past, _, present = held.rpartition(_THEN)
    return past.split(), present.strip()


def present_in(held: str) -> list[str]:
    _past, present = _apart(held)
    return present.split()


def renamed(tags: Iterable[str], old_lei: str, new_lei: str) -> list[str]:
    replacements = {kind + old_lei: kind + new_lei for kind in (CCP, ISSUER)}
    return list(dict.fromkeys(replacements.get(tag, tag) for tag in tags))


def _together(past: list[str], present: str) -> str:
    return f"{_each_once(past)} {_THEN} {present}".strip() if past else present


def succeeded(held: str, present: str, *, is_correction: bool) -> str:
    """A tag that an update removes was true in its time, and stays. One that a correction removes never was."""
    if held == present or not held:
        return present
    past, replaced = _apart(held)
    if not is_correction:
        past += sorted(set(replaced.split()) - set(present.split()))
    return _together(past, present)


def with_past(held: str, earlier: str) -> str:
    past, present = _apart(held)
    return _together([*past, *earlier.split()], present)
