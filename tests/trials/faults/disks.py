"""Small file systems of our own, which can be filled or taken away."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from functools import cache

_SIZE = "2g"


def _mount(folder, *options):
    subprocess.run(["mount", "-t", "tmpfs", "-o", ",".join(options), "tmpfs", folder], check=True, capture_output=True)


@cache
def can_mount():
    with tempfile.TemporaryDirectory() as folder:
        try:
            _mount(folder, "size=1m")
        except (OSError, subprocess.CalledProcessError):
            return False
        subprocess.run(["umount", folder], check=True)
        return True


@contextmanager
def small_disk(folder):
    """An empty one. Where nothing can be mounted, it is a plain folder."""
    folder.mkdir(parents=True, exist_ok=True)
    if not can_mount():
        yield
        return
    _mount(folder, f"size={_SIZE}", "mode=700")
    try:
        yield
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def full(folder):
    assert os.path.ismount(folder), "only a disk of our own is ever filled"
    filler = folder / "filler"
    filler.write_bytes(b"x")  # a tmpfs whose size is 0 has no limit
    while _resize(folder, _used(folder)).returncode:  # it has grown since we looked
        pass
    try:
        yield
    finally:
        _resize(folder, _SIZE).check_returncode()
        filler.unlink()


def _used(folder):
    disk = os.statvfs(folder)
    return (disk.f_blocks - disk.f_bfree) * disk.f_frsize


def _resize(folder, size):
    return subprocess.run(["mount", "-o", f"remount,size={size}", folder], capture_output=True)


@contextmanager
def away(folder):
    """As after an unmount, an empty folder is in its place. What is written there is lost when the disk is back."""
    if can_mount():
        with small_disk(folder):
            yield
        return
    aside = folder.rename(folder.with_name("aside"))
    try:
        yield
    finally:
        aside.rename(folder)
