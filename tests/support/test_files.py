import errno
import os
import signal

import pytest

from qncompile.support.errors import InputError
from qncompile.support.files import write_atomically, write_together


@pytest.mark.parametrize("folder", ["", "new/deeper"])
def test_a_disk_that_fills_up_changes_nothing(tmp_path, monkeypatch, folder):
    (tmp_path / "a").write_text("old")
    room = [None]

    def sync(_):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match=r"cannot write .*b: No space left"):
        write_together({tmp_path / folder / "a": "new", tmp_path / folder / "b": b"new"})
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


def test_ctrl_c_waits_until_all_files_are_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        write_together({tmp_path / "a": "1", tmp_path / "b": b"2"})
    signal.signal(signal.SIGINT, previous)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "1", "b": "2"}


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_atomically(pipe, "text")
        assert reader.read() == "text"
    assert pipe.is_fifo()
