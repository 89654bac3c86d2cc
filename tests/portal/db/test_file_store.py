"""Files are compressed in the store, and come out as they went in."""

import gzip
import io
import random
import struct
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from django.core.files.base import ContentFile
from django.http import FileResponse
from gunicorn.util import has_fileno

from portal.db import file_store, packing
from portal.db.s3 import S3Store
from portal.files.archives import unpack

TEXT = b"".join(b"<Stat><UnqTradIdr>%d</UnqTradIdr><LvlTp>TCTN</LvlTp></Stat>\n" % n for n in range(50_000))


@contextmanager
def bucket_in(folder):
    class Bucket(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def answer(self, status, body=b""):
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("ETag", '"any"')
            self.end_headers()
            if self.command == "GET":
                self.wfile.write(body)

        def place(self):
            return folder / self.path.removeprefix("/files/")

        def do_PUT(self):
            self.place().parent.mkdir(parents=True, exist_ok=True)
            self.place().write_bytes(self.rfile.read(int(self.headers["Content-Length"])))
            self.answer(200)

        def do_GET(self):
            if self.path == "/files":
                self.answer(200)
            elif self.place().is_file():
                self.answer(200, self.place().read_bytes())
            else:
                self.answer(404)

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Bucket) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        yield S3Store(
            endpoint_url=address, bucket_name="files", access_key="a", secret_key="b", region_name="us-east-1"
        )
        server.shutdown()


@pytest.fixture(params=["folder", "s3"])
def store(request, tmp_path, monkeypatch):
    with bucket_in(tmp_path) as bucket:
        store = bucket if request.param == "s3" else file_store.FileStore(tmp_path)
        monkeypatch.setattr(file_store, "default_storage", store)
        yield store


def keep(content):
    file = io.BytesIO(content)
    return file_store.keep(file, "received", file_store.fingerprint(file).sha256)


def test_a_file_shrinks_to_a_fifth_and_is_read_from_any_place(store, tmp_path):
    name = keep(TEXT)
    assert (tmp_path / name).stat().st_size < len(TEXT) / 5
    assert keep(TEXT) == name and file_store.fault_of(name, store) is None
    places = random.Random(1).sample(range(len(TEXT)), 20)
    with store.open(name) as file:
        assert file.size == file.seek(0, io.SEEK_END) == len(TEXT)
        for place in (*places, 2**20 - 1, 2**20, len(TEXT), len(TEXT) + 1, 0):
            file.seek(place)
            assert file.read(70_000) == TEXT[place : place + 70_000]

    response = FileResponse(store.open(name))
    assert not has_fileno(response.file_to_stream)  # or gunicorn would send what is on disk
    assert (response["Content-Length"], b"".join(response)) == (str(len(TEXT)), TEXT)
    response.file_to_stream.close()


def test_what_is_compressed_or_sealed_is_kept_as_it_is(store, tmp_path):
    for content in (gzip.compress(TEXT[:500_000]), random.Random(1).randbytes(5000), b""):
        name = keep(content)
        with store.open(name) as file:
            assert file.read() == (tmp_path / name).read_bytes() == content


def test_a_file_that_was_stored_uncompressed_is_read_and_checked(store):
    sha256 = file_store.fingerprint(io.BytesIO(TEXT)).sha256
    name = store.save(f"received/{sha256[:2]}/{sha256}", ContentFile(TEXT))
    with store.open(name) as file:
        assert (file.read(), file_store.fault_of(name, store)) == (TEXT, None)


@pytest.mark.parametrize("content", [TEXT, b""], ids=["large", "empty"])
def test_a_file_can_be_compressed_while_it_is_written(store, tmp_path, content):
    prepared = file_store.prepare([content[:10], content[10:]], tmp_path / "draft")
    assert (prepared.sha256, prepared.size) == file_store.fingerprint(io.BytesIO(content))
    with store.open(file_store.keep_prepared(prepared, "end-of-day")) as file:
        assert (file.size, file.read()) == (len(content), content)


def test_any_damage_is_found(store, tmp_path):
    name = keep(TEXT)
    path = tmp_path / name
    whole = path.read_bytes()
    another = (tmp_path / keep(TEXT[:5000])).read_bytes()
    for damaged in (b"", b"altered", whole[:-1], whole[:999] + bytes(9) + whole[1008:], another):
        path.write_bytes(damaged)
        assert file_store.fault_of(name, store) == "has been altered"


def test_a_wrong_size_in_the_table_of_frames_is_found(store, tmp_path):
    """The content is whole, but a download would be cut to that size."""
    name = keep(TEXT)
    damaged = bytearray((tmp_path / name).read_bytes())
    damaged[-13] ^= 1
    (tmp_path / name).write_bytes(damaged)
    assert file_store.fault_of(name, store) == "has been altered"


def test_damage_in_the_store_is_not_blamed_on_the_sender(store, tmp_path):
    name = keep(TEXT)
    whole = (tmp_path / name).read_bytes()
    (frames,) = struct.unpack("<I", whole[-9:-5])
    table = len(whole) - 17 - 8 * frames
    with_a_longer_table = whole[: table + 4] + b"\xff" + whole[table + 5 :]
    never_ending = whole[:table].rpartition(whole[:4])[0] + whole[:6] + b"\xf8\xff\x0f"
    for damaged in (b"", with_a_longer_table, never_ending.ljust(table, b"x") + whole[table:]):
        (tmp_path / name).write_bytes(damaged)
        with pytest.raises(packing.DAMAGE), store.open(name) as file:
            list(unpack(file, len(TEXT) * 2).blocks)


def test_a_damaged_file_is_mended_when_it_is_sent_again(store, tmp_path):
    name = keep(TEXT)
    (tmp_path / name).write_bytes(b"altered")
    assert keep(TEXT) == name and file_store.fault_of(name, store) is None
