"""How much of a firm's trading a book seems to have. One desk's book must not end the trades of another. No Django."""

from collections.abc import Collection
from typing import NamedTuple

from portal.standards.sftr import codes

# More than both of these, and a file that was cut or filtered is likelier than so many early terminations.
_FEW = 9
_USUAL_SHARE = 0.25


class Business(NamedTuple):
    """SFTs that are likely to be kept in one system."""

    counterparty: str
    sft_type: str
    submitter: str


class Extent(NamedTuple):
    listed: Collection[Business]  # of which the book has a row
    outstanding: int
    lacking: int  # of those

    def doubt_about(self, business: Business) -> str:
        """Why an SFT that the book lacks may be running all the same."""
        if business not in self.listed:
            its_type = codes.SFT_TYPES[business.sft_type].lower()
            return f"The book has no {its_type} of this counterparty and submitter, so it may not cover them."
        if self.lacking > _FEW and self.lacking > _USUAL_SHARE * self.outstanding:
            return f"The book lacks {self.lacking:,} of the {self.outstanding:,} outstanding SFTs, so it may be a part."
        return ""
