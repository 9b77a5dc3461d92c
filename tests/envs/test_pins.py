import json
import re
import runpy
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

CHECKOUT = Path(__file__).parents[2]
ENVS = CHECKOUT / "envs"
PLATFORMS = {
    name: {"sys_platform": system, "platform_machine": machine, "platform_version": kernel}
    for name, system, machine, kernel in [
        ("Linux, x86-64", "linux", "x86_64", "#1 SMP"),
        ("Linux, ARM", "linux", "aarch64", "#1 SMP"),
        ("macOS 12, Intel", "darwin", "x86_64", "Darwin Kernel Version 21.6.0"),
        ("macOS 13, ARM", "darwin", "arm64", "Darwin Kernel Version 22.6.0"),
        ("macOS 14, Intel", "darwin", "x86_64", "Darwin Kernel Version 23.6.0"),
        ("macOS 14, ARM", "darwin", "arm64", "Darwin Kernel Version 23.6.0"),
    ]
}


def entries(name):
    return (ENVS / name).read_text().replace("\\\n", "").splitlines()


def test_every_locked_package_has_a_version_and_hashes_and_no_address():
    for entry in [*entries("requirements.txt"), *entries("rpy2.txt")]:
        assert re.fullmatch(r"[\w.-]+==[\w.]+ (; [^/]+?)?( +--hash=sha256:[0-9a-f]{64})+", entry)


def applies(requirement, platform):
    return not requirement.marker or requirement.marker.evaluate(PLATFORMS[platform])


def locked_on(platform):
    lines = [*entries("requirements.txt"), *entries("rpy2.txt")]
    pins = [Requirement(line.partition("--hash")[0]) for line in lines]
    pins = [pin for pin in pins if applies(pin, platform)]
    locked = {pin.name: str(pin.specifier).removeprefix("==") for pin in pins}
    assert len(locked) == len(pins)
    return locked


def test_python_glmnet_is_locked_only_where_it_has_wheels():
    without = [platform for platform in PLATFORMS if "python-glmnet" not in locked_on(platform)]
    assert without == ["Linux, ARM", "macOS 12, Intel", "macOS 13, ARM"]


def test_only_intel_macs_get_other_versions():
    usual = locked_on("Linux, x86-64").items()
    others = [platform for platform in PLATFORMS if not locked_on(platform).items() <= usual]
    assert others == ["macOS 12, Intel", "macOS 14, Intel"]


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_lock_satisfies_pyproject(platform):
    locked = locked_on(platform)
    settings = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
    project = settings["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    for text in (
        text for group in [*groups, settings["build-system"]["requires"]] for text in group
    ):
        wanted = Requirement(text)
        if not applies(wanted, platform):
            continue
        version = locked.get(canonicalize_name(wanted.name))
        assert version and version in wanted.specifier, f"{text}: run `envs/run envs/lock`"


def test_conda_has_exact_versions_of_what_debian_has_and_the_same_lock():
    *packages, pip = yaml.safe_load((ENVS / "environment.yaml").read_text())["dependencies"]
    assert pip == {"pip": ["-r requirements.txt"]}
    assert all(re.fullmatch(r"[a-z0-9-]+=\d+(\.\d+)+(_\d+)?", package) for package in packages)
    debian = {name.replace("r-cran-", "r-") for name in entries("debian.txt") if "cran" in name}
    assert {package.split("=")[0] for package in packages} == {
        *("python", "pip", "r-base", "rpy2"),
        *debian,
    }
    assert not any(entry.startswith("rpy2") for entry in entries("requirements.txt"))


def test_the_conda_lock_has_every_pin_with_builds_and_checksums_and_no_address():
    lock = entries("conda-linux-64.txt")
    assert all(re.fullmatch(r"[\w.-]+=[\w.]+=\w+  # [0-9a-f]{64}", line) for line in lock)
    *pins, _ = yaml.safe_load((ENVS / "environment.yaml").read_text())["dependencies"]
    locked = {line.rpartition("=")[0] for line in lock}
    assert set(pins) <= locked, "run `envs/run envs/lock conda`"
    assert any(name.startswith("libopenblas=") for name in locked)


def test_a_package_with_another_checksum_is_named(tmp_path):
    check, lock = runpy.run_path(ENVS / "conda_lock.py")["check"], tmp_path / "lock.txt"
    (tmp_path / "conda-meta").mkdir()
    for name in "ab":
        record = {"name": name, "version": "1", "build": "h0", "sha256": "00"}
        (tmp_path / f"conda-meta/{name}.json").write_text(json.dumps(record))
    lock.write_text("a=1=h0  # 00\nb=1=h0  # 00\n")
    check(lock, tmp_path)
    lock.write_text("a=1=h0  # 00\nb=1=h0  # ff\n")
    with pytest.raises(SystemExit, match=r"has them: b\.$"):
        check(lock, tmp_path)
