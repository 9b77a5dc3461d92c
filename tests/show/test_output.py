import errno
import os
import subprocess
import sys

import pytest

from lamsel._show.output import write_whole

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def test_writes_utf8_and_leaves_nothing_else(tmp_path):
    write_whole(tmp_path / "out.csv", "λ\n収入\n")
    assert (tmp_path / "out.csv").read_bytes() == "λ\n収入\n".encode()
    assert os.listdir(tmp_path) == ["out.csv"]


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failure_keeps_the_old_file(tmp_path, monkeypatch, step, failure):
    def fail(*args):
        raise failure

    path = tmp_path / "out.json"
    path.write_text("old")
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(type(failure)):
        write_whole(path, "new")
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["out.json"]


@posix
def test_a_write_that_the_system_cuts_short_leaves_no_file(tmp_path):
    script = (
        "import resource\n"
        "from lamsel._show.output import write_whole\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))\n"
        "write_whole('out.html', 'x' * 100_000)"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert b"File too large: 'out.html'" in run.stderr
    assert os.listdir(tmp_path) == []


def test_an_error_names_the_users_path(tmp_path):
    path = tmp_path / "absent" / "out.json"
    with pytest.raises(FileNotFoundError) as raised:
        write_whole(path, "text")
    assert raised.value.filename == str(path)


@posix
def test_a_link_and_a_private_mode_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    write_whole(link, "new")
    assert link.is_symlink()
    assert real.read_text() == "new"
    assert real.stat().st_mode & 0o777 == 0o600


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_whole(pipe, "text")
    assert os.read(reader, 100) == b"text"
    os.close(reader)
    assert pipe.is_fifo()


@pytest.mark.parametrize("method", ["to_json", "to_csv", "to_html"])
def test_a_result_writes_the_text_that_it_returns(results, tmp_path, method):
    write = getattr(results["single"], method)
    write(tmp_path / "out")
    assert (tmp_path / "out").read_bytes().decode() == write()
