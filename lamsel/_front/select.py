"""`lamsel.select`."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from lamsel._diagnostics.diagnose import column_notes, fit_notes
from lamsel._diagnostics.selection import no_guarantee_note
from lamsel._front.assembly import fit_lines, prepared, require_response
from lamsel._front.notes import warn_about
from lamsel._front.options import Options, thread_count
from lamsel._front.progress import progress_bar
from lamsel._front.resampling import selection_frequency
from lamsel._front.shaping import Shaping, on_its_scale
from lamsel._front.uses.chosen import Decided
from lamsel._front.uses.parts import Uses
from lamsel._kernels.workers import one_blas_thread
from lamsel._options import checked, documented
from lamsel._result.lines import Lines
from lamsel._result.refit import narrowed
from lamsel._result.result import Result
from lamsel._result.tables import Tables


@documented()
def select(
    X: Any,
    y: Any = None,
    *,
    data: Any = None,
    payoff: Any = "bic",
    rule: str = "calibrated",
    alpha: float = 0.05,
    fdr: float | None = None,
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
    trials: Any = None,
    event: Any = None,
    frequencies: Any = None,
    curves: bool | str = "auto",
    n_orderings: int | None = None,
    random_state: Any = 0,
    scoring: Any = None,
    resamples: int = 0,
    missing: str | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Result:
    """Find the features that matter, with a chance of at most `alpha` that any finding is false.

    Parameters
    ----------
    X : array or data frame of shape (rows, columns), or a formula such as ``"wage ~ ."``
        The candidates. An intercept is always fitted. A text column is one candidate.
    y : array of shape (rows,), or the name of a column of X
        The response. Not given with a formula.
    data : data frame
        The table that a formula refers to.
    {options}

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        For bad input, or options that can't be combined.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> select(X, y).findings
    [('sex',), ('bmi',), ('bp',), ('s1', 's3'), ('s5',)]
    """
    arguments = checked(locals())
    options, threads = Options.among(arguments), thread_count(n_jobs)
    problem = prepared(arguments | {"X": X, "y": y, "data": data})
    options.check_against(problem)
    with one_blas_thread():
        scaled, scale = on_its_scale(problem, options, threads)
        shaping = Shaping(scaled, options, threads)
        require_response(scaled, shaping.model)
        notes = [*problem.notes, *shaping.notes]
        if shaping.shapes and shaping.proposal:
            notes += column_notes(scaled, shaping.model, shaping.proposal.members)
        shaping.bend()
        with progress_bar(progress, "tests") as tick:
            decision, found = shaping.weigh(shaping.decide(tick))
        model, (outcome, _, settings) = shaping.model, decision
        guaranteed = settings is not None and settings.averages
        notes += [] if shaping.shapes else column_notes(scaled, model, outcome.members)
        notes += fit_notes(shaping.problem, model, options.error_model(problem), outcome)
        notes += [] if guaranteed else [no_guarantee_note(options.rule)]
        chosen, settled = np.sort(model.original[list(outcome.members)]), outcome.settled
        narrow, shapes = narrowed(problem, chosen), shaping.described(decision, scale)
        straight = shaping.problem is problem
        lines = (
            Lines.of(problem, model, outcome.members) if straight else fit_lines(narrow, threads)
        )
        frames = Tables(shaping.problem, model, decision, found, lines, options.random_state)
        sets = [tuple(model.original[list(group)].tolist()) for group in frames.sets()]
        decided = Decided(chosen, sets, shaping.shapes, options.error_model(problem))
        uses = Uses(scaled, scale, narrow, model.design, decided, arguments, threads)
        # The model's copy of X goes before the next copies are made.
        del shaping, model, decision, outcome, settings
        if options.resamples:
            with progress_bar(progress, "resamples", options.resamples) as tick:
                frames.frequency = selection_frequency(scaled, options, threads, tick)
    warn_about(notes)
    return Result(
        selected=[problem.players[player] for player in chosen],
        kept=problem.kept,
        target=problem.target,
        n_rows=problem.n_observations,
        settled=settled,
        notes=notes,
        guaranteed=guaranteed,
        options=options.record(problem),
        base_levels=dict(problem.base_levels),
        shapes=shapes,
        _frame=frames,
        _problem=narrow,
        classes=scaled.classes,
        _uses=uses,
    )
