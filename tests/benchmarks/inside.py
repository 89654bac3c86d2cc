"""Prints how long one command takes inside its process, so that start-up does not count."""

import os
import sys
import time
from pathlib import Path

import django
from django.core.management import call_command

from portal.demo.parties import SERVICE

if __name__ == "__main__":
    source, target, step = sys.argv[1:]
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    django.setup()
    from portal.operations.startup import opened

    arguments = (
        ["submit", source, "--as", SERVICE.lei] if step == "submit" else ["export", "state", "--for", SERVICE.lei]
    )
    with opened(), Path(target).open("w", encoding="utf-8") as output:
        start = time.perf_counter()
        call_command(*arguments, stdout=output)
        print(time.perf_counter() - start)
