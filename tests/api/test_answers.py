"""schemathesis holds the answer of every route to its schema, on a repository that has something in each list."""

import datetime
import re

import httpx
import pytest
from django.urls import resolve

from publication.daily.exports import KINDS
from reconciliation.runs.running import reconcile
from tests.reconciliation.pairs import report_both
from tests.reports import BANK, STATE, repo
from tests.submissions.access.test_routes import fill

pytestmark = pytest.mark.slow
UNSAFE = ("post", "put", "patch", "delete")


def path_of(address, paths):
    """The one with the fewest parameters, as OpenAPI has it."""
    fitting = [path for path in paths if re.fullmatch(re.sub(r"\\{\w+\\}", "[^/]+", re.escape(path)), address)]
    return min(fitting, key=lambda path: path.count("{"))


def fault_in(answer, operation, address):
    if str(answer.status_code) not in operation.definition.raw["responses"]:
        return f"{answer.status_code} is not described"
    if not answer.get("Content-Type", "").startswith("application/json"):
        return None
    request = httpx.Request("GET", f"http://testserver{address}")
    response = httpx.Response(
        answer.status_code, headers=dict(answer.headers), content=answer.getvalue(), request=request
    )
    response.elapsed = datetime.timedelta()
    try:
        operation.validate_response(response)
    except (AssertionError, BaseExceptionGroup) as failure:
        return [str(each)[:330] for each in getattr(failure, "exceptions", [failure])[:3]]
    return None


def test_every_answer_is_as_described_and_no_route_takes_what_it_does_not_know(repository):
    import schemathesis

    addresses = fill(repository)
    repository.move_to("2026-03-16")
    report_both(repository, repo().but({"2.1": "BROKEN"}), repo().but({"2.1": "BROKEN", "2.23": "0.0215"}))
    reconcile()
    firm = repository.browser("administrator", BANK)
    supervisor = repository.browser("supervisor", STATE)
    described = firm.get("/api/v1/schema/?format=json").json()
    schema = schemathesis.openapi.from_dict(described)

    routes = [address for name, address in addresses.items() if name.startswith("api-") and name != "api-docs"]
    as_json = [address.replace(".csv", ".json") for address in routes if "/weekly/" in address and ".csv" in address]
    as_json += [f"/api/v1/exports/{kind}.json?date={day}" for kind in KINDS for day in ("2026-03-10", "2026-03-16")]
    as_json += ["/api/v1/fields/?regime=emir", "/api/v1/leis/?q=test"]
    faults = {}
    for address in routes + as_json:
        plain = address.partition("?")[0]
        if not hasattr(resolve(plain).func.cls, "get") or "/test-bed/" in plain:
            continue
        answer = firm.get(address)
        if answer.status_code in (403, 404):
            answer = supervisor.get(address)
        faults[address] = fault_in(answer, schema[path_of(plain, described["paths"])]["GET"], address)
        if "nonsense" not in firm.get(f"{plain}?nonsense=1").json():
            faults[plain] = "takes an unknown parameter"

    for address in routes:
        for method in (each for each in UNSAFE if hasattr(resolve(address.partition("?")[0]).func.cls, each)):
            for browser in (firm, supervisor):
                answer = getattr(browser, method)(address, {"nonsense": 1}, content_type="application/json")
                if not 400 <= answer.status_code < 500 or (
                    answer.status_code == 400 and "nonsense" not in answer.json()
                ):
                    faults[f"{method} {address}"] = f"answers an unknown key with {answer.status_code}"
    assert not any(faults.values()), "\n".join(f"{where}: {fault}" for where, fault in faults.items() if fault)
