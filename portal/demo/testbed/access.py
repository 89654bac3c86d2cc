"""Who may use the test bed."""

from django.core.exceptions import PermissionDenied
from django.http import Http404

from portal.db.installation import is_sandbox
from portal.demo.refusals import ONLY_IN_A_SANDBOX
from portal.entities.models import User


def expect_a_tester(user: User) -> None:
    if not is_sandbox():
        raise Http404(ONLY_IN_A_SANDBOX)
    if not (user.submits_for or user.is_operator):
        raise PermissionDenied("The test bed is for those who send reports, and for the operator.")


def firms_of(user: User) -> list[str]:
    """Those whose other side the user may have simulated."""
    if not user.submits_for:
        raise PermissionDenied("The other side is simulated only for those who send reports.")
    return [firm.lei for firm in user.submits_for]
