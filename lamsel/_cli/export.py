"""Store a file as the numbers that `lamsel select` would use, for the workflow's `compare`.

Run as `python -m lamsel._cli.export OUTPUT FILE --target NAME ...`. lamsel/study/compare/table.py
reads the result.
"""

import json
import sys
from argparse import Namespace
from pathlib import Path

import numpy as np

import lamsel
from lamsel._cli import main
from lamsel._cli.commands import quietly, worded
from lamsel._cli.request import load
from lamsel._front.assembly import prepared
from lamsel._options import OPTIONS


def export(arguments: Namespace, output: Path) -> None:
    call, notes = load(arguments)
    # This refuses what the command would, and its notes say where an assumption looks wrong.
    result = quietly(lamsel.select, call, notes)
    problem = prepared(call)
    # With --curves the splines are among the stored columns, and need no more.
    named = ({"curves": False} if "curves" in call else {}) | (
        {"family": call["family"]} if "family" in call else {}
    )
    candidate = problem.owner >= 0
    clusters = [codes for codes in (problem.cluster, problem.second_cluster) if codes is not None]
    about = {
        "file": Path(arguments.file).name,
        "target": problem.target,
        "candidates": list(map(str, problem.players)),
        "kept": list(map(str, problem.kept)),
        "family": problem.family,
        "named": named,
        "errors": call.get("errors", OPTIONS["errors"].default),
        "notes": [note.message for note in worded([*notes, *result.notes])],
        "in_model": [problem.players.index(name) for name in result.selected],
    }
    arrays = {
        "X": problem.X[:, candidate],
        "y": problem.y,
        "groups": problem.owner[candidate],
        "controls": None if candidate.all() else problem.X[:, ~candidate],
        "cluster": np.column_stack(clusters) if len(clusters) > 1 else problem.cluster,
        "absorb": np.column_stack(problem.absorb) if problem.absorb else None,
        "time": problem.period,
        **{name: getattr(problem, name) for name in ("unit", "weights", "offset", "trials")},
    }
    present = {name: values for name, values in arrays.items() if values is not None}
    draft = output.with_name(f".{output.name}")
    np.savez(draft, about=json.dumps(about), **present)
    draft.replace(output)


if __name__ == "__main__":
    destination, *words = sys.argv[1:]
    sys.exit(main(["select", *words, "--no-progress"], lambda a: export(a, Path(destination))))
