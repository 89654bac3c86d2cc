"""Small files that unpack to much."""

import io
import zipfile


def padding(method):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive, archive.open("reports.xml", "w") as member:
        for _ in range(1024):
            member.write(b" " * 2**20)
    return content.getvalue()


ARCHIVES = {"lzma-of-spaces.zip": lambda: padding(zipfile.ZIP_LZMA)}
