"""`lamsel.effect`."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from lamsel._data.names import quoted
from lamsel._data.problem import Problem
from lamsel._diagnostics.copies import copy_notes
from lamsel._diagnostics.dependence import dependence_notes
from lamsel._diagnostics.leaks import leak_notes
from lamsel._diagnostics.redundancy import redundancy_notes
from lamsel._errors.coefficient import coefficient, fit_beside
from lamsel._families import family_named
from lamsel._front.assembly import build_model, prepared, require_response
from lamsel._front.controls import choose_controls
from lamsel._front.notes import warn_about
from lamsel._front.options import Options, thread_count
from lamsel._kernels.workers import one_blas_thread
from lamsel._notes import Note
from lamsel._options import OF_EFFECT, OPTIONS, checked, documented
from lamsel._regression.model import Model
from lamsel._result.effect import Effect
from lamsel._shapes.columns import with_shapes

# With less of the treatment's variance left, the estimate rests on the controls' exact form.
_THIN_SHARE = 0.01


@documented(but={*OPTIONS.keys() - OF_EFFECT, "alpha"})
def effect(
    X: Any,
    y: Any = None,
    *,
    treatment: Hashable,
    data: Any = None,
    alpha: float = 0.05,
    errors: str = "robust",
    cluster: Any = None,
    absorb: Any = (),
    unit: Any = None,
    time: Any = None,
    keep: Hashable | Iterable[Hashable] = (),
    groups: Mapping[Any, Any] | None = None,
    weights: Any = None,
    family: str = "auto",
    offset: Any = None,
    curves: bool | str = "auto",
    random_state: Any = 0,
    missing: str | None = None,
    n_jobs: int | None = None,
) -> Effect:
    """The effect of one treatment on a continuous response, with controls chosen from the data.

    This is double selection (Belloni, Chernozhukov and Hansen 2014). A candidate is a control if
    it helps to predict the treatment, or the response with or without the treatment. The estimate
    is the treatment's least-squares coefficient beside all of those, each with the curves and
    products that either equation asks for. The treatment stays straight, and the response keeps
    its scale.

    Parameters
    ----------
    X, y, data
        As for `select`. All candidates but the treatment are possible controls.
    treatment : name, or position for an array
        A column or a formula's term: a number, or a factor with two levels.
    alpha : float, default 0.05
        The chance that the interval misses the effect.
    {options}

    Returns
    -------
    Effect

    Raises
    ------
    ValueError
        For bad input, a binomial or Poisson response, or a treatment that the controls determine.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x, other, own, noise = rng.standard_normal((4, 500))
    >>> dose = x**2 + own
    >>> found = effect(np.column_stack([dose, x, other]), 2 * dose + x**2 + noise, treatment=0)
    >>> found.interval[0] < 2 < found.interval[1], found.shaped
    (True, [1])
    """
    arguments = checked(locals())
    defaults = {name: option.default for name, option in OPTIONS.items()}
    options, threads = Options.among(defaults | arguments), thread_count(n_jobs)
    problem = prepared(arguments | {"X": X, "y": y, "data": data, "treatment": treatment})
    column, notes = _treatment_column(problem), list(problem.notes)
    options.check_against(problem)
    error_model = options.error_model(problem)
    with one_blas_thread():
        model = build_model(problem, threads)
        require_response(problem, model)
        kept = np.setdiff1d((problem.owner < 0).nonzero()[0], column)
        plain_fit = fit_beside(model.design, column, kept)
        if (plain := coefficient(plain_fit, error_model)) is None:
            raise _undetermined(problem, model, "the kept columns or the fixed effects")
        controls = choose_controls(problem, model, column, options, threads)
        reasons, width = controls.reasons, len(problem.columns)
        widened = with_shapes(problem, controls.shapes) if controls.shapes else problem
        shaped = build_model(widened, threads) if controls.shapes else model
        bends = np.arange(width, shaped.X.shape[1])
        chosen = np.isin(problem.owner, list(reasons)).nonzero()[0]
        fit = fit_beside(shaped.design, column, np.concatenate([kept, chosen, bends]))
        if (estimate := coefficient(fit, error_model)) is None:
            raise _undetermined(problem, model, "the controls")
        others, full = np.delete(np.arange(width + len(bends)), column), None
        # Without the rows for all controls at once, a fit of them says nothing.
        if len(others) + 2 < model.design.n_free:
            full = coefficient(fit_beside(shaped.design, column, others), error_model)
        straight = fit_beside(model.design, column, np.append(kept, chosen)) if len(bends) else fit
        notes += [*redundancy_notes(problem, model), *leak_notes(problem, model, straight)]
        if not fit.exhausted:
            notes += dependence_notes(widened, fit, error_model)
        notes += [*controls.notes, *copy_notes(problem)]
        notes += _thin_notes(problem, 1 / fit.inflation[-1])
    warn_about(notes)
    bent = {problem.name_of(c) for shape in controls.shapes for c in shape.columns}
    return Effect(
        treatment=problem.columns[column],
        target=problem.target,
        n_rows=len(problem.y),
        kept=problem.kept[1:],
        notes=notes,
        options=options.record(problem),
        _fits={"none": plain, "chosen": estimate, "all": full},
        _reasons={problem.players[player]: why for player, why in sorted(reasons.items())},
        _n_candidates=len(problem.players),
        shaped=[name for name in [*problem.kept, *problem.players] if name in bent],
    )


def _treatment_column(problem: Problem) -> int:
    """`prepare` has made the treatment the first kept term."""
    name = problem.kept[0]
    if not family_named(problem.family).least_squares:
        raise ValueError(
            f"effect is for a continuous response, but {quoted(problem.target)} is "
            f"{problem.family}, for which this interval doesn't hold. For the change in a mean or "
            "in a probability, give the response as plain numbers, with family='gaussian'."
        )
    columns = [
        position
        for position, column in enumerate(problem.columns)
        if problem.owner[position] < 0 and (column == name or str(column).startswith(f"{name}["))
    ]
    if len(columns) != 1 and name in problem.main_effects:
        columns = _columns_of_interaction(problem, problem.main_effects[name])
    if len(columns) != 1:
        raise ValueError(
            f"The treatment {quoted(name)} takes several columns. It must be one number, or a "
            "factor with two levels."
        )
    return columns[0]


def _columns_of_interaction(problem: Problem, parts: list[Hashable]) -> list[int]:
    """Such as treated[yes]:after, whose name has levels inside it."""
    wanted = [str(part) for part in parts]
    return [
        position
        for position, column in enumerate(problem.columns)
        if [piece.partition("[")[0] for piece in str(column).split(":")] == wanted
    ]


def _undetermined(problem: Problem, model: Model, by: str) -> ValueError:
    name, column = quoted(problem.kept[0]), _treatment_column(problem)
    if model.design.constant[column + 1]:
        where = " once the fixed effects are taken out" if problem.absorb else ""
        return ValueError(f"The treatment {name} doesn't vary{where}, so it shows no effect.")
    return ValueError(
        f"The treatment {name} is determined by {by}, so its own effect can't be told from "
        "theirs. Leave out whatever was computed from it."
    )


def _thin_notes(problem: Problem, share_left: float) -> list[Note]:
    if share_left >= _THIN_SHARE:
        return []
    message = (
        f"The controls explain {1 - share_left:.2%} of the variance of {quoted(problem.kept[0])}, "
        "so the estimate rests on the little that is left. Check that none is a copy or a result "
        "of the treatment."
    )
    return [Note("warning", "thin_treatment", message)]
