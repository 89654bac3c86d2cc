"""Prints how long one command takes inside its process, so that start-up does not count."""

import gc
import os
import sys
import time
from pathlib import Path

import django
from django.core.management import call_command

if __name__ == "__main__":
    target, *arguments = sys.argv[1:]
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    django.setup()
    from portal.operations.startup import opened

    with opened(), Path(target).open("w", encoding="utf-8") as output:
        gc.freeze()  # as the entry point does
        gc.set_threshold(50_000)
        start = time.perf_counter()
        call_command(*arguments, stdout=output)
        print(time.perf_counter() - start)
