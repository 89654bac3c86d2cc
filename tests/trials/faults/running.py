"""Plays the rounds, in several repositories side by side, and says what came of them."""

import os
import shutil
import tempfile
import threading
import time
import traceback
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random
from typing import NamedTuple

from . import checks, planning, steps, upgrading
from .playing import play
from .served import Served

_ONE_UPGRADE_IN = 100  # rounds


class Options(NamedTuple):
    rounds: int
    seed: int = 1
    repositories: int = 1
    only: str = ""  # the number of a repository, or "upgrades"
    work: str = ""
    fault: str = ""
    verbose: bool = False

    @property
    def upgrades(self):
        return self.rounds if self.work == "upgrade" else self.rounds // _ONE_UPGRADE_IN

    def to_replay(self, part):
        named = self._replace(only=part)._asdict()
        return " ".join(f"--{name} {value!r}" for name, value in named.items() if value and name != "verbose")


class Run:
    def __init__(self, options, folder):
        self.options = options
        self.folder = folder
        self.played = []  # the names of the work and of the fault
        self.for_real_minutes = []
        self.counted = Counter()
        self.failures = []
        self.is_interrupted = threading.Event()

    def play_in_a_repository(self, number):
        options = self.options
        is_sandbox = number == options.repositories - 1 and number > 0
        rounds = planning.rounds_of(
            number,
            seed=options.seed,
            count=len(range(number, options.rounds - options.upgrades, options.repositories)),
            in_all=options.rounds,
            is_sandbox=is_sandbox,
            only_work=options.work,
            only_fault=options.fault,
        )
        place = "at the start"
        try:
            with Served(self.folder / str(number), is_sandbox=is_sandbox) as site:
                site.start()
                steps.report(site)
                site.settle()
                for count, round in enumerate(rounds, 1):
                    place = f"in round {count} ({round})"
                    self._timed(f"{number}.{count} {round}", play, site, round)
                    self.played.append((round.work.name, round.fault.name))
                    if round.real_seconds:
                        self.for_real_minutes.append(round.fault.name)
                place = "in the final checks"
                self.counted += checks.expect_all(site)
        except Exception:
            self._fail(str(number), place)

    def play_upgrades(self):
        chance = Random(f"{self.options.seed} upgrades")
        faults = planning.dealt(planning.named(planning.possible(upgrading.FAULTS), self.options.fault), chance)
        place = "at the start"
        try:
            upgrades = upgrading.Upgrades(self.folder / "upgrades")
            for count in range(1, self.options.upgrades + 1):
                fault = next(faults)
                place = f"in round {count} (upgrade, {fault.name})"
                self._timed(f"upgrade {count}, {fault.name}", upgrades.play, count, fault, chance)
                self.played.append(("upgrade", fault.name))
        except Exception:
            self._fail("upgrades", place)

    def _timed(self, title, play, *arguments):
        assert not self.is_interrupted.is_set(), "the run was interrupted"
        start = time.monotonic()
        play(*arguments)
        if self.options.verbose:
            print(f"{time.monotonic() - start:5.1f} s  {title}", flush=True)

    def _fail(self, part, place):
        failure = f"FAILED {place}. To replay: {self.options.to_replay(part)}\n{traceback.format_exc()}"
        if (log := self.folder / part / "log").exists():
            kept = Path(tempfile.mkdtemp(prefix="sftr-failure-"), "log")
            failure += f"What the product logged is in {shutil.copy(log, kept)}\n"
        print(failure, flush=True)
        self.failures.append(failure)

    def summary(self):
        lines = [f"{len(self.played):,} rounds. In each, the fault struck while the work was under way."]
        for title, names in zip(("By work", "By fault"), zip(*self.played, strict=True), strict=False):
            lines += ["", title, *(f"{count:6,}  {name}" for name, count in sorted(Counter(names).items()))]
        if self.for_real_minutes:
            lines += ["", f"For real minutes: {', '.join(self.for_real_minutes)}"]
        lines += ["", "Found as they should be", *(f"{count:6,}  {name}" for name, count in self.counted.items())]
        return "\n".join([*lines, "", f"Failures: {len(self.failures)}"])


def run(options):
    assert not (kinds := planning.unprovoked_kinds()), f"No work in work.py provokes these kinds of job: {kinds}"
    with tempfile.TemporaryDirectory(prefix="sftr-") as name, ThreadPoolExecutor(options.repositories + 1) as threads:
        Path(name).chmod(0o755)
        os.environ.setdefault("TESTS_KEEP_IN", name)
        trial = Run(options, Path(name))
        parts = []
        for number in range(min(options.repositories, options.rounds - options.upgrades)):
            if options.only in ("", str(number)):
                parts.append(threads.submit(trial.play_in_a_repository, number))
        if options.upgrades and options.only in ("", "upgrades"):
            parts.append(threads.submit(trial.play_upgrades))
        try:
            for part in parts:
                part.result()
        finally:
            trial.is_interrupted.set()  # each ends after its round, and takes its processes and disks with it
    return trial
