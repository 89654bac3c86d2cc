"""How a firm's report of a deal differs from the other side's. Each is valid, so only reconciliation finds it."""

from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from portal.standards.calendar import next_working_day

from .assets import Content
from .deals import Deal
from .parties import BANKS, INVESTORS, Firm

Changes = Mapping[str, Callable[[Any], Any]]  # by the name of an element


def rewritten(content: Content, changes: Changes) -> Content:
    def anew(name: str, value: Any) -> Any:
        if value and name in changes:
            return changes[name](value)
        if isinstance(value, list):
            return [anew(name, item) for item in value]
        if isinstance(value, dict):
            return rewritten(value, changes)
        return value

    return {name: anew(name, value) for name, value in content.items()}


def _as_fraction(rate: str) -> str:
    return f"{Decimal(rate).scaleb(-2):f}"


def _local_time(moment: str) -> str:
    return f"{datetime.fromisoformat(moment) - timedelta(hours=5):%Y-%m-%dT%H:%M:%SZ}"


def _negative(signed: Content) -> Content:
    return signed | {"Sgn": "false"}


LOCAL_TIME: Changes = {"ExctnDtTm": _local_time, "ClrDtTm": _local_time}
_GIVEN: Changes = {"MktVal": _negative, "NmnlVal": _negative, "Qty": lambda quantity: f"-{quantity}"}
_HABITS: dict[Firm, Changes] = {
    BANKS[1]: LOCAL_TIME,
    BANKS[3]: {"Rate": _as_fraction, "LndgFee": _as_fraction},
    BANKS[4]: {"ValDt": lambda day: str(next_working_day(date.fromisoformat(day)))},
    BANKS[5]: {"HrcutOrMrgn": lambda haircut: str(Decimal(haircut) + Decimal("0.5"))},
    BANKS[6]: {"Sd": lambda side: "GIVE"},
    INVESTORS[3]: {"UnqTradIdr": lambda uti: uti.replace("DEMO", "DEMOOWN")},
}


def as_written_by(firm: Firm, deal: Deal, record: Content) -> Content:
    """A firm with a habit shows it in a third of its deals. A pool's giver rightly reports it as negative."""
    if deal.collateral == "pool":
        return rewritten(record, _GIVEN) if "CollUpd" in record and firm is deal.giver else record
    has_habit = firm in _HABITS and len(deal.reporters) == 2 and deal.cents // 100_000 % 3 == 1
    return rewritten(record, _HABITS[firm]) if has_habit and not _would_show(firm, deal) else record


def _would_show(firm: Firm, deal: Deal) -> bool:
    """A rate as a fraction gets a warning where the principal amounts give the true one."""
    has_both_amounts = deal.sft_type == "REPO" and deal.maturity_date is not None and not deal.index
    return has_both_amounts and "Rate" in _HABITS[firm]
