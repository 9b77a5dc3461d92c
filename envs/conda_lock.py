"""Write the lock of conda packages for this platform, or check an environment against it.

python conda_lock.py write
python conda_lock.py check LOCK

A line of a lock is `name=version=build  # sha256`. Conda's explicit format would name a host.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ENVS = Path(__file__).parent


def lines(packages: Iterable[dict[str, Any]]) -> list[str]:
    return sorted("{name}={version}={build}  # {sha256}".format_map(each) for each in packages)


def installed(prefix: Path) -> list[str]:
    """The installer has checked each download against the checksum that it records here."""
    return lines(json.loads(path.read_bytes()) for path in prefix.glob("conda-meta/*.json"))


def write() -> None:
    """Solve environment.yaml afresh, by installing it in a scratch folder."""
    import yaml

    tool = next(filter(shutil.which, ["mamba", "micromamba", "conda"]), None)
    if tool is None:
        sys.exit("Renewing the conda lock needs mamba, micromamba or conda on the PATH.")
    *wanted, _ = yaml.safe_load((ENVS / "environment.yaml").read_text())["dependencies"]
    options = ["--quiet", "--yes", "--override-channels", "--channel", "conda-forge"]
    options += ["--no-default-packages"] if tool == "conda" else []
    with tempfile.TemporaryDirectory() as scratch:
        prefix = Path(scratch, "environment")
        subprocess.run([tool, "create", *options, *wanted, "--prefix", prefix], check=True)
        platform = json.loads(next(prefix.glob("conda-meta/r-base-*")).read_bytes())["subdir"]
        (ENVS / f"conda-{platform}.txt").write_text("\n".join(installed(prefix)) + "\n")


def check(lock: Path, prefix: Path) -> None:
    differing = set(lock.read_text().splitlines()) ^ set(installed(prefix))
    if differing:
        names = sorted({line.partition("=")[0] for line in differing})
        sys.exit(f"These packages are not as {lock.name} has them: {', '.join(names)}.")


if __name__ == "__main__":
    if sys.argv[1] == "write":
        write()
    else:
        check(Path(sys.argv[2]), Path(sys.prefix))
