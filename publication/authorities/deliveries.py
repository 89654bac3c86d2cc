"""Stores a file for an authority, plain and sealed."""

import io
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


def deliver(viewer: Viewer, name: str, texts: Iterable[str], run: QueryRun | None = None) -> None:
    """`texts` holds what `viewer`, one authority, may see."""
    from .sealing import sealed  # cryptography is slow to import

    (lei,) = viewer.leis
    certificate = Certificate.objects.filter(organisation=lei).first()
    with tempfile.TemporaryFile() as file:
        file.writelines(in_blocks(texts))
        plain = file_store.fingerprint(file)
        stored_as = file_store.keep(file, "deliveries", plain.sha256)
        archive = _zipped(file, name, plain.size)
    recipient = certificate_in(certificate.pem) if certificate else None
    envelope = io.BytesIO(sealed(archive, recipient))
    seal = file_store.fingerprint(envelope)
    Delivery.objects.as_system().create(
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
        sealed_as=file_store.keep(envelope, "deliveries", seal.sha256),
    )


def _zipped(file: IO[bytes], name: str, size: int) -> bytes:
    packed = io.BytesIO()
    file.seek(0)
    with (
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open(name, "w", force_zip64=size > 2**30) as member,
    ):
        shutil.copyfileobj(file, member)
    return packed.getvalue()
