import atexit
import os
from contextlib import ExitStack

from django.core.wsgi import get_wsgi_application

from .operations.startup import opened

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
application = get_wsgi_application()

_held = ExitStack()
_held.enter_context(opened())
atexit.register(_held.close)
