import re
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

CHECKOUT = Path(__file__).parents[2]
ENVS = CHECKOUT / "envs"


def entries(name):
    return (ENVS / name).read_text().replace("\\\n", "").splitlines()


def test_every_locked_package_has_a_version_and_hashes_and_no_address():
    for entry in [*entries("requirements.txt"), *entries("rpy2.txt")]:
        assert re.fullmatch(r"[\w.-]+==[\w.]+ (; [^/]+?)?( +--hash=sha256:[0-9a-f]{64})+", entry)


def test_the_lock_satisfies_pyproject():
    lines = [*entries("requirements.txt"), *entries("rpy2.txt")]
    locked = dict(line.split()[0].split("==") for line in lines)
    settings = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
    project = settings["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    for text in (
        text for group in [*groups, settings["build-system"]["requires"]] for text in group
    ):
        wanted = Requirement(text)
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
