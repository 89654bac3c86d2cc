"""Articles 3 and 4 of Regulation 2019/363: who generates the UTI, which side a firm is, and a new UTI."""

import secrets
import string
from typing import NamedTuple

from .identifiers import LEI_SHAPE, is_lei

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
    if role not in ROLES.get(sft_type, ()):
        raise ValueError(
            f"In a {sft_type} a firm is the {' or the '.join(ROLES.get(sft_type, ('party to no known type of SFT',)))}."
        )
    code, words = ("GIVE", "provider") if role == ROLES[sft_type][0] else ("TAKE", "taker")
    return Answer(code, f"The {role} is the collateral {words}.", f"Article 4({_PARAGRAPHS[sft_type]})")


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
        return Answer("ccp", words, f"Article 3(2)({'a' if executed_centrally else 'c'})")
    if executed_centrally:
        return Answer("venue", "The trading venue generates it for its member.", "Article 3(2)(b)")
    if confirmed_centrally:
        return Answer("platform", "The confirmation platform generates it.", "Article 3(2)(d)")
    if we_are_financial != they_are_financial:
        is_us, who, point = we_are_financial, "financial counterparty", "i"
    elif sft_type == "SLEB":
        is_us, who, point = side == "GIVE", "collateral provider", "ii"
    else:
        is_us, who, point = side == "TAKE", "collateral taker", "iii"
    words = f"You generate it, as the {who}." if is_us else f"The other counterparty generates it, as the {who}."
    return Answer("us" if is_us else "them", words, f"Article 3(2)(e)({point})")


def new_uti(lei: str) -> str:
    """The LEI of whoever generates it and twenty random characters, as ISO 23897 has it."""
    if not (LEI_SHAPE.fullmatch(lei) and is_lei(lei)):
        raise ValueError(f"{lei[:30]!r} is not an LEI.")
    return lei + "".join(secrets.choice(string.ascii_uppercase + string.digits) for _ in range(20))
