"""The market's margin and reuse reports, which follow from its open deals."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from random import Random

from . import parties
from .assets import Content, amount, signed
from .deals import Deal
from .parties import Firm


class Balances:
    def __init__(self, chance: Random) -> None:
        self._chance = chance
        self._reported: set[tuple[str, ...]] = set()

    def _action(self, update: str, *key: str) -> str:
        is_new = key not in self._reported
        self._reported.add(key)
        return "New" if is_new else update

    def margins(self, deals: list[Deal], day: date, at: str) -> Iterator[tuple[Firm, Content]]:
        """One for each bank and currency in which it has cleared deals. Each comes with its submitter."""
        cleared: Counter[tuple[Firm, str]] = Counter()
        for deal in deals:
            cleared[deal.reporters[0], deal.currency] += deal.cents * deal.is_cleared
        for (bank, currency), cents in (+cleared).items():
            submitter, variation = bank.delegate or bank, cents // 100_000 * self._chance.randint(1, 300)
            content = {
                "TechRcrdId": f"M{day:%m%d}{bank.lei[6:9]}{currency}",
                "RptgDtTm": at,
                "EvtDt": str(day),
                "CtrPty": {
                    "RptgCtrPty": {"LEI": bank.lei},
                    "OthrCtrPty": {"Lgl": {"LEI": parties.CCP.lei}},
                    "NttyRspnsblForRpt": {"LEI": bank.lei},
                    "RptSubmitgNtty": {"LEI": submitter.lei},
                },
                "CollPrtflId": f"DEMO-{currency}",
                "PstdMrgnOrColl": {
                    "InitlMrgnPstd": amount(cents // 50, currency),
                    "VartnMrgnPstd": amount(variation, currency),
                },
            }
            yield submitter, {self._action("TradUpd", bank.lei, currency): content}

    def reuse(self, day: date, at: str) -> Iterator[tuple[Firm, Content]]:
        def millions() -> int:
            return self._chance.randint(100, 9000) * 1_000_000

        for place, bank in enumerate(parties.BANKS):
            submitter, bonds = bank.delegate or bank, parties.GOVERNMENT_BONDS[place::60]
            cash = {"RinvstdCsh": {"Tp": "REPM", "RinvstdCshAmt": amount(millions(), "EUR")}, "CshRinvstmtRate": "1.9"}
            content = {
                "TechRcrdId": f"U{day:%m%d}{bank.lei[6:9]}",
                "RptgDtTm": at,
                "CtrPty": {
                    "RptSubmitgNtty": {"LEI": submitter.lei},
                    "RptgCtrPty": {"LEI": bank.lei},
                    "NttyRspnsblForRpt": {"LEI": bank.lei},
                },
                "CollCmpnt": {
                    "Scty": [
                        {"ISIN": each.isin, "ReuseVal": {"Estmtd": amount(millions(), each.currency)}} for each in bonds
                    ],
                    "Csh": cash,
                },
                "EvtDay": str(day),
                "FndgSrc": {"Tp": "REPO", "MktVal": signed(millions(), "EUR")},
            }
            yield submitter, {self._action("CollReuseUpd", bank.lei): content}
