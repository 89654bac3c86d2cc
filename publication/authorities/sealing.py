"""Article 5(6) of 2019/357: signs a file and encrypts it for its recipient, as CMS (RFC 5652)."""

from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.ciphers import algorithms
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7
from django.conf import settings

from portal.operations import home
from portal.operations.errors import SetupError

_BINARY = [pkcs7.PKCS7Options.Binary]


def self_signed(name: str) -> str:
    """A new private key and its certificate, as PEM."""
    key, now = rsa.generate_private_key(65537, 3072), datetime.now(UTC)  # a verifier goes by the real time
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name.encode()[:64].decode(errors="ignore"))])
    unsigned = x509.CertificateBuilder(
        subject, subject, key.public_key(), x509.random_serial_number(), now - timedelta(1), now + timedelta(3653)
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
        certificates, key = x509.load_pem_x509_certificates(pem), serialization.load_pem_private_key(pem, None)
    except (OSError, ValueError, TypeError) as error:
        raise SetupError(f"The signing key cannot be used: {error}") from None
    own = next((each for each in certificates if each.public_key() == key.public_key()), None)
    if not isinstance(key, rsa.RSAPrivateKey) or own is None:
        raise SetupError("PORTAL_SIGNING_KEY must hold an RSA private key and that key's certificate.")
    return Signer(own, key, [each for each in certificates if each != own])


def certificate_as_pem() -> bytes:
    return b"".join(each.public_bytes(Encoding.PEM) for each in (signer().certificate, *signer().chain))


def sealed(content: bytes, recipient: x509.Certificate | None) -> bytes:
    """With no recipient's certificate it is only signed."""
    certificate, key, chain = signer()
    signing = pkcs7.PKCS7SignatureBuilder().set_data(content).add_signer(certificate, key, hashes.SHA256())
    for each in chain:
        signing = signing.add_certificate(each)
    signed = signing.sign(Encoding.DER, _BINARY)
    if recipient is None:
        return signed
    envelope = pkcs7.PKCS7EnvelopeBuilder().set_data(signed).add_recipient(recipient)
    return envelope.set_content_encryption_algorithm(algorithms.AES256).encrypt(Encoding.DER, _BINARY)
