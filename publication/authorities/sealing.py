"""Article 5(6) of 2019/357: signs a file and encrypts it for its recipient, as CMS (RFC 5652)."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import IO, NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding
from django.conf import settings

from portal.operations import home
from portal.operations.errors import SetupError

from . import cms


def self_signed(name: str) -> str:
    """A new private key and its certificate, as PEM."""
    key = rsa.generate_private_key(public_exponent=65537, key_size=3072)
    now = datetime.now(UTC)  # a verifier goes by the real time
    common_name = name.encode()[:64].decode(errors="ignore")
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])
    unsigned = x509.CertificateBuilder(
        issuer_name=subject,
        subject_name=subject,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=now - timedelta(days=1),
        not_valid_after=now + timedelta(days=3653),
    )
    private = key.private_bytes(Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return (private + unsigned.sign(key, hashes.SHA256()).public_bytes(Encoding.PEM)).decode()


class Signer(NamedTuple):
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey
    chain: list[x509.Certificate]  # the others, without which a recipient could not reach its root


@cache
def signer() -> Signer:
    try:
        if settings.PORTAL_SIGNING_KEY:
            pem = Path(settings.PORTAL_SIGNING_KEY).read_bytes()
        else:
            pem = home.kept(settings.PORTAL_HOME / "signing.pem", lambda: self_signed(settings.PORTAL_NAME)).encode()
        certificates = x509.load_pem_x509_certificates(pem)
        key = serialization.load_pem_private_key(pem, None)
    except OSError as error:
        raise SetupError(f"The signing key cannot be used: {error.filename}: {error.strerror}.") from None
    except (ValueError, TypeError):
        expected = "one PEM file with a private key that has no password, and its certificate"
        raise SetupError(f"The signing key cannot be used. PORTAL_SIGNING_KEY should name {expected}.") from None
    of_the_key = next(
        (certificate for certificate in certificates if certificate.public_key() == key.public_key()), None
    )
    if not isinstance(key, rsa.RSAPrivateKey) or of_the_key is None:
        raise SetupError("PORTAL_SIGNING_KEY must hold an RSA private key and that key's certificate.")
    return Signer(of_the_key, key, chain=[other for other in certificates if other != of_the_key])


def expect_a_usable_key() -> None:
    """The operator's, that is. Our own is made when it is first needed."""
    if settings.PORTAL_SIGNING_KEY:
        signer()


def certificate_as_pem() -> bytes:
    return b"".join(certificate.public_bytes(Encoding.PEM) for certificate in (signer().certificate, *signer().chain))


def sealed(file: IO[bytes], recipient: x509.Certificate | None) -> Iterable[bytes]:
    """In blocks. With no recipient's certificate it is only signed."""
    certificate, key, chain = signer()
    signed = cms.signed(file, certificate, key, others=chain)
    return cms.enveloped(signed, recipient).blocks if recipient else signed.blocks
