"""The product's settings, in a scratch data directory of this process's own."""

import atexit
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path


def _has_room_in(memory):
    with suppress(OSError):
        status = os.statvfs(memory)
        return status.f_bavail * status.f_frsize > 6 * 2**30 and not status.f_flag & (os.ST_NOEXEC | os.ST_RDONLY)
    return False


THOROUGHNESS = int(os.environ.get("FUZZ", "1"))
for name in [name for name in os.environ if name.startswith("PORTAL_") and name != "PORTAL_POSTGRES_BIN"]:
    del os.environ[name]
os.environ.pop("DATABASE_URL", None)
if "TMPDIR" not in os.environ and _has_room_in("/dev/shm"):  # no test cuts the power, so none need wait for a disk
    os.environ["TMPDIR"] = tempfile.tempdir = "/dev/shm"
SCRATCH = Path(tempfile.mkdtemp(prefix="sftr-tests-"))
SCRATCH.chmod(0o755)  # PostgreSQL may run as another user
atexit.register(shutil.rmtree, SCRATCH, ignore_errors=True)
os.environ.setdefault("TESTS_KEEP_IN", str(SCRATCH))  # the first process's, which its workers inherit
os.environ["PORTAL_HOME"] = str(SCRATCH / "home")
FEEDS = ("PORTAL_ECB_URL", "PORTAL_GLEIF_URL", "PORTAL_MIC_URL")
os.environ |= dict.fromkeys(FEEDS, "")  # no test calls the real addresses

from portal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or each test client would scan every static file
PORTAL_MAIL_BACKEND = "django.core.mail.backends.locmem.EmailBackend"
