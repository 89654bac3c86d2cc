"""The file store that several machines can share."""

from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from s3transfer.exceptions import RetriesExceededError
from storages.backends.s3 import S3Storage

ERRORS = (Boto3Error, BotoCoreError, ClientError, RetriesExceededError)


class S3Store(S3Storage):
    # By default a store that does not answer would hold a request for five minutes.
    client_config = Config(connect_timeout=5, read_timeout=30, retries={"mode": "standard", "total_max_attempts": 2})

    def _open(self, name: str, mode: str = "rb") -> Any:
        try:
            return super()._open(name, mode)
        except FileNotFoundError:
            self.has_room()  # or it is the whole bucket that is away
            raise

    def has_room(self) -> None:
        """A bucket has no size, so it need only answer."""
        self.connection.meta.client.head_bucket(Bucket=self.bucket_name)
