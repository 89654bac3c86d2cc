"""Work that is done on a guess."""

import time
from contextlib import ExitStack

from portal.operations.sharing import HeadStart


def stamped(item):
    return item, time.monotonic()


def test_a_right_guess_is_not_worked_out_again_and_a_wrong_one_is_never_given():
    with ExitStack() as resources:
        pool = HeadStart(stamped, str, resources)
        pool.guess("right")
        pool.guess("wrong")
        list(pool.results(["waited for"]))  # which a process takes up only after those
        time.sleep(0.2)
        pool.guess("late")  # and those that are done go to disk
        asked_at = time.monotonic()
        results = list(pool.results(["never guessed", "late", "right"]))
    assert [item for item, _ in results] == ["never guessed", "late", "right"]
    assert results[2][1] < asked_at < results[0][1]
