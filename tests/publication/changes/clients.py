"""Readers of the feeds: the manual's own client, and a plain one that remembers what it was given."""

import json
from types import SimpleNamespace

from tests.test_manual import examples

(PROGRAM,) = examples("feed.md", "python")
STATE_REPORTS = ("state", "margin-state", "reuse-state")


def manuals_client():
    names = {"__name__": "client"}
    exec(PROGRAM, names)
    return SimpleNamespace(**names)


def held_in(copy):
    return {key: json.loads(state) for key, state in copy.execute("SELECT key, state FROM states")}


def by_key(records):
    return {record["key"]: record for record in records}


class Follower:
    def __init__(self, browser, feed="", part="state"):
        self.browser = browser
        self.address = f"/api/v1/changes/{feed}"
        self.part = part
        self.cursor = None
        self.copy = {}

    def ask(self, **parameters):
        return self.browser.get(self.address, parameters | ({"after": self.cursor} if self.cursor else {}))

    def take_a_page(self, **parameters):
        answer = self.ask(**parameters)
        assert answer.status_code == 200, answer.text
        page = answer.json()
        for result in page["results"]:
            if result["keep"]:
                self.copy[result["key"]] = result[self.part]
            else:
                self.copy.pop(result["key"], None)
        self.cursor = page["cursor"]
        return page

    def catch_up(self, **parameters):
        results = []
        for _ in range(200):
            page = self.take_a_page(**parameters)
            results += page["results"]
            if page["complete"]:
                return results
        raise AssertionError("the feed never ends")

    def news(self, **parameters):
        """Of states: what happened to which, by UTI or else by subject."""
        before = dict(self.copy)
        told = []
        for result in self.catch_up(**parameters):
            state = result["state"] or before.get(result["key"], {"fields": {}})
            told.append((result["action"] or result["happened"], state["fields"].get("2.1", result["subject"])))
        return told
