"""Double selection: the controls for a treatment, and their shapes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lamsel._data.problem import Problem
from lamsel._errors.coefficient import fit_beside
from lamsel._front.assembly import build_model, decide
from lamsel._front.options import Options
from lamsel._front.shaping import Shaping
from lamsel._notes import Note
from lamsel._regression.basis import Ranked
from lamsel._regression.model import Model
from lamsel._shapes.columns import Shape, with_shapes

# A missed cause of the treatment biases the estimate, and an idle one costs a degree of freedom,
# so that choice is as likely as not to let one in. A control that fits the response by luck makes
# the interval too narrow, so those choices are as strict as usual.
_CHOICE_LEVELS = {"treatment": 0.5, "response": 0.05}
# Spare pieces may take one degree of freedom in this many.
_ROWS_PER_PIECE = 8
# Shapes that leave less than this share of the treatment are the treatment: d = x > 0, or arm:late.
_THIN = 0.01


class Controls(NamedTuple):
    reasons: dict[int, set[str]]
    """For each player that is chosen, what it helps to predict."""
    shapes: list[Shape]
    notes: list[Note]


def choose_controls(
    problem: Problem, model: Model, column: int, options: Options, threads: int
) -> Controls:
    """`column` is the treatment's."""
    controls = _chosen(problem, model, column, options, threads)
    if not controls.shapes or not _take_the_treatment(problem, column, controls, threads):
        return controls
    controls = _chosen(problem, model, column, replace(options, curves=False), threads)
    message = (
        "The treatment is a curve or a product of the controls, so its effect can be told from "
        "theirs only by assuming that they act in straight lines."
    )
    notes = [note for note in controls.notes if note.code != "missed_curve"]
    return controls._replace(notes=[*notes, Note("info", "assumed_lines", message)])


def _take_the_treatment(problem: Problem, column: int, controls: Controls, threads: int) -> bool:
    """Whether the shapes leave next to nothing of what the lines leave of it."""
    design = build_model(with_shapes(problem, controls.shapes), threads).design
    lines = np.setdiff1d(np.isin(problem.owner, [-1, *controls.reasons]).nonzero()[0], column)
    bends = np.arange(len(problem.columns), design.response - 1)
    straight, bent = (fit_beside(design, column, c) for c in (lines, np.append(lines, bends)))
    return bool(bent.base_owner[-1] < 0 or straight.inflation[-1] < _THIN * bent.inflation[-1])


def _chosen(
    problem: Problem, model: Model, column: int, options: Options, threads: int
) -> Controls:
    # Averaging over coalitions settles which of two rivals matters. As a control, either does.
    asking = {why: replace(options, alpha=a, rule="partial") for why, a in _CHOICE_LEVELS.items()}
    members = decide(problem, model, asking["response"], lambda: None).outcome.members
    reasons = {player: {"response"} for player in model.original[list(members)].tolist()}
    others = np.delete(np.arange(len(problem.columns)), column)
    untreated = replace(
        problem,
        X=problem.X[:, others],
        columns=[problem.columns[other] for other in others],
        owner=problem.owner[others],
    )
    assigned = replace(untreated, y=np.ascontiguousarray(problem.X[:, column]))
    shapes, notes = list[Shape](), dict[str, Note]()
    for why, asked in (("treatment", assigned), ("response", untreated)):
        shaping = Shaping(asked, asking[why], threads)
        shaping.bend()
        members = shaping.decide(lambda: None).outcome.members
        chosen = {-1, *shaping.model.original[list(members)].tolist()}
        own = [shape.moved(others) for shape in shaping.shapes if shape.owner in chosen]
        chosen.update(int(problem.owner[c]) for shape in own for c in shape.columns)
        for player in chosen - {-1}:
            reasons.setdefault(player, set()).add(why)
        shapes += own
        notes |= {n.code: n for n in shaping.notes if why == "response" or n.level == "info"}
    if any(shape.clear for shape in shapes):
        room = model.design.n_free // _ROWS_PER_PIECE - sum(len(shape.terms) for shape in shapes)
        shapes += _spare_curves(problem, shapes, room)
    return Controls(reasons, shapes, list(notes.values()))


def _spare_curves(problem: Problem, shapes: list[Shape], room: int) -> list[Shape]:
    """What the chosen pieces miss of a curve would confound, so it gets more as the rows allow."""
    curved = dict.fromkeys(shape.columns[0] for shape in shapes if len(shape.columns) == 1)
    ranked = Ranked.of(problem.X, np.array(list(curved), dtype=np.int64))
    for pieces in (ranked.fine_pieces(), ranked.smooth_pieces()):
        if len(pieces) <= room:
            return [
                Shape((int(p["column"][0]),), [p], int(problem.owner[p["column"][0]]), False)
                for p in pieces[:, None]
            ]
    return []
