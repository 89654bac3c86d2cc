"""`load organisations`, `delegations` and `mandates`. They are the admin's import without its preview."""

from collections.abc import Iterator

from portal.files.tables import BadFile
from portal.reference.loaders import Loaded
from portal.web.admin_base import Resource, dataset

from .resources import DelegationResource, MandateResource, OrganisationResource


def _load(resource: type[Resource], lines: Iterator[str]) -> Loaded:
    data, line_of = dataset(resource, resource.table(lines))
    result = resource().import_data(data, use_transactions=True, rollback_on_validation_errors=True)
    for error in result.base_errors:
        raise BadFile(str(error.error))
    for number, errors in result.row_errors():
        raise BadFile(str(errors[0].error), line_of[number - 1])
    for row in result.invalid_rows:
        cells = data.dict[row.number - 1]
        faults = (
            f"{name} is “{cells[name][:60]}”. {said[0]}" if name in cells else said[0]
            for name, said in row.error_dict.items()
        )
        raise BadFile(" ".join(faults), line_of[row.number - 1])
    return Loaded(len(data), result.totals["new"] + result.totals["update"])


def load_organisations(lines: Iterator[str], complete: bool) -> Loaded:
    return _load(OrganisationResource, lines)


def load_delegations(lines: Iterator[str], complete: bool) -> Loaded:
    return _load(DelegationResource, lines)


def load_mandates(lines: Iterator[str], complete: bool) -> Loaded:
    return _load(MandateResource, lines)
