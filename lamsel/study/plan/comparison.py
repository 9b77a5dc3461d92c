"""The user's file, for the target `compare`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import fingerprint
from .catalogue import STUDY, Entry
from .keys import OF_TABLE

# It stands where a design would. No design's name can start with _.
TABLE = Entry("_table", STUDY / "compare/cases.py")
# What stands for a design's sizes: the file itself, its folds, and signals planted on it.
PARTS = WHOLE, FOLDS, PLANTED = (0, 1, 2)
# The smallest effect found is read off a curve, which takes more datasets than one rate does.
LADDER_MULTIPLE = 4


def command_line(config: Mapping[str, Any]) -> list[str]:
    """Return the arguments with which `lamsel select` would read the file."""
    if config.get("data") is None:
        raise ValueError("compare needs a file: --config data=FILE target=NAME.")
    path = Path(str(config["data"])).expanduser()
    if not path.is_file():
        raise ValueError(f"data: there is no file {path}.")
    if (config.get("target") is None) == (config.get("formula") is None):
        raise ValueError("compare needs the response: either target=NAME or formula='y ~ ...'.")
    words = [str(path.resolve())]
    for key in OF_TABLE:
        value, flag = config.get(key), f"--{key.replace('_', '-')}"
        if key == "curves":
            words += [] if value in (None, "auto") else [flag if value else "--no-curves"]
        elif isinstance(value, Mapping):
            for name, members in value.items():
                words.append(f"{flag}={name}={','.join(map(str, _listed(members)))}")
        elif value is not None:
            words += [f"{flag}={each}" for each in _listed(value)]
    return words


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def table_digest(config: Mapping[str, Any]) -> str:
    """Digest the file, its options, the seed of its folds, and the code that reads it."""
    file, *flags = command_line(config)
    reader = {path for path in fingerprint.PACKAGE.rglob("*.py") if STUDY not in path.parents}
    code = fingerprint.code_digest({Path(file), *reader})
    return fingerprint.digest(flags, config["seed"], code)
