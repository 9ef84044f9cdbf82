"""A file is replaced whole or not at all, and only where `open` could have written it."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from cecdpop import InputError, loads
from cecdpop.generators import worked_example
from cecdpop.replacing import write_file

NOBODY = 65534


def test_a_read_only_file_is_refused_and_kept():
    user = os.geteuid()
    with TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        (file := Path(folder, "kept.txt")).write_text("old")
        file.chmod(0o444)
        os.seteuid(user or NOBODY)  # root may write to any file
        try:
            with pytest.raises(InputError, match=r"kept.txt: cannot be written: Permission denied"):
                write_file(file, "new")
        finally:
            os.seteuid(user)
        assert (file.read_text(), os.listdir(folder)) == ("old", ["kept.txt"])


def test_the_content_is_on_the_disk_before_it_takes_the_name(tmp_path, monkeypatch):
    (file := tmp_path / "a.txt").write_text("old")
    seen = []
    monkeypatch.setattr(os, "fsync", lambda number: seen.append((os.pread(number, 9, 0), file.read_text())))
    write_file(file, "new")
    assert (seen, file.read_text()) == ([(b"new", "old")], "new")


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_a_problem_is_saved_to_standard_output_be_that_a_pipe_or_a_file(name, tmp_path):
    script = f"import cecdpop; cecdpop.save(cecdpop.generators.worked_example(), {name!r}, 'xcsp')"
    command = [sys.executable, "-c", script]
    assert loads(subprocess.check_output(command, text=True)) == worked_example()
    (log := tmp_path / "log").write_text("first\n")
    with log.open("a") as file:
        subprocess.check_call([*command[:2], f"print('before'); {script}; print('after')"], stdout=file)
    first, before, *text, after = log.read_text().splitlines()
    assert (first, before, after) == ("first", "before", "after")
    assert loads("\n".join(text)) == worked_example()
