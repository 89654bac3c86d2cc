import atexit
import gc
import os
from contextlib import ExitStack

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from .operations.startup import opened

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
application = get_wsgi_application()

_held = ExitStack()
_held.enter_context(opened())
atexit.register(_held.close)
get_resolver().url_patterns  # noqa: B018
gc.freeze()  # all that is loaded now lives to the end, so the collector need not look at it
