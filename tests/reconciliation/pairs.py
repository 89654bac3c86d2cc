"""The other counterparty's report of the same deal, and what reconciliation says of the two."""

from datetime import date

from portal.standards import clock
from reconciliation.breaks import advice
from reconciliation.runs import running
from tests.reports import BANK, CASH, OTHER, euro, repo, report, side

POOL = repo("COLU").but({"2.1": None, "2.73": "true"})
POOLED = {"2.73": "true", "AsstTp": None, "BsktIdr/NotAvlbl": "NTAV"}


def cash_pool(value, sft_type="REPO"):
    """A negative value is the provider's."""
    amount = {"Amt": euro(str(abs(value))), "Sgn": "false" if value < 0 else None}
    assets = "Collsd/AsstTp" if sft_type == "SLEB" else "AsstTp"
    return report("COLU", sft_type).but({"2.1": None, "2.73": "true", assets: {"Csh": CASH | {"Amt": amount}}})


def theirs(record, role="TAKE", firm=OTHER):
    full = record.action in ("NEWT", "MODI", "POSC", "CORR")
    return record.but({"1.2": firm, "CtrPty": side(firm, BANK, role, full=full)})


def report_both(repository, ours, other=None):
    repository.accept(ours)
    repository.accept(theirs(other or ours), sender=OTHER)


def listed(repository, lei=BANK, day=None):
    """By UTI. A pool's is None."""
    statuses = advice.statuses(repository.viewer(lei), date.fromisoformat(day) if day else clock.today())
    return {each["uti"]: each for each in statuses}


def outcomes(repository, lei=BANK, day=None):
    return {uti: each["outcome"] for uti, each in listed(repository, lei, day).items()}


def reconciled(repository, lei=BANK):
    running.reconcile()
    return outcomes(repository, lei)
