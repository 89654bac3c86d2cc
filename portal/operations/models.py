"""Django looks here for an app's models. Those with the label "operations" are declared in lower packages."""

from portal.db import installation  # noqa: F401
from portal.jobs import models  # noqa: F401
