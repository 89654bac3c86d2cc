"""A disk that is unmounted, full or failing is an outage, whichever library meets it."""

import errno
import gc
import io
import os
import sqlite3
import tempfile

import pytest
import xlsxwriter
from django.core.files.base import ContentFile

from portal.db.file_store import FileStore
from portal.db.outages import is_outage
from portal.files.archives import open_zip


def raised_by(action):
    with pytest.raises(Exception) as caught:
        action()
    return caught.value


def test_nothing_is_stored_in_a_bare_mount_point(tmp_path):
    folder = tmp_path / "files"
    folder.mkdir()
    store = FileStore(folder, witness=tmp_path / "in use")
    assert [store.save("received/one", ContentFile(b"1")) for _ in range(2)] == ["received/one"] * 2
    folder.rename(tmp_path / "unmounted")
    folder.mkdir()
    assert is_outage(raised_by(lambda: store.save("received/two", ContentFile(b"2"))))
    assert is_outage(raised_by(lambda: store.delete("received/one")))
    assert is_outage(raised_by(store.has_room))
    assert is_outage(raised_by(lambda: store.exists("received/one")))
    assert not any(folder.iterdir())


def test_no_room_for_any_spool(monkeypatch):
    def write(descriptor, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(tempfile, "tempdir", None)
        patch.setattr(os, "write", write)
        error = raised_by(tempfile.TemporaryFile)
    assert isinstance(error, FileNotFoundError) and is_outage(error)


def test_no_room_for_a_sheets_rows():
    database = sqlite3.connect("")
    database.execute("PRAGMA max_page_count = 1")
    assert is_outage(raised_by(lambda: database.execute("CREATE TABLE rows (cells)")))
    assert not is_outage(raised_by(lambda: database.execute("SELECT nonsense")))
    database.close()


class Failing(io.BytesIO):
    has_failed = False

    def read(self, *size):
        raise OSError(errno.EIO, "Input/output error")

    def write(self, content):
        if self.has_failed:
            return super().write(content)
        self.has_failed = True
        raise OSError(errno.ENOSPC, "No space left on device")


def test_no_room_for_a_workbook():
    disk = Failing()
    assert is_outage(raised_by(xlsxwriter.Workbook(disk, {"in_memory": True}).close))
    gc.collect()  # XlsxWriter has left its archive open, which must go while the disk is still there


def test_an_archive_that_our_disk_cannot_read_is_not_called_damaged():
    assert is_outage(raised_by(lambda: open_zip(Failing(bytes(100)))))
    assert "damaged" in raised_by(lambda: open_zip(io.BytesIO(bytes(100)))).message
