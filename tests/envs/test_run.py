"""envs/run, with stand-ins for the installers. CI's own use of it tests the real ones."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
import yaml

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
BROKEN = 'mkdir -p "${*: -1}/debris"; exit 1'
# `python -m venv PREFIX`, whose Python accepts everything.
PYTHON = """
[ "$1" = -m ] || exit 0
echo venv >> "$SANDBOX/builds"
mkdir -p "$3/bin"
echo '#!/bin/sh' > "$3/bin/python"
chmod +x "$3/bin/python"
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
        self.pretend("Linux", "x86_64", "glibc 2.36")

    def pretend(self, system, machine, version):
        self.fake("uname", f'[ "$1" = -s ] && echo {system} || echo {machine}')
        self.fake("getconf" if system == "Linux" else "sw_vers", f"echo {version}")

    def with_apt(self, release="12.4+deb12u5", missing=""):
        """A system whose base-files package has this version, used by its root."""
        self.fake("id", "echo 0")
        self.fake("python3.11", PYTHON)
        self.fake("Rscript", "true")
        self.fake("dpkg", "true")
        self.fake("apt-get", 'echo "apt-get $*" >> "$SANDBOX/builds"')
        self.fake(
            "dpkg-query",
            f'case ${{*: -1}} in base-files) echo {release} ;; "{missing}") ;; '
            "*) echo installed ;; esac",
        )

    def allow(self, *tools):
        for tool in tools:
            (self.root / "bin" / tool).symlink_to(shutil.which(tool))

    def fake(self, name, body):
        path = self.root / "bin" / name
        path.write_text(f"#!/usr/bin/env bash\n{body}\n")
        path.chmod(0o755)

    def start(self, *command, **variables):
        return subprocess.Popen(
            [self.envs / "run", *command],
            env={"PATH": str(self.root / "bin"), "SANDBOX": str(self.root), **variables},
            **dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE),
            text=True,
            start_new_session=True,
        )

    def run(self, *command, given="", **variables):
        process = self.start(*command, **variables)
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


@pytest.mark.parametrize("pins", ["requirements.txt", "environment.yaml", "conda-linux-64.txt"])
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


@pytest.mark.parametrize("builder", ["conda", "mamba", "micromamba"])
def test_it_asks_for_the_locked_builds_from_conda_forge_alone(bare, builder):
    bare.fake(builder, CONDA)
    bare.run("echo")
    (call,) = bare.builds()
    words = call.partition(" --prefix ")[0].split()
    pins = (bare.envs / "conda-linux-64.txt").read_text().split()[::3]
    assert words[:5] == ["create", "--yes", "--override-channels", "--channel", "conda-forge"]
    assert [word for word in words[5:] if word != "--no-default-packages"] == pins


def test_a_platform_without_a_lock_gets_the_named_pins_and_is_told(box):
    box.pretend("Darwin", "arm64", "26.1")
    assert "has no conda lock" in box.run("echo")[1]
    *pins, _ = yaml.safe_load((box.envs / "environment.yaml").read_text())["dependencies"]
    assert box.builds()[0].partition(" --prefix ")[0].split()[5:] == pins


def test_a_build_that_differs_from_the_lock_is_refused(bare):
    bare.fake("conda", CONDA + """echo '[ "$2" != check ]' >> "$prefix/bin/python" """)
    out, _, status = bare.run("echo", "ran")
    assert (out, status) == ("", 1)


def test_the_conda_route_installs_the_lock_by_its_hashes(bare):
    recording = """echo 'echo "$*" >> "$SANDBOX/builds"' >> "$prefix/bin/python" """
    bare.fake("conda", CONDA + recording)
    assert bare.run("echo")[2] == 0
    (locked,) = [call for call in bare.builds() if " -r " in call]
    assert locked.endswith(f"--require-hashes -r {bare.envs.resolve()}/requirements.txt")


def test_the_next_tool_is_tried_before_debians_packages(bare):
    bare.with_apt()
    bare.fake("mamba", BROKEN)
    bare.fake("conda", CONDA)
    out, err, status = bare.run("echo", "ran")
    assert (out, status) == ("ran\n", 0) and "mamba failed; trying conda" in err
    assert [call.split()[0] for call in bare.builds()] == ["create"]
    assert not list(bare.envs.glob(".built/*/debris"))


@pytest.mark.parametrize(
    "conda", [BROKEN, CONDA + 'echo "exit 1" >> "$prefix/bin/python"'], ids=["fails", "R fails"]
)
def test_on_debian_12_it_falls_back_once_and_says_so(bare, conda):
    bare.with_apt(missing="r-cran-leaps")
    bare.fake("conda", conda)
    out, err, status = bare.run("bash", "-c", 'echo "${VIRTUAL_ENV:+venv}${CONDA_PREFIX:+conda}"')
    assert (out, status) == ("venv\n", 0)
    assert "conda failed; falling back to Debian 12's R" in err
    assert bare.builds()[-2].endswith(" r-cran-leaps") and bare.builds()[-1] == "venv"
    assert bare.run("echo", "again") == ("again\n", "", 0)


@pytest.mark.parametrize("release", ["12ubuntu4.7", "11.1+deb11u11", "13.8"])
def test_other_systems_with_apt_get_no_fallback(bare, release):
    bare.with_apt(release)
    bare.fake("conda", BROKEN)
    assert (bare.run("echo")[2], bare.builds()) == (1, [])


def test_a_named_builder_is_the_only_one_tried(box):
    box.with_apt()
    box.fake("conda", BROKEN)
    assert (box.run("echo", LAMSEL_BUILDER="conda")[2], box.builds()) == (1, [])


def test_an_unknown_builder_is_refused(box):
    assert (box.run("echo", LAMSEL_BUILDER="conda venv")[2], box.builds()) == (2, [])


def test_ctrl_c_starts_no_other_builder(bare):
    bare.with_apt()
    bare.fake("conda", f"trap 'exit 1' INT\n{CONDA}")
    process = bare.start_and_hold()
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate()[0] == "" and process.returncode != 0
    assert "venv" not in bare.builds()


@pytest.mark.parametrize(
    "platform",
    [("Linux", "aarch64", "glibc 2.28"), ("Darwin", "arm64", "26.1"), ("Darwin", "x86_64", "12.0")],
    ids=" ".join,
)
def test_a_platform_with_wheels_is_built_on(box, platform):
    box.pretend(*platform)
    assert box.run("echo", "ran")[0] == "ran\n"


@pytest.mark.parametrize(
    ("platform", "reason"),
    [
        (("Linux", "ppc64le", "glibc 2.36"), "not Linux ppc64le"),
        (("Linux", "x86_64", "glibc 2.17"), "glibc 2.28 or later, and this Linux has glibc 2.17"),
        (("Linux", "x86_64", "; exit 1"), "another C library"),
        (("Darwin", "x86_64", "11.7.10"), "macOS 12 or later"),
        (("MINGW64_NT-10.0", "x86_64", ""), "WSL"),
    ],
)
def test_a_platform_without_wheels_is_refused_before_any_work(box, platform, reason):
    box.pretend(*platform)
    out, err, status = box.run("echo", "ran")
    assert (out, status) == ("", 1) and reason in err
    assert not (box.envs / ".built").exists()
