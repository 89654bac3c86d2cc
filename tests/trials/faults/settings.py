"""The product's settings, with the harness's clock and trap inside each of its processes."""

import os
import tempfile

from portal.settings import *  # noqa: F403

INSTALLED_APPS = [*INSTALLED_APPS, "tests.trials.faults.inside.Inside"]  # noqa: F405
MIDDLEWARE = [*MIDDLEWARE, "tests.trials.faults.inside.middleware"]  # noqa: F405
tempfile.tempdir = os.environ["TMPDIR"]  # or Python would turn to the machine's own disk when ours is full
