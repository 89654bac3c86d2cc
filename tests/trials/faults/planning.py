"""Which rounds each repository plays. It all follows from the seed."""

from random import Random
from typing import NamedTuple

from portal.jobs import registry

from . import disks, harms, work

_LONG_RUN = 500  # rounds. In a shorter one, no outage lasts for real minutes.
_REAL_SECONDS = 120


class Round(NamedTuple):
    work: work.Work
    fault: harms.Fault
    share: float  # of the work's steps, after which the fault strikes
    seed: int  # for what else is left to chance
    real_seconds: int = 0  # that the outage lasts, with no help from the harness afterwards

    def __str__(self):
        return f"{self.work.name}, {self.fault.name}"


def unprovoked_kinds():
    return registry.names() - {each.watched for each in work.ALL}


def possible(faults):
    return [fault for fault in faults if disks.can_mount() or not fault.needs_root]


def dealt(choices, chance):
    """Endlessly, from a pack that has each as often as its weight says, so that even a short run has them all."""
    while True:
        pack = [each for each in choices for _ in range(int(each.weight + chance.random()))]
        yield from chance.sample(pack, len(pack))


def rounds_of(repository, *, seed, count, in_all, is_sandbox, only_work="", only_fault=""):
    """A sandbox's users may move its clock as they like, so it is not guarded against one that goes back."""
    chance = Random(f"{seed} {repository}")
    works = [each for each in work.ALL if is_sandbox or not each.needs_a_sandbox]
    works = [each._replace(weight=6) if each.needs_a_sandbox else each for each in works]
    faults = [each for each in possible(harms.ALL) if not (is_sandbox and each is harms.CLOCK_BACK)]
    works = dealt(named(works, only_work), chance)
    faults = dealt(named(faults, only_fault), chance)
    rounds = [Round(next(works), next(faults), chance.uniform(0, 1.1), chance.getrandbits(32)) for _ in range(count)]
    lasting = possible(harms.FOR_REAL_MINUTES)
    if in_all >= _LONG_RUN and repository < len(lasting):
        (a_file,) = named(work.ALL, "notice of rejections")
        in_its_intake = a_file._replace(name="file with rejections", watched="feedback")
        rounds[0] = rounds[0]._replace(work=in_its_intake, fault=lasting[repository], real_seconds=_REAL_SECONDS)
    return rounds


def named(choices, words):
    found = [each for each in choices if any(word in each.name for word in words.split(","))]
    assert found, f"nothing is named {words!r}"
    return found
