"""The market's margin and reuse reports, which follow from its open deals."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from random import Random

from . import parties
from .assets import amount, signed
from .deals import Deal
from .market import Made
from .parties import Firm


class Balances:
    def __init__(self, chance: Random) -> None:
        self._chance = chance
        self._reported: set[tuple[str, ...]] = set()

    def _action(self, update: str, *key: str) -> str:
        is_new = key not in self._reported
        self._reported.add(key)
        return "New" if is_new else update

    def margins(self, deals: list[Deal], day: date, at: str) -> Iterator[Made]:
        """One for each bank and currency in which it has cleared deals."""
        cleared: Counter[tuple[Firm, str]] = Counter()
        for deal in deals:
            cleared[deal.reporters[0], deal.currency] += deal.cents if deal.is_cleared else 0
        for (bank, currency), cents in cleared.items():
            if not cents:
                continue
            submitter = bank.delegate or bank
            variation = cents // 100_000 * self._chance.randint(1, 300)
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
            yield Made(submitter, {self._action("TradUpd", bank.lei, currency): content})

    def reuse(self, day: date, at: str) -> Iterator[Made]:
        def millions() -> int:
            return self._chance.randint(100, 9000) * 1_000_000

        for place, bank in enumerate(parties.BANKS):
            submitter = bank.delegate or bank
            bonds = parties.GOVERNMENT_BONDS[place::60]
            cash = {"RinvstdCsh": {"Tp": "REPM", "RinvstdCshAmt": amount(millions(), "EUR")}, "CshRinvstmtRate": "1.9"}
            securities = [
                {"ISIN": bond.isin, "ReuseVal": {"Estmtd": amount(millions(), bond.currency)}} for bond in bonds
            ]
            content = {
                "TechRcrdId": f"U{day:%m%d}{bank.lei[6:9]}",
                "RptgDtTm": at,
                "CtrPty": {
                    "RptSubmitgNtty": {"LEI": submitter.lei},
                    "RptgCtrPty": {"LEI": bank.lei},
                    "NttyRspnsblForRpt": {"LEI": bank.lei},
                },
                "CollCmpnt": {"Scty": securities, "Csh": cash},
                "EvtDay": str(day),
                "FndgSrc": {"Tp": "REPO", "MktVal": signed(millions(), "EUR")},
            }
            yield Made(submitter, {self._action("CollReuseUpd", bank.lei): content})
