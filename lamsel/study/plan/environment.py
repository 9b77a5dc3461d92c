"""The versions of Python, R and their packages, as this process would load them."""

import platform
import subprocess
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

R_LIBRARY = Path(__file__).with_name("r_library.R")
# The bridge starts R in the same way, so that both see the same libraries.
R_OPTIONS = ("--no-save", "--no-restore", "--no-site-file", "--no-init-file")
_LISTING = (
    "source(commandArgs(TRUE)); "
    'v <- rev(installed.packages()[, "Version"]); '
    'cat(paste(c("R", names(v)), c(format(getRversion()), v)), sep = "\\n")'
)


def python_versions(modules: Iterable[str]) -> dict[str, str]:
    """Return the versions of Python and of the installed packages behind these modules."""
    found = {"Python": platform.python_version()}
    for module in sorted(modules):
        found.update(_distributions(module))
    return found


# Asking every installed package for its modules would add half a second to each run.
_PACKAGE_OF = {"sklearn": "scikit-learn", "glmnet": "python-glmnet"}
_owners = cache(metadata.packages_distributions)


@cache
def _distributions(module: str) -> dict[str, str]:
    package = _PACKAGE_OF.get(module, module)
    try:
        return {package: metadata.version(package)}
    except metadata.PackageNotFoundError:
        return {name: metadata.version(name) for name in _owners().get(module, [])}


def r_versions(packages: Iterable[str]) -> dict[str, str | None]:
    """Return the installed versions of R packages; None for one that is missing."""
    return {name: _r_library().get(name) for name in sorted(packages)}


@cache
def _r_library() -> dict[str, str]:
    command = ["Rscript", *R_OPTIONS, "-e", _LISTING, str(R_LIBRARY)]
    try:
        output = subprocess.check_output(command, text=True)
    except (OSError, subprocess.CalledProcessError):
        return {}
    return dict(line.partition(" ")[::2] for line in output.splitlines())
