"""The time of day in one repository. The machine's own clock is never touched."""

import mmap
import time
from datetime import UTC, datetime, timedelta


class Shift:
    """How far the product's clock is from the machine's. All its processes read it from one file."""

    def __init__(self, folder):
        with (folder / "shift").open("r+b") as file:
            self._cell = memoryview(mmap.mmap(file.fileno(), 8)).cast("d")

    @property
    def seconds(self):
        return self._cell[0]

    @seconds.setter
    def seconds(self, seconds):
        self._cell[0] = seconds


class Clock:
    """The true time, as the firms know it. The product's clock may be set behind that."""

    def __init__(self, folder, start):
        (folder / "shift").write_bytes(bytes(8))
        self._shift = Shift(folder)
        self._true_shift = timedelta()
        self._lag = timedelta()
        self.skip_to(start)

    def now(self):
        return datetime.fromtimestamp(time.time(), UTC) + self._true_shift

    def today(self):
        return self.now().date()

    def skip(self, span):
        self._true_shift += span
        self.set_behind(self._lag)

    def skip_to(self, moment):
        self.skip(moment - self.now())

    def set_behind(self, lag):
        self._lag = lag
        self._shift.seconds = (self._true_shift - lag).total_seconds()
