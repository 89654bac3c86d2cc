"""The machines that a repository calls, as mocks on loopback: a mail server, a peer, and the reference feeds."""

import email
import email.policy
import json
import threading
from contextlib import contextmanager, suppress
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from tests.portal.reference.test_feeds import DAILY, LEIS, VENUES, zipped
from tests.programs import free_ports
from tests.reports import lei

_RELATIONSHIPS = (
    "Relationship.StartNode.NodeID,Relationship.EndNode.NodeID,Relationship.RelationshipType,"
    f"Relationship.RelationshipStatus\n{lei('NEW')},{lei('PARENT')},IS_FUND-MANAGED_BY,ACTIVE\n"
)


class MailServer:
    def __init__(self):
        self.letters = []
        (self.port,) = free_ports(1)
        self._is_busy = False

    def __enter__(self):
        self._controller = Controller(self, hostname="127.0.0.1", port=self.port, ready_timeout=60)
        self._controller.start()
        return self

    def __exit__(self, *error):
        self._controller.stop()

    async def handle_DATA(self, server, session, envelope):
        if self._is_busy:
            return "451 Try again later"
        self.letters.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    @contextmanager
    def down(self, chance):
        """It takes no connection, or no mail."""
        if chance.random() < 0.5:
            self.__exit__()
            yield
            self.__enter__()
        else:
            self._is_busy = True
            yield
            self._is_busy = False


class WebServer:
    """`answer` gives the status and the body for a path and what was sent to it."""

    def __init__(self, answer):
        self._trouble = None
        outer = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                if outer._trouble == "hangs up":
                    return
                status, body = (503, b"") if outer._trouble else answer(self.path, sent)
                with suppress(OSError):  # the caller has been killed
                    self.send_response(status)
                    self.send_header("Content-Length", str(len(body)))
                    self.end_headers()
                    self.wfile.write(body)

            do_GET = do_POST

            def log_message(self, *said):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()

    @contextmanager
    def down(self, chance):
        self._trouble = chance.choice(["hangs up", "is busy"])
        yield
        self._trouble = None


class Peer(WebServer):
    """It holds none of the SFTs that it is asked about."""

    def __init__(self):
        super().__init__(self._answer)
        self.announced = set()

    def _answer(self, path, sent):
        if path.endswith("totals"):
            return 200, sent
        if path.endswith("announcements"):
            self.announced.add(json.loads(sent)["id"])
        return 204, b""


class Feeds(WebServer):
    def __init__(self, clock):
        super().__init__(self._answer)
        self._clock = clock

    def _answer(self, path, sent):
        today = self._clock.today()
        history = "".join(f"{today - timedelta(back)},1.1,\n" for back in range(130))
        files = {
            "/ISO10383_MIC.csv": VENUES.encode(),
            "/eurofxref-hist.zip": zipped(f"Date,USD,\n{history}"),
            "/eurofxref-daily.xml": DAILY.replace("2026-03-10", str(today)).replace("1.2", "1.1").encode(),
            "/lei2/latest.csv": zipped(LEIS),
            "/rr/latest.csv": zipped(_RELATIONSHIPS),
        }
        return 200, files[path.partition("?")[0]]
