import argparse
import os
import signal
import sys

import django

from tests.trials import faults

parser = argparse.ArgumentParser(description=faults.__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("--rounds", type=int, default=100)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--repositories", type=int, default=8, help="that run side by side; the last is a sandbox")
parser.add_argument("--only", default="", help="play only the rounds of the repository with this number, or `upgrades`")
parser.add_argument("--work", default="", help="only work with one of these words in its name; or `upgrade`")
parser.add_argument("--fault", default="", help="only faults with one of these words in their name")
parser.add_argument("--verbose", action="store_true", help="a line for each round")
arguments = parser.parse_args()

signal.signal(signal.SIGTERM, signal.default_int_handler)
os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
django.setup()

from .running import Options, run  # noqa: E402  # which needs Django's apps

trial = run(Options(**vars(arguments)))
print(trial.summary())
sys.exit(bool(trial.failures))
