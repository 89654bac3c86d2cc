"""Django looks here for an app's models. Each is declared in the package whose job it serves."""

from .drafts import models as drafts  # noqa: F401
from .followup import models as followup  # noqa: F401
from .log import models as log  # noqa: F401
from .log import removals, transfer_requests, transfers  # noqa: F401
from .maps import models as maps  # noqa: F401
from .reading import models as reading  # noqa: F401
from .state import models as state  # noqa: F401
