"""Reads the public keys that people paste in."""

import base64
import hashlib
from typing import TYPE_CHECKING

from django.core.exceptions import ValidationError

if TYPE_CHECKING:
    from cryptography import x509

_SHORTEST_RSA = 2048
_NOT_AN_SSH_KEY = "Give the one line of an OpenSSH .pub file, which starts like ssh-ed25519 AAAA."


def _refuse_a_private_key(text: str) -> None:
    if "PRIVATE KEY" in text or "Private-Lines" in text:
        raise ValidationError("This holds a private key, which must stay with you. Give only the public part.")


def ssh_fingerprint(line: str) -> str:
    """As `ssh-keygen -l` prints it."""
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.serialization import load_ssh_public_key

    _refuse_a_private_key(line)
    words = line.split()
    if len(words) < 2 or "\n" in line.strip():
        raise ValidationError(_NOT_AN_SSH_KEY)
    kind, blob, *_comment = words
    if not kind.startswith(("ssh-ed25519", "ssh-rsa", "ecdsa-")) or "cert" in kind:
        raise ValidationError(_NOT_AN_SSH_KEY)
    try:
        key = load_ssh_public_key(f"{kind} {blob}".encode())
    except (ValueError, UnsupportedAlgorithm):
        raise ValidationError(_NOT_AN_SSH_KEY) from None
    if kind == "ssh-rsa" and getattr(key, "key_size", 0) < _SHORTEST_RSA:
        raise ValidationError(f"An RSA key needs at least {_SHORTEST_RSA} bits.")
    digest = hashlib.sha256(base64.b64decode(blob)).digest()
    return "SHA256:" + base64.b64encode(digest).decode().rstrip("=")


def _last_of(chain: list["x509.Certificate"]) -> "x509.Certificate":
    """The one that has issued none of the others, in whatever order they were pasted."""
    issuers = {certificate.issuer for certificate in chain if certificate.issuer != certificate.subject}
    for certificate in chain:
        if certificate.subject not in issuers:
            return certificate
    return chain[0]


def certificate_in(pem: str) -> "x509.Certificate":
    from cryptography import x509
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.asymmetric import rsa

    _refuse_a_private_key(pem)
    try:
        certificate = _last_of(x509.load_pem_x509_certificates(pem.encode(errors="replace")))
        key = certificate.public_key()
    except (ValueError, UnsupportedAlgorithm, x509.InvalidVersion):
        raise ValidationError("Give an X.509 certificate, which starts with -----BEGIN CERTIFICATE-----.") from None
    if not isinstance(key, rsa.RSAPublicKey) or key.key_size < _SHORTEST_RSA:
        raise ValidationError(f"The certificate needs an RSA key of at least {_SHORTEST_RSA} bits.")
    return certificate


def validate_ssh_key(line: str) -> None:
    ssh_fingerprint(line)


def validate_certificate(pem: str) -> None:
    certificate_in(pem)
