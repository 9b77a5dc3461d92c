"""Store a file as the numbers that `lamsel select` would use, for the workflow's `compare`.

Run as `python -m lamsel._cli.export OUTPUT SEED FILE --target NAME ...`. All that `compare` needs
of the selector's insides is done here, and lamsel/study/compare/table.py reads the result.
"""

import json
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import font_manager

import lamsel
from lamsel._cli import main
from lamsel._cli.commands import quietly, worded
from lamsel._cli.request import load
from lamsel._data.memory import require_room
from lamsel._data.problem import Problem
from lamsel._errors import error_model
from lamsel._front.assembly import build_model, prepared
from lamsel._options import OPTIONS
from lamsel._regression.fixed_effects import FixedEffects
from lamsel._regression.linearised import LikelihoodModel
from lamsel._show.fonts import families_for
from lamsel._show.labels import printable, short_labels
from lamsel._show.sheet import to_csv

FOLDS, REPEATS = 5, 4
_LABEL_WIDTH = 36


def export(arguments: Namespace, output: Path, seed: int = 0) -> None:
    call, notes = load(arguments)
    # This refuses what the command would, and its notes say where an assumption looks wrong.
    result = quietly(lamsel.select, call, notes)
    problem = _one_observation_a_row(prepared(call))
    if result.shapes.scale == "logit":
        problem = replace(problem, y=(problem.y == problem.y.max()) * 1.0, family="binomial")
    # With --curves the splines are among the stored columns, and need no more.
    named: dict[str, Any] = {"curves": False} if "curves" in call else {}
    if call.get("family") == "gaussian":
        named["family"] = "gaussian"
    errors, candidate = call.get("errors", OPTIONS["errors"].default), problem.owner >= 0
    clusters = [codes for codes in (problem.cluster, problem.second_cluster) if codes is not None]
    about = {
        "file": printable(Path(arguments.file).name),
        "target": printable(problem.target),
        "candidates": list(map(printable, problem.players)),
        "kept": list(map(printable, problem.kept)),
        "family": problem.family,
        "named": named,
        "errors": errors,
        "notes": [printable(note.message) for note in worded([*notes, *result.notes])],
        "in_model": [problem.players.index(name) for name in result.selected],
        "expanded": "frequencies" in call,
        **_names_as_text(list(map(str, problem.players))),
    }
    arrays = {
        **_columns(problem),
        **{f"net_{name}": values for name, values in _net_of_fixed_effects(problem).items()},
        "folds": _folds(problem, errors, np.random.default_rng(seed)),
        "groups": problem.owner[candidate],
        "cluster": np.column_stack(clusters) if len(clusters) > 1 else problem.cluster,
        "absorb": np.column_stack(problem.absorb) if problem.absorb else None,
        "time": problem.period,
        **{name: getattr(problem, name) for name in ("unit", "weights", "trials", "event")},
    }
    present = {name: values for name, values in arrays.items() if values is not None}
    draft = output.with_name(f".{output.name}")
    np.savez(draft, about=json.dumps(about), **present)
    draft.replace(output)


def _one_observation_a_row(problem: Problem) -> Problem:
    """Peers take no frequencies, and a fold must be able to part a row's observations."""
    if problem.frequencies is None:
        return problem
    way_out = "compare needs a row for each observation, so scale the frequencies down."
    require_room(problem.n_observations, 4 * (problem.X.shape[1] + REPEATS), way_out)
    rows = np.repeat(np.arange(len(problem.y)), problem.frequencies.astype(int))
    return replace(problem.take(rows), frequencies=None)


def _columns(problem: Problem) -> dict[str, np.ndarray | None]:
    candidate = problem.owner >= 0
    controls = None if candidate.all() else problem.X[:, ~candidate]
    X = problem.X[:, candidate]
    return {"X": X, "y": problem.y, "controls": controls, "offset": problem.offset}


def _net_of_fixed_effects(problem: Problem) -> dict[str, np.ndarray | None]:
    """For refits: the effects are estimated once, on all rows. Cox's strata have no estimates."""
    if not problem.absorb or problem.event is not None:
        return {}
    roots = np.ones(len(problem.y)) if problem.weights is None else np.sqrt(problem.weights)
    variables = np.vstack([problem.X.T, problem.y]) * roots
    within = FixedEffects(problem.absorb).demean(variables, roots) / roots
    if problem.family == "gaussian":
        return _columns(replace(problem, X=within[:-1].T, y=within[-1]))
    model = build_model(problem, 1)
    assert isinstance(model, LikelihoodModel)
    return _columns(replace(problem, X=within[:-1].T, offset=model.baseline.point.position))


def _folds(problem: Problem, errors: str, rng: np.random.Generator) -> np.ndarray:
    """(REPEATS, rows): each row's fold, as the selector's error models cut them."""
    n_rows, together = len(problem.y), problem.cluster
    if together is None and errors == "serial" and problem.unit is not None and problem.unit.any():
        together = problem.unit
    model = error_model(errors if together is None else "robust", together, None, None, None)
    # Among independent rows, each fold gets its share of a rare class, or of the events.
    kinds = np.zeros(n_rows)
    if model.independent and problem.family not in ("gaussian", "poisson"):
        kinds = problem.y if problem.event is None else problem.event
    folds = np.empty((REPEATS, n_rows), dtype=np.int8)
    for repeat, fold in enumerate(folds):
        for kind in np.unique(kinds):
            rows, earlier = kinds == kind, np.count_nonzero(kinds < kind)
            fold[rows] = (model.folds(int(rows.sum()), FOLDS, rng) + earlier) % FOLDS
        if together is None and not model.independent:  # Or each repeat has the same stretches.
            fold[:] = np.roll(fold, -(repeat * n_rows // (FOLDS * REPEATS)))
    return folds


def _names_as_text(names: list[str]) -> dict[str, list[str]]:
    """The candidates' names for a spreadsheet and for a plot, and the fonts that draw them."""
    header = to_csv(pd.DataFrame())
    cells = [to_csv(pd.DataFrame(index=[name]))[len(header) : -1] for name in names]
    short = short_labels(names, _LABEL_WIDTH)
    families, missing = families_for(short.values())
    spelled_out = {ord(char): ascii(char)[1:-1] for char in missing}
    fonts = (font_manager.FontProperties(family=[family]) for family in families)
    return {
        "cells": cells,
        "labels": [short[name].translate(spelled_out) for name in names],
        "fonts": [str(font_manager.findfont(font)) for font in fonts],
    }


if __name__ == "__main__":
    destination, root_seed, *words = sys.argv[1:]
    command = ["select", *words, "--no-progress"]
    sys.exit(main(command, lambda given: export(given, Path(destination), int(root_seed))))
