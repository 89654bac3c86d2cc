"""A signing key that a certificate authority has issued, checked with OpenSSL."""

import subprocess

import pytest

from portal.entities.keys import certificate_in
from publication.authorities import sealing


@pytest.mark.parametrize("order", ["leaf intermediate", "intermediate leaf"])
def test_a_delivery_carries_the_intermediate_certificates(tmp_path, settings, request, order):
    def openssl(words):
        return subprocess.run(["openssl", *words.split()], cwd=tmp_path, check=True, capture_output=True).stdout

    signed_by = ""
    for name, key in (("root", "ed25519"), ("intermediate", "ed25519"), ("leaf", "rsa:2048")):
        is_authority = f"-addext basicConstraints=critical,CA:{name != 'leaf'}".replace("True", "TRUE").replace(
            "False", "FALSE"
        )
        openssl(
            f"req -x509 -newkey {key} -nodes -subj /CN={name} -keyout {name}.key -out {name} {is_authority} {signed_by}"
        )
        signed_by = f"-CA {name} -CAkey {name}.key"
    chain = "".join((tmp_path / each).read_text() for each in order.split())
    settings.PORTAL_SIGNING_KEY = tmp_path / "signing.pem"
    settings.PORTAL_SIGNING_KEY.write_text((tmp_path / "leaf.key").read_text() + chain)
    sealing.signer.cache_clear()
    request.addfinalizer(sealing.signer.cache_clear)

    (tmp_path / "sealed").write_bytes(sealing.sealed(b"positions", certificate_in(chain)))
    openssl("cms -decrypt -inform DER -in sealed -inkey leaf.key -out signed")
    assert openssl("cms -verify -inform DER -in signed -CAfile root") == b"positions"
    assert sealing.certificate_as_pem().count(b"BEGIN CERTIFICATE") == 2
