"""The file store that several machines can share."""

from storages.backends.s3 import S3Storage


class S3Store(S3Storage):
    def has_room(self) -> None:
        """A bucket has no size, so it need only answer."""
        self.connection.meta.client.head_bucket(Bucket=self.bucket_name)
