import asyncio
import socket
import warnings
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand


class Command(BaseCommand):
    help = "The SFTP server. `serve` starts it when PORTAL_SFTP_PORT is set."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("descriptor", type=int, help="of a socket that is already listening")

    def handle(self, *args: Any, descriptor: int, **options: Any) -> None:
        warnings.filterwarnings("ignore", module="asyncssh")  # of algorithms that it carries and we do not accept
        from portal.operations.sftp.server import serve

        asyncio.run(serve(socket.socket(fileno=descriptor)))
