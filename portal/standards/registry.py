"""What rules need to know of GLEIF's register and of the repository's own, as plain values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Registration(NamedTuple):
    status: str
    country: str
    is_branch: bool
    is_escb_member: bool


@dataclass(frozen=True)
class Authority:
    """For whom one organisation may report on one day: Article 1(1)(c) of 2019/358, and Article 4(3) of SFTR."""

    lei: str
    principals: frozenset[str]  # itself, and those that have delegated to it
    funds: Mapping[str, frozenset[str]]  # by the principal that manages them
    financial_principals: frozenset[str]
    non_financials: frozenset[str]  # every organisation enrolled as such
    regime: str = "sftr"
    delegates: Mapping[str, frozenset[str]] = field(default_factory=dict)  # that each financial principal ever had

    def covers(self, counterparty: str, other: str, responsible: str) -> bool:
        return counterparty in self.principals or self.answers_for(responsible, counterparty, other)

    def answers_for(self, principal: str, counterparty: str, other: str) -> bool:
        """Whether Article 4(3) makes `principal` responsible for the counterparty's report."""
        if counterparty in self.funds.get(principal, ()):
            return True
        return principal == other and principal in self.financial_principals and counterparty in self.non_financials

    def is_only_the_other_side(self, counterparty: str, responsible: str) -> bool:
        """Whether, if it covers the report at all, that is only as the financial side of a non-financial's trade."""
        return counterparty not in self.principals and counterparty not in self.funds.get(responsible, ())

    def reaches(self, principal: str, submitter: str, responsible: str) -> bool:
        """Whether what `submitter` started, or was handed, is that financial side's to report on."""
        is_its_delegate = responsible == principal and submitter in self.delegates.get(principal, ())
        return submitter == principal or is_its_delegate

    def principal_for(self, counterparty: str, other: str) -> str:
        """The principal that Article 4(3) makes responsible for the report, or "" if it makes none."""
        for principal in (*sorted(self.funds), other):
            if self.answers_for(principal, counterparty, other):
                return principal
        return ""
