"""Articles 3 and 4 of Regulation 2019/363: who generates the UTI, which side a firm is, and a new UTI."""

import secrets
import string
from typing import NamedTuple

from .identifiers import is_lei

# By type of SFT: what the collateral provider does, and what the taker does.
ROLES = {
    "REPO": ("seller", "buyer"),
    "SBSC": ("seller", "buyer"),
    "SLEB": ("borrower", "lender"),
    "MGLD": ("borrower", "lender"),
}
_PARAGRAPHS = {"REPO": 2, "SBSC": 2, "SLEB": 3, "MGLD": 4}


class Answer(NamedTuple):
    code: str
    words: str
    source: str


def side_of(sft_type: str, role: str) -> Answer:
    """Field 1.9. `role` is what the firm does at the start: seller or buyer, or borrower or lender."""
    if sft_type not in ROLES:
        raise ValueError(f"In a {sft_type} a firm is the party to no known type of SFT.")
    provider, taker = ROLES[sft_type]
    source = f"Article 4({_PARAGRAPHS[sft_type]})"
    if role == provider:
        return Answer("GIVE", f"The {role} is the collateral provider.", source)
    if role == taker:
        return Answer("TAKE", f"The {role} is the collateral taker.", source)
    raise ValueError(f"In a {sft_type} a firm is the {provider} or the {taker}.")


def who_generates(
    sft_type: str,
    side: str,
    *,
    executed_centrally: bool = False,
    confirmed_centrally: bool = False,
    cleared: bool = False,
    we_are_financial: bool = True,
    they_are_financial: bool = True,
) -> Answer:
    """Where the counterparties have not agreed. The code is ccp, venue, platform, us or them; `side` is our 1.9."""
    if sft_type not in ROLES or side not in ("GIVE", "TAKE"):
        raise ValueError(f"The type is one of {', '.join(ROLES)}, and the side is GIVE or TAKE.")
    if cleared and (executed_centrally or confirmed_centrally):
        words = "The CCP generates it for the clearing member, and the clearing member another for its counterparty."
        return Answer("ccp", words, "Article 3(2)(a)" if executed_centrally else "Article 3(2)(c)")
    if executed_centrally:
        return Answer("venue", "The trading venue generates it for its member.", "Article 3(2)(b)")
    if confirmed_centrally:
        return Answer("platform", "The confirmation platform generates it.", "Article 3(2)(d)")
    if we_are_financial != they_are_financial:
        return _a_counterparty("financial counterparty", is_us=we_are_financial, source="Article 3(2)(e)(i)")
    if sft_type == "SLEB":
        return _a_counterparty("collateral provider", is_us=side == "GIVE", source="Article 3(2)(e)(ii)")
    return _a_counterparty("collateral taker", is_us=side == "TAKE", source="Article 3(2)(e)(iii)")


def _a_counterparty(role: str, *, is_us: bool, source: str) -> Answer:
    if is_us:
        return Answer("us", f"You generate it, as the {role}.", source)
    return Answer("them", f"The other counterparty generates it, as the {role}.", source)


def new_uti(lei: str) -> str:
    """The LEI of whoever generates it and twenty random characters, as ISO 23897 has it."""
    if not is_lei(lei):
        raise ValueError(f"{lei[:30]!r} is not an LEI.")
    return lei + "".join(secrets.choice(string.ascii_uppercase + string.digits) for _ in range(20))
