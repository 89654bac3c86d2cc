"""The closed lists of codes that answers share. Each is an enum of the OpenAPI description."""

from portal.standards.regimes import MESSAGES, REGIMES
from portal.standards.sftr.codes import SFT_TYPES
from portal.web.api_shapes import Code
from submissions.log import findings, subjects
from submissions.state.values import Status


class Regime(Code):
    codes = REGIMES


class Subject(Code):
    """What a report or a state is about. A pool is the collateral for a net exposure."""

    codes = subjects.Subject


class Action(Code):
    codes = dict.fromkeys(action for message in MESSAGES.values() for action in message.actions)


class SftType(Code):
    codes = SFT_TYPES


class Category(Code):
    """The stage of verification, in the order in which a record meets them."""

    codes = findings.Category


class Severity(Code):
    """Only an error rejects a record."""

    codes = findings.Severity


class RecordStatus(Code):
    codes = ("accepted", "rejected")


class SubmissionStatus(Code):
    codes = ("pending", "accepted", "partial", "rejected")


class StateStatus(Code):
    codes = ("outstanding", "matured", *(status for status in Status if status != Status.OPEN))


class Side(Code):
    """Field 1.9: the provider of the collateral, or its taker."""

    codes = ("GIVE", "TAKE")
