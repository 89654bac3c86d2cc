"""The verification rules of Article 1 of Regulation 2019/358. Nothing here imports Django."""

# Importing a module declares its rules.
from . import (
    causes,
    collateral,
    dates,
    files,
    formats,
    lending,
    loan,
    parties,
    permission,
    placeholders,
    register,
    schema,
    sequence,
    sheets,
)
from .catalogue import RULE_SET, RULES, Rule
from .plausibility import content as plausibility_of_content
from .plausibility import twins

__all__ = [
    "RULES",
    "RULE_SET",
    "Rule",
    "causes",
    "collateral",
    "dates",
    "files",
    "formats",
    "lending",
    "loan",
    "parties",
    "permission",
    "placeholders",
    "plausibility_of_content",
    "register",
    "schema",
    "sequence",
    "sheets",
    "twins",
]
