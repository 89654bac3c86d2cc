from portal.operations.errors import SetupError
from portal.standards.iso20022.validation import further_schemas

from ..verification.content import further_schemas_folder


def expect_usable_schemas() -> None:
    """A broken PORTAL_SCHEMAS is the operator's fault, and must not look like a fault in a firm's file."""
    try:
        if folder := further_schemas_folder():
            further_schemas(folder)
    except ValueError as error:
        raise SetupError(str(error)) from None
