"""Stores a file for an authority, plain and sealed."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterable
from typing import IO

from portal.db import file_store
from portal.entities.gate import Viewer
from portal.entities.keys import certificate_in
from portal.entities.models import Certificate
from portal.standards import clock
from portal.web.pages import in_blocks
from publication.models import Delivery, QueryRun

_QUICKLY = 3  # zlib's level


def deliver(viewer: Viewer, name: str, texts: Iterable[str], run: QueryRun | None = None) -> None:
    """`texts` holds what `viewer`, one authority, may see."""
    prepared(viewer, name, texts, run).save()


def prepared(viewer: Viewer, name: str, texts: Iterable[str], run: QueryRun | None = None) -> Delivery:
    """Its files are in the store. It is delivered once it is saved."""
    from .sealing import sealed  # cryptography is slow to import

    (lei,) = viewer.leis
    certificate = Certificate.objects.filter(organisation=lei).first()
    recipient = certificate_in(certificate.pem) if certificate else None
    with tempfile.TemporaryFile() as archive:
        with tempfile.TemporaryFile() as file:
            file.writelines(in_blocks(texts))
            plain = file_store.fingerprint(file)
            stored_as = file_store.keep(file, "deliveries", plain.sha256)
            _zip(file, name, plain.size, into=archive)
        with tempfile.TemporaryFile() as envelope:
            envelope.writelines(sealed(archive, recipient))
            seal = file_store.fingerprint(envelope)
            sealed_as = file_store.keep(envelope, "deliveries", seal.sha256)
    return Delivery(
        recipient=lei,
        run=run,
        name=name,
        scopes=sorted({mandate.scope for mandate in viewer.mandates}),
        made_at=clock.now(),
        sha256=plain.sha256,
        size=plain.size,
        stored_as=stored_as,
        is_encrypted=bool(certificate),
        sealed_size=seal.size,
        sealed_as=sealed_as,
    )


def _zip(file: IO[bytes], name: str, size: int, *, into: IO[bytes]) -> None:
    file.seek(0)
    with (
        zipfile.ZipFile(into, "w", zipfile.ZIP_DEFLATED, compresslevel=_QUICKLY) as archive,
        archive.open(name, "w", force_zip64=size > 2**30) as member,
    ):
        shutil.copyfileobj(file, member)
