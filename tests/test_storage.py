"""Flushing, and the messages of failed writes."""

import errno
import os
import time

import pytest
from helpers import write

from calshield import storage
from calshield.errors import StorageError


@pytest.mark.parametrize(("written", "flushes"), [(0, 0), (1000, 0), (storage.FLUSH_BYTES, 1)])
def test_a_file_is_flushed_only_when_it_has_grown(folder, monkeypatch, written, flushes):
    calls = []
    monkeypatch.setattr(os, "fsync", calls.append)
    with storage.flushing(write("a.nc", "")) as count_written:
        count_written(written)
        time.sleep(0.15)  # a job that is solving
    assert len(calls) == flushes


def refuse_for_quota(descriptor):
    raise OSError(errno.EDQUOT, "Disk quota exceeded")


def test_a_failed_background_flush_fails_the_write(folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", refuse_for_quota)
    with pytest.raises(OSError, match="quota"), storage.flushing(write("a.nc", "")) as count:
        count(storage.FLUSH_BYTES)


@pytest.mark.parametrize(
    ("error", "has_room", "cause"),
    [
        (RuntimeError("NetCDF: HDF error"), False, "your disk quota is used up"),
        (PermissionError(errno.EACCES, "Permission denied"), False, "your disk quota is used up"),
        (
            OSError(errno.ENOSPC, "Can't write data (time = Mon\n, fd = 3)"),
            True,
            "the disk is full",
        ),
        (RuntimeError("NetCDF: HDF\nerror"), True, "NetCDF: HDF error$"),
    ],
)
def test_a_failed_write_names_the_file_and_the_true_cause(
    folder, monkeypatch, error, has_room, cause
):
    if not has_room:
        monkeypatch.setattr(os, "fsync", refuse_for_quota)
    with (
        pytest.raises(StorageError, match=rf"^cannot write .*a\.nc: {cause}"),
        storage.atomic_write(folder / "a.nc"),
    ):
        raise error
    assert list(folder.iterdir()) == []
