import http.client
import io
import signal
import socket
import time
from argparse import ArgumentParser
from contextlib import ExitStack
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, call_command
from django.db import connections
from django.utils.module_loading import import_string

from portal.entities.models import Membership, Role
from portal.jobs import runner
from portal.jobs.kinds import CLUSTERS
from portal.operations import environment
from portal.operations.errors import SetupError
from portal.operations.processes import Child
from portal.operations.startup import BEFORE_SERVING
from portal.operations.supervising import supervise

_GUNICORN = (
    "--workers=2",
    "--threads=16",  # calls that wait for a feed take half of them at most
    "--preload",
    "--keep-alive=65",
    "--graceful-timeout=3",
    "--log-level=warning",
    "--no-control-socket",
)


class Command(BaseCommand):
    help = "Run the database, the web server, the workers and the scheduler, until Ctrl-C."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.allow_abbrev = False  # the entry point must see --demo spelt out
        parser.add_argument("--demo", action="store_true", help="a fictional market, in a data directory of its own")
        parser.add_argument("--port", type=int, default=8000, help="default 8000; 0 takes any free port")
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on; default 127.0.0.1")

    def handle(self, *args: Any, demo: bool, port: int, host: str, **options: Any) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell may have started us with it ignored
        signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGTERM))
        for path in BEFORE_SERVING:
            import_string(path)()
        with _listening(host, port) as listener, ExitStack() as stack:
            notes = [call_command("demo", stdout=io.StringIO())] if demo else _first_steps()
            bind = f"--bind=fd://{listener.fileno()}"
            web = Child("web server", "gunicorn", "portal.wsgi", bind, *_GUNICORN, pass_fds=(listener.fileno(),))
            stack.callback(web.stop)
            children: dict[Child, str | None] = {web: None}
            if settings.PORTAL_SFTP_PORT:
                sftp_listener = stack.enter_context(_listening(host, settings.PORTAL_SFTP_PORT, "PORTAL_SFTP_PORT"))
                descriptor = sftp_listener.fileno()
                sftp = Child("SFTP server", "portal", "sftp", str(descriptor), pass_fds=(descriptor,))
                stack.callback(sftp.stop)
                children[sftp] = None
                notes.append(f"SFTP is on port {settings.PORTAL_SFTP_PORT}.")
            for cluster in CLUSTERS:
                runner.wake(cluster)
                child = Child(f"cluster of {cluster}", "portal", "qcluster", "--skip-checks", Q_CLUSTER_NAME=cluster)
                stack.callback(child.stop)
                children[child] = cluster
            for child in children:
                stack.callback(child.ask_to_stop)
            connections.close_all()
            address = _wait_for_an_answer(listener, web)
            try:
                self.stdout.write(f"\nsftr-portal is running at {settings.PORTAL_URL or address}/")
                if settings.PORTAL_URL not in ("", address):
                    notes.append(f"It listens on {address}, for the proxy.")
                for note in (*notes, f"Its data is in {settings.PORTAL_HOME}. Ctrl-C stops it."):
                    self.stdout.write(f"\n{note}")
                self.stdout.flush()
                supervise(children)
            except (KeyboardInterrupt, SystemExit):
                for name in (signal.SIGINT, signal.SIGTERM):
                    signal.signal(name, signal.SIG_IGN)
                self.stderr.write("Stopping…", style_func=str)


def _first_steps() -> list[str]:
    notes = []
    if not Membership.objects.filter(role=Role.OPERATOR).exists():
        notes.append("There is no operator yet. Make one with: sftr-portal user you@example.org --role operator")
    if not environment.text("EMAIL_URL"):
        notes.append(f"EMAIL_URL is not set, so invitations and alerts are only written to {settings.EMAIL_FILE_PATH}.")
    return notes


def _listening(host: str, port: int, option: str = "--port") -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise SetupError(f"Cannot listen on {host}, port {port}: {error}. Choose another with {option}.") from None


def _wait_for_an_answer(listener: socket.socket, web: Child) -> str:
    host, port, *_ = listener.getsockname()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    while not web.has_ended:
        probe = http.client.HTTPConnection(host, port, timeout=2)
        try:
            probe.request("GET", "/static/portal/site.css", headers={"Host": "localhost"})
            probe.getresponse().read()
            return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        except OSError:
            time.sleep(0.1)
        finally:
            probe.close()
    raise SetupError("The web server did not start. Its own message is above.")
