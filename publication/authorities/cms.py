"""Signed and enveloped data (RFC 5652) as DER, a block at a time.

`cryptography` builds these only of content that is all in memory, and a day's positions can be gigabytes.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import chain
from typing import IO, NamedTuple

from asn1crypto import cms
from asn1crypto.core import Asn1Value
from asn1crypto.x509 import Certificate
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.padding import PKCS7
from cryptography.hazmat.primitives.serialization import Encoding

_OCTET_STRING = 0x04
_SEQUENCE = 0x30
_IMPLICIT_OCTETS = 0x80  # [0] IMPLICIT OCTET STRING
_CONSTRUCTED = 0xA0  # [0], around other values
_LONG_LENGTH = 0x80  # X.690, 8.1.3.5
_AES_BLOCK = 16
_AES_KEY = 32
_BLOCK = 1024 * 1024
_SHA256 = {"algorithm": "sha256"}


class Der(NamedTuple):
    """DER gives each length before the content, so the size is known before a block is read. It is read once."""

    size: int
    blocks: Iterable[bytes]


def _encoded(value: Asn1Value) -> Der:
    data = value.dump()
    return Der(len(data), [data])


def _tagged(tag: int, *parts: Der) -> Der:
    size = sum(part.size for part in parts)
    length = size.to_bytes(max(1, (size.bit_length() + 7) // 8))
    header = bytes([tag, size]) if size < _LONG_LENGTH else bytes([tag, _LONG_LENGTH + len(length), *length])
    return Der(len(header) + size, chain([header], *(part.blocks for part in parts)))


def _content_info(content_type: str, content: Der) -> Der:
    return _tagged(_SEQUENCE, _encoded(cms.ContentType(content_type)), _tagged(_CONSTRUCTED, content))


def _loaded(certificate: x509.Certificate) -> Certificate:
    return Certificate.load(certificate.public_bytes(Encoding.DER))


def _identifier(certificate: x509.Certificate) -> dict[str, object]:
    issued = {"issuer": _loaded(certificate).issuer, "serial_number": certificate.serial_number}
    return {"issuer_and_serial_number": issued}


def signed(
    file: IO[bytes], certificate: x509.Certificate, key: rsa.RSAPrivateKey, others: Sequence[x509.Certificate]
) -> Der:
    """Section 5. The file must stay open until the result has been read."""
    file.seek(0)
    digest = hashlib.file_digest(file, "sha256").digest()  # type: ignore[arg-type]
    content = Der(file.seek(0, os.SEEK_END), iter(partial(file.read, _BLOCK), b""))
    file.seek(0)
    now = datetime.now(UTC).replace(microsecond=0)  # a verifier goes by the real time
    attributes = cms.CMSAttributes(
        [
            {"type": "content_type", "values": ["data"]},
            {"type": "signing_time", "values": [cms.Time({"utc_time": now})]},
            {"type": "message_digest", "values": [digest]},
        ]
    )
    signer = {
        "version": "v1",
        "sid": _identifier(certificate),
        "digest_algorithm": _SHA256,
        "signed_attrs": attributes,
        "signature_algorithm": {"algorithm": "rsassa_pkcs1v15"},
        "signature": key.sign(attributes.dump(), padding.PKCS1v15(), hashes.SHA256()),
    }
    certificates = cms.CertificateSet([_loaded(each) for each in (certificate, *others)], implicit=0)
    signed_data = _tagged(
        _SEQUENCE,
        _encoded(cms.CMSVersion("v1")),
        _encoded(cms.DigestAlgorithms([_SHA256])),
        _content_info("data", _tagged(_OCTET_STRING, content)),
        _encoded(certificates),
        _encoded(cms.SignerInfos([signer])),
    )
    return _content_info("signed_data", signed_data)


def enveloped(content: Der, recipient: x509.Certificate) -> Der:
    """Section 6, with AES-256 in CBC mode."""
    public_key = recipient.public_key()
    assert isinstance(public_key, rsa.RSAPublicKey)  # no other can be registered
    key = os.urandom(_AES_KEY)
    vector = os.urandom(_AES_BLOCK)
    transport = {
        "version": "v0",
        "rid": _identifier(recipient),
        "key_encryption_algorithm": {"algorithm": "rsaes_pkcs1v15"},
        "encrypted_key": public_key.encrypt(key, padding.PKCS1v15()),
    }
    padded_size = (content.size // _AES_BLOCK + 1) * _AES_BLOCK
    encrypted = _tagged(
        _SEQUENCE,
        _encoded(cms.ContentType("data")),
        _encoded(cms.EncryptionAlgorithm({"algorithm": "aes256_cbc", "parameters": vector})),
        _tagged(_IMPLICIT_OCTETS, Der(padded_size, _encrypted(content.blocks, key=key, vector=vector))),
    )
    recipients = cms.RecipientInfos([cms.RecipientInfo({"ktri": transport})])
    enveloped_data = _tagged(_SEQUENCE, _encoded(cms.CMSVersion("v0")), _encoded(recipients), encrypted)
    return _content_info("enveloped_data", enveloped_data)


def _encrypted(blocks: Iterable[bytes], *, key: bytes, vector: bytes) -> Iterator[bytes]:
    padder = PKCS7(algorithms.AES256.block_size).padder()
    encryptor = Cipher(algorithms.AES256(key), modes.CBC(vector)).encryptor()
    for block in blocks:
        yield encryptor.update(padder.update(block))
    yield encryptor.update(padder.finalize()) + encryptor.finalize()
