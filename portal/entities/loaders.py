"""`load organisations`, `delegations` and `mandates`. They are the admin's import without its preview."""

from portal.files.sources import Source
from portal.files.tables import BadFile
from portal.reference.loaders import Loaded
from portal.web.resources import Resource, dataset

from .resources import DelegationResource, MandateResource, OrganisationResource


def _in_words(errors: dict[str, list[str]], cells: dict[str, str]) -> str:
    """The first message about each column, after what its cell holds."""
    sentences = []
    for column, messages in errors.items():
        if column in cells:
            sentences.append(f"{column} is “{cells[column][:60]}”.")
        sentences.append(messages[0])
    return " ".join(sentences)


def _load(resource: type[Resource], source: Source) -> Loaded:
    data, line_of = dataset(resource, resource.table(source))
    result = resource().import_data(data, use_transactions=True, rollback_on_validation_errors=True)
    if result.base_errors:
        raise BadFile(str(result.base_errors[0].error))
    if failed_rows := result.row_errors():
        number, errors = failed_rows[0]
        raise BadFile(str(errors[0].error), line_of[number - 1])
    if result.invalid_rows:
        row = result.invalid_rows[0]
        raise BadFile(_in_words(row.error_dict, cells=data.dict[row.number - 1]), line_of[row.number - 1])
    return Loaded(len(data), result.totals["new"] + result.totals["update"])


def load_organisations(source: Source, complete: bool) -> Loaded:
    return _load(OrganisationResource, source)


def load_delegations(source: Source, complete: bool) -> Loaded:
    return _load(DelegationResource, source)


def load_mandates(source: Source, complete: bool) -> Loaded:
    return _load(MandateResource, source)
