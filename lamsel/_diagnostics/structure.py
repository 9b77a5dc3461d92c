"""Notes on how terms relate: columns that fixed effects absorb, and bare interactions."""

from collections.abc import Hashable, Iterator
from itertools import compress

import numpy as np

from lamsel._data.names import listed, quoted
from lamsel._data.problem import Problem
from lamsel._notes import Note
from lamsel._regression.design import Design
from lamsel._regression.model import Model
from lamsel._regression.subset import Members

# A share of a column's length, and so a millionth of its variance.
_SLIGHT = 1e-3


def absorbed_notes(problem: Problem, constant: np.ndarray) -> Iterator[Note]:
    """`constant` has the columns of which the fixed effects leave nothing."""
    lost = np.bincount(problem.owner[constant] + 1, minlength=len(problem.players) + 1)
    whole = lost == np.bincount(problem.owner + 1)
    whole[0] = False  # The pre-set columns are no one player.
    names = dict.fromkeys(
        problem.players[owner] if whole[owner + 1] else problem.columns[column]
        for column, owner in zip(constant, problem.owner[constant], strict=True)
    )
    yield Note(
        "info",
        "absorbed",
        f"Absorbed by the fixed effects of {listed(problem.role_names['absorb'])}, and so dropped "
        f"from every model: {listed(names)}. The data can't say whether they matter.",
    )


def nearly_absorbed_notes(problem: Problem, design: Design) -> Iterator[Note]:
    """Rounding can't be told from the values once they were transformed, or cut to few digits."""
    slight = ~design.constant & (design.length < _SLIGHT * design.absorbed)
    if slight[1:-1].any():
        yield Note(
            "warning",
            "nearly_absorbed",
            f"The fixed effects of {listed(problem.role_names['absorb'])} explain all but a "
            f"millionth of the variance of {listed(compress(problem.columns, slight[1:-1]))}. "
            "What is left may be rounding, and an estimate from that means nothing.",
        )


def hierarchy_notes(problem: Problem, model: Model, members: Members) -> Iterator[Note]:
    if not problem.main_effects:
        return
    selected = [problem.players[player] for player in sorted(model.original[list(members)])]
    inside = np.isin(problem.owner, [-1, *model.original[list(members)]])
    # A main effect that the fixed effects absorb is in the model through them.
    inside |= model.design.constant[1:-1]
    present: set[Hashable] = {*selected, *problem.kept, *problem.role_names.get("absorb", ())}
    for column in inside.nonzero()[0]:
        name = problem.columns[column]
        present |= {name, str(name).rpartition("[")[0]}
    for name in selected:
        if absent := [part for part in problem.main_effects.get(name, ()) if part not in present]:
            yield Note(
                "warning",
                "bare_interaction",
                f"{quoted(name)} is selected without the main effect of {listed(absent)}. It then "
                "depends on where its parts have their zero, and may stand in for a main effect. "
                "To test the interaction itself, keep its main effects.",
            )
