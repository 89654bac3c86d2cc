"""Small files that unpack to much."""

import io
import zipfile


def padding(method):
    with zipfile.ZipFile(held := io.BytesIO(), "w", method) as archive, archive.open("reports.xml", "w") as member:
        for _ in range(1024):
            member.write(b" " * 2**20)
    return held.getvalue()


ARCHIVES = {"lzma-of-spaces.zip": lambda: padding(zipfile.ZIP_LZMA)}
