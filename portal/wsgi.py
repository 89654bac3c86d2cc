"""The web application, with its database ready and its routes loaded before gunicorn forks its workers."""

import atexit
import gc
import os
from contextlib import ExitStack

from django.core.wsgi import get_wsgi_application
from django.db import connections
from django.urls import get_resolver

from .operations.startup import opened

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
gc.set_threshold(50_000)  # imports and pages make many objects, and few cycles
application = get_wsgi_application()

_database = ExitStack()
_database.enter_context(opened())
atexit.register(_database.close)
get_resolver().url_patterns  # noqa: B018
connections.close_all()  # gunicorn's workers are forked from this process
gc.freeze()  # all that is loaded now lives to the end, so the collector need not look at it
