"""Find designs and methods by name, and read what their files declare."""

import ast
import difflib
import re
from pathlib import Path
from typing import Any

STUDY = Path(__file__).resolve().parent.parent
NAME = r"[A-Za-z][A-Za-z0-9_-]*"


def available(kind: str, plugins: str | Path | None = None) -> dict[str, Path]:
    """Map each name among the "methods" or "designs" to its file. `_name` files are helpers."""
    found: dict[str, Path] = {}
    for root in [STUDY, *([Path(plugins).resolve()] if plugins else [])]:
        for path in sorted((root / kind).glob("[!_.]*")):
            if path.suffix not in (".py", ".R", ".r"):
                continue
            if not re.fullmatch(NAME, path.stem):
                raise ValueError(f"Rename {path}: use a letter, then letters, digits, _ or -.")
            if path.stem in found:
                raise ValueError(f"{path} has the same name as {found[path.stem]}. Rename one.")
            found[path.stem] = path
    return found


def find(kind: str, name: str, plugins: str | Path | None = None) -> Path:
    """Return the file of one method or design."""
    found = available(kind, plugins)
    if name not in found:
        near = difflib.get_close_matches(name, found)
        hint = f"Did you mean {' or '.join(near)}?" if near else f"There are: {', '.join(found)}."
        raise ValueError(f"{name!r} is not among the {kind}. {hint}")
    return found[name]


def text(path: Path) -> str:
    """Read a source file, whatever editor saved it."""
    return path.read_text(encoding="utf-8-sig", errors="replace")


def description(path: Path) -> str:
    """Return the file's first line, if that is a docstring or a comment."""
    match = re.match(r'\s*(?:"""|#+\'?)\s*(.+?)(?:"""|$)', text(path), re.MULTILINE)
    return match[1].strip() if match else ""


def declared(path: Path, name: str) -> Any:
    """Read `NAME = literal` or `NAME <- c(...)` from the top level; None if it isn't there."""
    match = re.search(rf"^{name}\s*(?:=|<-)\s*c?([^#\n]+)", text(path), re.MULTILINE)
    if not match:
        return None
    try:
        return ast.literal_eval(re.sub(r"(?<=\d)L\b", "", match[1]).strip())
    except (ValueError, SyntaxError):
        raise ValueError(f"Write {name} in {path} as plain numbers on one line.") from None


def sizes(design: Path) -> tuple[int, ...]:
    """Return the numbers of true features at which a design is run."""
    value = declared(design, "SIZES")
    listed = value if isinstance(value, tuple | list) else [value]
    if not listed or not all(type(size) is int and size >= 0 for size in listed):
        raise ValueError(f"{design} needs a line SIZES = (2, 5), or in R SIZES <- c(2, 5).")
    return tuple(sorted(set(listed)))
