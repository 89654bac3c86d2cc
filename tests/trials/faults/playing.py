"""One round: the work is caught in the trap, the fault strikes and lasts, and the repository has to recover."""

import time
from concurrent.futures import ThreadPoolExecutor
from random import Random

from portal.jobs.attempts import MOST_ATTEMPTS

from . import harms, steps
from .machine import PATIENCE
from .served import LONGEST_PAUSE


def play(site, round):
    chance = Random(round.seed)
    work = round.work.play(site)
    next(work)
    if round.fault is harms.CLOCK_BACK:
        site.settle()  # it can only know that its clock is behind a time that it has seen
    site.trap.arm(round.work.watched, round.share)
    with ThreadPoolExecutor(2) as threads:
        try:
            users = [threads.submit(next, work, None)]
            _await_the_trap(site, *users)
            # Meanwhile another file comes. It calls for a question to the peer, and its fault for a mail.
            further_file = steps.written(site, with_a_fault=round.fault is harms.MAIL_DOWN or chance.random() < 0.2)
            with round.fault.during(site, chance):
                site.trap.release()
                if round.fault.lasts:
                    users.append(threads.submit(steps.upload, site, further_file))
                    _let_it_last(site, round)
            site.settle(lambda: all(map(_has_ended, users)), skips_pauses=not round.real_seconds)
        except BaseException:
            site.has_ended = True
            site.trap.release()
            raise
    if chance.random() < 0.1:
        site.kill_the_follower()
        site.start_the_follower()


def _has_ended(user):
    """Raises what it failed with."""
    if user.done():
        user.result()
    return user.done()


def _await_the_trap(site, user):
    end = time.monotonic() + PATIENCE
    next_tick = time.monotonic() + 1
    while not site.trap.has_sprung:
        _has_ended(user)
        assert time.monotonic() < end, f"the work was never started, while these waited: {site.unfinished_jobs()}"
        if time.monotonic() > next_tick:
            site.tick()
            next_tick = time.monotonic() + 2
        time.sleep(0.02)


def _let_it_last(site, round):
    """For more pauses than a job has attempts, so that one that took the outage for its own fault would give up."""
    if round.real_seconds:
        time.sleep(round.real_seconds)
        return
    time.sleep(0.3)
    for count in range(MOST_ATTEMPTS + 1):
        site.clock.skip(LONGEST_PAUSE)
        if (count == 0 or site.has_a_troubled_job()) and not site.tick():
            time.sleep(0.4)
