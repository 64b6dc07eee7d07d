"""A file is replaced whole or not at all, and text stays text."""

import os
import subprocess
import sys

import pytest

from lbbd_core import InputError
from lbbd_core.files import check_writable, csv_text, printable, write_atomic


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    write_atomic(tmp_path / "f", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomic(tmp_path / "f", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("f", "old")]


def test_a_link_and_the_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_atomic(link, "é\n")
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"\xc3\xa9\n", 0o640)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        check_writable(tmp_path / "pipe")
        write_atomic(tmp_path / "pipe", b"data")
        assert reader.read() == b"data"


def test_a_redirected_standard_output_keeps_what_it_had(tmp_path):
    code = "from lbbd_core.files import write_atomic; write_atomic('/dev/stdout', 'new')"
    (tmp_path / "log").write_text("old ")
    with open(tmp_path / "log", "a") as log:
        subprocess.run([sys.executable, "-c", code], stdout=log, check=True)
    assert (tmp_path / "log").read_text() == "old new"


def test_checking_a_path_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / ("f" * 250))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", [".", "absent/f", "file/f", "f" * 300, "a\0b"])
def test_a_path_that_cannot_be_written_is_found_beforehand(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        check_writable(tmp_path / name)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", " =1", "\tx", "'=1"])
def test_a_possible_formula_gains_an_apostrophe(text):
    assert csv_text(text) == "'" + text


@pytest.mark.parametrize("text", ["", "a=b", "007", "'s-Hertogenbosch"])
def test_other_text_is_left_alone(text):
    assert csv_text(text) == text


def test_control_characters_are_spelt_out():
    assert printable("é\x1b[2J\n\u202e東") == "é\\x1b[2J\\n\\u202e東"
