"""Makes what is in a zip or a Parquet file readable, for the tests that search a download for a value."""

import io
import zipfile


def unpacked(content):
    if content[:2] == b"PK":
        archive = zipfile.ZipFile(io.BytesIO(content))
        return b"".join(unpacked(archive.read(name)) for name in archive.namelist())
    if content[:4] == b"PAR1":
        from pyarrow import parquet

        table = parquet.read_table(io.BytesIO(content))
        return "\n".join(str(value) for row in table.to_pylist() for value in row.values()).encode()
    return content
