"""The keys of the analysis in words."""

from collections.abc import Mapping

from portal.standards.sftr import codes
from publication.positions import wording
from submissions.reading import buckets

HEADINGS = {
    "counterparty": "Reporting counterparty",
    "other_counterparty": "Other counterparty",
    "sft_type": "Type",
    "currency": "Currency",
    "tenor": "Tenor",
    "clearing": "Clearing",
    "time_left": "Time left",
    "collateral_type": "Type",
    "issuer_country": "Issuer's country",
    "quality": "Quality",
    "haircut": "Haircut",
    "isin": "ISIN",
    "issuer": "Issuer",
}
PARTIES = ("counterparty", "other_counterparty", "issuer")
_WORDS = {
    "sft_type": {code: wording.sft_type(code) for code in codes.SFT_TYPES},
    "tenor": buckets.MATURITIES,
    "time_left": buckets.MATURITIES,
    "clearing": {"cleared": "Cleared", "not cleared": "Not cleared"},
    "collateral_type": codes.COMPONENT_TYPES | codes.SECURITY_TYPES,
    "quality": codes.QUALITIES,
}


def steps_of(key: str) -> list[str]:
    """Its values, if they have an order of their own."""
    if key == "haircut":
        return buckets.haircuts()
    return list(buckets.MATURITIES) if key in ("tenor", "time_left") else []


def label(key: str, value: str, names: Mapping[str, str]) -> str:
    if not value:
        return "Not reported" if key == "issuer" else "None"  # as cash has no country or ISIN
    if key in PARTIES:
        return names.get(value, value)
    return value.capitalize() if key == "haircut" else _WORDS.get(key, {}).get(value, value)
