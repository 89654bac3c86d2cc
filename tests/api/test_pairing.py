"""All that a firm can do on a page, it can do through the API. A new page that takes a POST must be named here."""

import dis
import inspect
from functools import cache
from itertools import pairwise
from types import CodeType

from django.urls import URLPattern, get_resolver

OURS = ("portal", "publication", "reconciliation", "submissions")
PAIRED = {
    "upload": "POST api-submissions",
    "enter": "POST api-rows",
    "enter-change": "POST api-rows",
    "map-file": "GET api-original, POST api-maps, POST api-submissions",
    "map-columns": "POST api-maps, POST api-submissions",
    "send-tried": "POST api-maps, POST api-submissions",
    "map": "PUT api-map",
    "map-version": "PUT api-map",
    "maps": "POST api-maps",
    "map-change": "PUT api-map",
    "map-retire": "DELETE api-map",
    "map-book": "POST api-maps, POST api-comparisons",
    "draft-new": "POST api-drafts",
    "draft-check": "POST api-draft-check",
    "draft-send": "POST api-draft-send",
    "draft-again": "POST api-draft-again",
    "comparisons": "POST api-comparisons",
    "comparison": "POST api-comparison-fixes",
    "compared-row": "PATCH api-comparison-rows",
    "comparison-assign": "PATCH api-comparison-rows",
    "rejection": "POST api-rejections-change",
    "rejections-change": "POST api-rejections-change",
    "refused-files-change": "POST api-refused-files-change",
    "bare-sft": "POST api-bare-sft-assign",
    "missing-collateral-assign": "POST api-bare-sft-assign",
    "break": "PATCH api-break",
    "break-assign": "POST api-break-assign",
    "delegations": "POST api-delegations, POST api-hand-overs",
    "revoke": "POST api-revoke",
    "organisation": "POST api-people, DELETE api-person, POST api-tokens, DELETE api-token, POST api-sftp-keys, DELETE api-sftp-key",
    "transfer-ask": "POST api-transfer-out, POST api-transfer-in, POST api-transfer-lei",
    "transfer": "POST api-transfer-check, POST api-transfer-withdraw",
    "test-bed": "POST api-clock, POST api-simulator, POST api-reset",
}
A_PERSONS_OWN = {"account", "mfa_index"}  # whether to get mail
AN_AUTHORITYS = {"access-ask", "mandate", "new-query", "query", "query-change"}
THE_OPERATORS = {"access-request", "outlier-mark", "peer-call", "retention", "retention-run", "retry"}
A_PEERS = {"peer-announcement", "peer-details", "peer-pairing", "peer-totals"}


def routes(patterns=None):
    for each in patterns or get_resolver().url_patterns:
        if isinstance(each, URLPattern):
            yield each.name, each.callback
        elif each.app_name != "admin":
            yield from routes(each.url_patterns)


def is_ours(thing):
    return (getattr(thing, "__module__", None) or getattr(thing, "__name__", "")).startswith(OURS)


def instructions_of(code):
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions_of(constant)


@cache
def named_in(thing):
    """The words of a function's or a class's code, and those of our functions and classes that it names."""
    if inspect.isclass(thing):
        return set(), [each for each in vars(thing).values() if inspect.isfunction(each)]
    function = inspect.unwrap(thing)
    if not inspect.isfunction(function):  # an object that is called, as a feed is
        return set(), [type(function)]
    steps = list(instructions_of(function.__code__))
    named = []
    for step, following in pairwise(steps):
        if step.opname == "LOAD_GLOBAL":
            found = function.__globals__.get(step.argval)
            named.append(vars(found).get(following.argval) if inspect.ismodule(found) else found)
    words = {step.argval for step in steps if isinstance(step.argval, str)}
    return words, [each for each in named if (inspect.isfunction(each) or inspect.isclass(each)) and is_ours(each)]


def takes_a_post(view):
    wrapper = view
    while hasattr(wrapper, "__wrapped__"):
        if "POST" in inspect.getclosurevars(wrapper).nonlocals.get("request_method_list", ()):
            return True
        wrapper = wrapper.__wrapped__
    seen = {view}
    waiting = [view]
    while waiting:
        words, called = named_in(waiting.pop())
        if "POST" in words:
            return True
        waiting += set(called) - seen
        seen |= set(called)
    return False


def test_each_page_that_takes_a_post_is_paired_or_is_not_a_firms():
    pages = {name for name, view in routes() if is_ours(view) and not hasattr(view, "cls") and takes_a_post(view)}
    assert not pages ^ (PAIRED.keys() | A_PERSONS_OWN | AN_AUTHORITYS | THE_OPERATORS | A_PEERS)


def test_each_pair_has_its_operations():
    views = dict(routes())
    for operations in PAIRED.values():
        for operation in operations.split(", "):
            method, name = operation.split()
            assert hasattr(views[name].cls, method.lower()), operation
