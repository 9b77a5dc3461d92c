"""Where results and notes go."""

import os
import sys
from argparse import Namespace
from pathlib import Path

from lamsel._cli.arguments import formats_of
from lamsel._data.names import quoted
from lamsel._data.problem import Note
from lamsel._show.labels import printable
from lamsel._show.output import write_whole

_ENDINGS = {".json": "json", ".csv": "csv"}
_TABLE_ENDINGS = {".csv": "csv", ".md": "markdown", ".tex": "latex"}


def check_paths(arguments: Namespace) -> None:
    """Refuse now what would fail after the work, or would destroy the input."""
    source = "/dev/stdin" if arguments.file == "-" else arguments.file
    taken = {"the input": Path(source)}
    if arguments.command == "predict":
        taken["the result"] = Path(arguments.result).expanduser()
    for flag in ("output", "report", "effects"):
        text = getattr(arguments, flag, None)
        if text is None or (flag, text) == ("output", "-"):
            continue
        path = Path(text).expanduser()
        start = f"--{flag} {quoted(text)}"
        if text in ("", "-") or text.endswith(os.sep) or path.is_dir():
            raise ValueError(f"{start} must name a file.")
        if path.exists() and not path.is_file():
            continue  # a pipe or a device
        for what, other in taken.items():
            if _same_file(path, other):
                raise ValueError(f"{start} would overwrite {what}. Choose another name.")
        folder = Path(os.path.realpath(path)).parent
        if not folder.is_dir():
            raise ValueError(f"{start} is in a folder that doesn't exist.")
        if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise ValueError(f"{start} can't be written: permission denied.")
        taken[f"--{flag}"] = path


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def chosen_format(arguments: Namespace) -> str:
    ending = Path(arguments.output or "").suffix.lower()
    forms = formats_of(arguments.command)
    if arguments.format is None and ending in (".html", ".htm", ".xlsx", ".xls", ".parquet"):
        raise ValueError(
            f"--output writes {', '.join(forms[:-1])} or {forms[-1]}, not {ending}. `lamsel select "
            "--report` writes a page, and spreadsheets open CSV."
        )
    return str(arguments.format or _ENDINGS.get(ending, forms[0]))


def effects_format(arguments: Namespace) -> str | None:
    if (path := getattr(arguments, "effects", None)) is None:
        return None
    if (ending := Path(path).suffix.lower()) not in _TABLE_ENDINGS:
        raise ValueError(f"--effects {quoted(path)} must end in .csv, .md or .tex.")
    return _TABLE_ENDINGS[ending]


def deliver(text: str, form: str, output: str | None, notes: list[Note]) -> None:
    for note in notes:
        kind = "warning" if note.level == "warning" else "note"
        print(f"{kind}: {printable(note.message)}", file=sys.stderr)
    if output is not None and output != "-":
        write_whole(output, text)
    elif form != "text" and hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(text.encode("utf-8", "backslashreplace"))  # whatever the locale
    else:
        sys.stdout.write(text)


def streams_meet() -> bool:
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except OSError:
        return False
