"""Name everything that a file's results depend on, by content.

Records are stored under a digest of this, so a change reruns exactly the methods that it can
affect, and touching or copying a file reruns nothing.
"""

import ast
import glob
import hashlib
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from . import environment
from .catalogue import STUDY, Entry
from .declarations import declared, statements, text

PACKAGE = STUDY.parent
HARNESS = tuple(STUDY / f"_{name}.py" for name in ("answers", "cases", "loading", "planting"))
BRIDGE = (STUDY / "_rbridge.py", STUDY / "_rbridge.R", environment.R_LIBRARY)
NOT_THE_SELECTOR = ("study", "_cli", "_files", "_show", "__main__.py")
SELECTOR_PACKAGES = ("numba", "pandas", "scipy")

_R_SOURCE = re.compile(r"""\bsource\(\s*["']([^"']+)["']""")
_R_PACKAGE = re.compile(
    r"""\b(?:library|require|requireNamespace|loadNamespace)\(\s*["']?([\w.]+)|([\w.]+)::"""
)


@dataclass
class Needs:
    """Source and data files, parameters, Python modules and R packages ("R" among them)."""

    files: set[Path] = field(default_factory=lambda: set(HARNESS))
    python: set[str] = field(default_factory=lambda: {"numpy"})
    r: set[str] = field(default_factory=set)
    data: list[Path] = field(default_factory=list)
    parameters: list[object] = field(default_factory=list)

    def code(self) -> str:
        """Digest the source, the data and the parameters."""
        return digest(code_digest(self.files), self.data_digest(), self.parameters)

    def data_digest(self) -> str:
        """Digest the data files in order, since two of one name may be swapped."""
        return digest([_content_digest(path) for path in self.data])

    def installed(self) -> str:
        """Digest the versions that this process would load."""
        return digest(environment.python_versions(self.python), environment.r_versions(self.r))

    def add(self, path: Path) -> None:
        """Add a file and all that it imports or sources."""
        if path in self.files:
            return
        self.files.add(path)
        self.data += _data_files(path)
        if path.suffix == ".py":
            for module in _imports(path):
                self._add_module(module, path.parent)
            return
        self._add_bridge()
        self.r.update(one or other for one, other in _R_PACKAGE.findall(text(path)))
        for name in _R_SOURCE.findall(text(path)):
            if (path.parent / name).is_file():
                self.add((path.parent / name).resolve())

    def _add_bridge(self) -> None:
        self.files.update(BRIDGE)
        self.python.add("rpy2")
        self.r.add("R")

    def _add_module(self, module: str, folder: Path) -> None:
        parts = module.split(".")
        if module == "lamsel.study._rbridge":
            self._add_bridge()
        elif parts[:2] == ["lamsel", "study"]:
            if len(parts) > 3:  # a design, a method or a helper of theirs
                self._add_local(parts, PACKAGE.parent)
        elif parts[0] == "lamsel":
            self.files.update(selector_files())
            self.python.update(SELECTOR_PACKAGES)
        elif parts[0] not in sys.stdlib_module_names:
            self.python.add(parts[0])
            if STUDY not in folder.parents:
                self._add_local(parts, folder)

    def _add_local(self, parts: list[str], root: Path) -> None:
        place = root.joinpath(*parts)
        for path in [place.with_suffix(".py"), *sorted(place.rglob("*.py"))]:
            if path.is_file():
                self.add(path)


def _data_files(source: Path) -> Iterator[Path]:
    """Yield what DATA_FILES names: files, folders or patterns, from the source's own folder."""
    listed = declared(source, "DATA_FILES") or ()
    for name in map(str, listed if isinstance(listed, tuple | list) else [listed]):
        place = source.parent / Path(name).expanduser()
        matches = (
            [name] if place.exists() else glob.glob(name, root_dir=source.parent, recursive=True)
        )
        if not matches:
            raise ValueError(f"DATA_FILES in {source} names {name!r}, but there is no {place}.")
        for match in sorted(source.parent / Path(each).expanduser() for each in matches):
            yield from sorted(filter(Path.is_file, [match, *match.rglob("*")]))


@cache
def _imports(path: Path) -> list[str]:
    nodes = (node for statement in statements(path) for node in ast.walk(statement))
    return [module for node in nodes for module in _modules(node)]


def _modules(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)


@cache
def selector_files() -> frozenset[Path]:
    """Return the source files that can change a selection by λ."""
    return frozenset(
        path
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0] not in NOT_THE_SELECTOR
    )


def needs(*entries: Entry) -> Needs:
    """Return what a design and a method need between them."""
    found = Needs()
    for entry in entries:
        found.add(entry.path)
        found.parameters.append(sorted(entry.parameters.items()))
        named = (Path(value) for value in entry.parameters.values() if isinstance(value, str))
        found.data += [path for path in named if path.suffix and path.is_file()]
    return found


def digest(*parts: object) -> str:
    """Return a short digest of plain values."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


def code_digest(files: Iterable[Path]) -> str:
    """Digest the files' contents, wherever they lie."""
    return digest(sorted(map(_content_digest, files)))


@cache
def _content_digest(path: Path) -> str:
    with path.open("rb") as file:
        return digest(path.name, hashlib.file_digest(file, "sha256").hexdigest())
