"""The file store that several machines can share."""

import tempfile
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from s3transfer.exceptions import RetriesExceededError
from storages.backends.s3 import S3Storage

from . import packing

ERRORS = (Boto3Error, BotoCoreError, ClientError, RetriesExceededError)


class S3Store(S3Storage):
    # By default a store that does not answer would hold a request for five minutes.
    client_config = Config(connect_timeout=5, read_timeout=30, retries={"mode": "standard", "total_max_attempts": 2})

    def exists(self, name: str) -> bool:
        is_there: bool = super().exists(name)
        if not is_there:
            self.has_room()  # or it is the whole bucket that is away
        return is_there

    def _open(self, name: str, mode: str = "rb") -> Any:
        try:
            return packing.opened(name, super()._open(name, mode))
        except FileNotFoundError:
            self.has_room()  # or it is the whole bucket that is away
            raise

    def _save(self, name: str, content: File) -> Any:
        if not name.endswith(packing.SUFFIX):
            return super()._save(name, content)
        with tempfile.TemporaryFile() as packed:
            packing.write(name, content, into=packed)
            return super()._save(name, File(packed))

    def has_room(self) -> None:
        """A bucket has no size, so it need only answer."""
        self.connection.meta.client.head_bucket(Bucket=self.bucket_name)
