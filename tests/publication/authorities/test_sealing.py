"""Sealed files, checked with OpenSSL."""

import hashlib
import io
import subprocess
import tracemalloc

import pytest
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from portal.entities.keys import certificate_in
from publication.authorities import cms, sealing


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

    (tmp_path / "sealed").write_bytes(b"".join(sealing.sealed(io.BytesIO(b"positions"), certificate_in(chain))))
    openssl("cms -decrypt -inform DER -in sealed -inkey leaf.key -out signed")
    assert openssl("cms -verify -inform DER -in signed -CAfile root") == b"positions"
    assert sealing.certificate_as_pem().count(b"BEGIN CERTIFICATE") == 2


def test_a_file_of_any_size_is_sealed_in_little_memory(tmp_path):
    def openssl(words):
        subprocess.run(["openssl", *words.split()], cwd=tmp_path, check=True, capture_output=True)

    openssl("req -x509 -newkey rsa:2048 -nodes -subj /CN=demo -keyout key -out certificate")
    certificate = certificate_in((tmp_path / "certificate").read_text())
    key = load_pem_private_key((tmp_path / "key").read_bytes(), None)
    for size in (0, 127, 128, 256, 65536, 20_000_001):
        (tmp_path / "plain").write_bytes(hashlib.shake_128(b"seed").digest(size))
        tracemalloc.start()
        with (tmp_path / "plain").open("rb") as plain, (tmp_path / "sealed").open("wb") as sealed:
            sealed.writelines(cms.enveloped(cms.signed(plain, certificate, key, others=[]), certificate).blocks)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert peak < 8_000_000
        openssl("cms -decrypt -inform DER -in sealed -inkey key -recip certificate -out signed")
        openssl("cms -verify -inform DER -in signed -CAfile certificate -out opened")
        assert (tmp_path / "opened").read_bytes() == (tmp_path / "plain").read_bytes()

        # OpenSSL writes strict DER.
        openssl("cms -cmsout -inform DER -in signed -outform DER -out again")
        assert (tmp_path / "again").read_bytes() == (tmp_path / "signed").read_bytes()
