"""envs/run, with stand-ins for the installers. CI's own use of it tests the real ones."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

TOOLS = ["bash", "cat", "chmod", "cksum", "dirname", "echo", "mkdir", "rm", "sleep"]
CONDA = """
echo "$*" >> "$SANDBOX/builds"
echo "solving the environment"
cat > /dev/null
prefix=${*: -1}
mkdir -p "$prefix/bin"
echo '#!/bin/sh' > "$prefix/bin/python"
chmod +x "$prefix/bin/python"
while [ -e "$SANDBOX/hold" ]; do sleep 0.05; done
[ ! -e "$SANDBOX/fail" ]
"""


class Sandbox:
    """A copy of envs/ and a PATH that holds only what a test puts there."""

    def __init__(self, root):
        self.root = root
        self.envs = root / "a checkout/envs"
        source = Path(__file__).parents[2] / "envs"
        shutil.copytree(source, self.envs, ignore=shutil.ignore_patterns(".built"))
        (root / "bin").mkdir()
        self.allow(*TOOLS, "flock" if shutil.which("flock") else "perl")

    def allow(self, *tools):
        for tool in tools:
            (self.root / "bin" / tool).symlink_to(shutil.which(tool))

    def fake(self, name, body):
        path = self.root / "bin" / name
        path.write_text(f"#!/usr/bin/env bash\n{body}\n")
        path.chmod(0o755)

    def start(self, *command):
        return subprocess.Popen(
            [self.envs / "run", *command],
            env={"PATH": str(self.root / "bin"), "SANDBOX": str(self.root)},
            **dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE),
            text=True,
            start_new_session=True,
        )

    def run(self, *command, given=""):
        process = self.start(*command)
        return *process.communicate(given), process.returncode

    def builds(self):
        path = self.root / "builds"
        return path.read_text().splitlines() if path.exists() else []

    def start_and_hold(self):
        (self.root / "hold").touch()
        process = self.start("echo", "first")
        while not list(self.envs.glob(".built/*/bin/python")):
            assert process.poll() is None
            time.sleep(0.02)
        return process


@pytest.fixture
def bare(tmp_path):
    return Sandbox(tmp_path)


@pytest.fixture
def box(bare):
    bare.fake("micromamba", CONDA)
    return bare


@pytest.mark.parametrize("builder", ["conda", "mamba", "micromamba"])
def test_it_builds_once_and_leaves_the_streams_to_the_command(bare, builder):
    bare.fake(builder, CONDA)
    out, err, status = bare.run("cat", given="input")
    assert (out, status) == ("input", 0)
    assert f"with {builder}" in err
    assert bare.run("bash", "-c", 'echo "$1"; exit 7', "-", "a  *") == ("a  *\n", "", 7)
    assert len(bare.builds()) == 1
    assert "/.built/" in bare.run("bash", "-c", "command -v python")[0]


@pytest.mark.parametrize("pins", ["requirements.txt", "environment.yaml"])
def test_changed_pins_replace_the_environment(box, pins):
    box.run("echo")
    with (box.envs / pins).open("a") as file:
        file.write("# changed\n")
    assert box.run("echo")[2] == 0
    assert len(box.builds()) == 2
    assert len(list(box.envs.glob(".built/*/bin"))) == 1


def test_a_failed_build_is_not_taken_for_a_finished_one(box):
    (box.root / "fail").touch()
    out, err, status = box.run("echo", "ran")
    assert (out, status) == ("", 1) and "LAMSEL_BUILDER=venv" in err
    (box.root / "fail").unlink()
    assert box.run("echo", "ran")[0] == "ran\n"
    assert len(box.builds()) == 2


def test_a_killed_build_is_not_taken_for_a_finished_one(box):
    process = box.start_and_hold()
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    (box.root / "hold").unlink()
    assert box.run("echo", "ran")[0] == "ran\n"
    assert len(box.builds()) == 2


@pytest.mark.parametrize("locker", ["flock", "perl"])
def test_two_calls_at_once_share_one_build(box, locker):
    if not shutil.which(locker):
        pytest.skip(f"{locker} is not installed")
    for tool in ("flock", "perl"):
        (box.root / "bin" / tool).unlink(missing_ok=True)
    box.allow(locker)
    first = box.start_and_hold()
    second = box.start("echo", "second")
    time.sleep(0.5)
    assert second.poll() is None
    (box.root / "hold").unlink()
    assert [first.communicate()[0], second.communicate()[0]] == ["first\n", "second\n"]
    assert len(box.builds()) == 1


def test_without_root_it_prints_the_command_for_what_is_missing(bare):
    bare.fake("id", "echo 1000")
    bare.fake("python3.11", "true")
    bare.fake("apt-get", 'echo "$*" >> "$SANDBOX/builds"')
    bare.fake("dpkg-query", '[ "${*: -1}" = r-cran-leaps ] || echo installed')
    out, err, status = bare.run("echo", "ran")
    assert (out, status, bare.builds()) == ("", 1, [])
    assert "sudo apt-get install --no-install-recommends r-cran-leaps\n" in err


def test_on_another_system_it_says_how_to_get_conda(bare):
    out, err, status = bare.run("echo", "ran")
    assert (out, status) == ("", 1)
    assert "install.sh" in err
