"""`lamsel.values` and `lamsel.game_values`."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lamsel._data.memory import require_room
from lamsel._diagnostics.redundancy import redundancy_notes
from lamsel._diagnostics.selection import cut_prior_note
from lamsel._errors import error_model
from lamsel._front.assembly import build_model, build_payoff, prepared, require_response
from lamsel._front.notes import warn_about
from lamsel._front.options import check_payoff, payoff_kind, thread_count
from lamsel._game.exact import check_enumerable, exact_values
from lamsel._game.games import FunctionGame, Game
from lamsel._game.sampling import random_orderings, sample
from lamsel._kernels.workers import one_blas_thread
from lamsel._options import OPTIONS, checked, whole_number
from lamsel._payoffs.games import build_game, split_for
from lamsel._payoffs.regression_game import LeastSquaresGame
from lamsel._result.tables import labels

_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
# Up to how many players `exact=None` enumerates, and how many orderings it samples otherwise.
_COMPILED_DEFAULTS = 20, 1000
_FUNCTION_DEFAULTS = 10, 100


def game_values(
    v: Callable[[frozenset[int]], float],
    n: int,
    exact: bool | None = None,
    *,
    n_orderings: int | None = None,
    random_state: Any = 0,
) -> pd.DataFrame:
    """λ and the Shapley value of each player in any coalitional game.

    λ_i = Σ_T t!(n-t)!/(n+1)! · [v(T ∪ i) − v(T)], over all coalitions T, of size t.

    Parameters
    ----------
    v : function
        Takes a frozenset of players from 0 to n-1. It is called at most once for each.
    n : int
    exact : bool, optional
        Enumerate all coalitions (at most 24 players), or sample orderings. By default, enumerate
        up to 10 players unless `n_orderings` is given.
    n_orderings : int, optional
        100 by default.
    random_state : int, None or NumPy generator

    Returns
    -------
    DataFrame
        A row for each player: ``value`` (λ), ``shapley``, ``mc_error`` (λ's standard error) and
        ``ci_low``, ``ci_high`` (its 95% interval). A sample also has ``q05``, ``q25``, ``median``,
        ``q75`` and ``q95`` of the weighted marginal effects, whose mean is λ.
    """
    if not callable(v):
        raise ValueError(f"v must be a function of a frozenset of players, not {v!r}.")
    n = whole_number("n", n, 1)
    count = _sample_size(n, exact, n_orderings, _FUNCTION_DEFAULTS)
    columns = _columns(FunctionGame(v, n), count, n, OPTIONS["random_state"].checked(random_state))
    frame = pd.DataFrame(columns, index=pd.RangeIndex(n, name="player"))
    frame.attrs["exact"] = count is None
    return frame


def values(
    X: Any,
    y: Any = None,
    *,
    data: Any = None,
    payoff: Any = "r2",
    exact: bool | None = None,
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
    curves: bool = False,
    n_orderings: int | None = None,
    random_state: Any = 0,
    scoring: Any = None,
    missing: str | None = None,
) -> pd.DataFrame:
    """λ and the Shapley value of each feature, with all candidates in one game.

    Parameters
    ----------
    payoff
        As for `select`, or a function of the frozenset of a coalition's names.
    exact : bool, optional
        Enumerate all coalitions (at most 24 players), or sample orderings. By default, enumerate
        up to 20 players (10 for a GLM or your own payoff) unless `n_orderings` is given.
    n_orderings : int, optional
        1,000 by default (100 for a GLM or your own payoff).
    X, y, data, keep, groups, weights, family, random_state, scoring, missing
        As for `select`.
    absorb, unit, time, offset, trials, event, frequencies
        As for `select`.
    curves : bool, default False
        Make every numeric candidate a spline. No shape or scale is chosen from the data here.

    Returns
    -------
    DataFrame
        A row for each feature, with the columns of `game_values`. ``attrs`` has ``notes``,
        ``n_rows``, ``exact``, ``family`` and, for "rmse", the positions of the ``held_out`` rows.
    """
    arguments = checked(locals())
    seed, kind = arguments["random_state"], payoff_kind(payoff)
    problem = prepared(arguments | {"X": X, "y": y, "data": data, "testing": False})
    check_payoff(payoff, scoring, problem)
    n, n_rows = len(problem.players), problem.n_observations
    compiled = kind == "built-in" and problem.family == "gaussian"
    count = _sample_size(
        n, exact, n_orderings, _COMPILED_DEFAULTS if compiled else _FUNCTION_DEFAULTS
    )
    with one_blas_thread():
        model = build_model(problem, thread_count(None))
        require_response(problem, model)
        scored = build_payoff(payoff, scoring, problem, model, seed, error_model("robust"))
        game = build_game(scored, model, seed)
        notes = [*problem.notes, *redundancy_notes(problem, model)]
        length = game.longest([]) if isinstance(game, LeastSquaresGame) else n
        glm_saturates = kind == "built-in" and not compiled and problem.X.shape[1] + 1 >= n_rows
        if not length or glm_saturates or (length < n and exact):
            raise ValueError(
                f"Too few rows: {n_rows} rows can't fit all {problem.X.shape[1]} columns at once. "
                + (
                    "Use exact=False, which cuts the prior off."
                    if length and compiled
                    else "Use fewer columns."
                )
            )
        if length < n:
            count = count or _COMPILED_DEFAULTS[1]
            notes.append(cut_prior_note(length - 1))
        columns = _columns(game, count, length, seed)
    numbers = model.original.argsort()
    frame = pd.DataFrame(
        {name: column[numbers] for name, column in columns.items()},
        index=labels(problem.players, "feature"),
    )
    frame.attrs = {
        "notes": notes,
        "n_rows": n_rows,
        "exact": count is None,
        "family": problem.family,
    }
    if (held := split_for(scored, n_rows, seed)) is not None:
        frame.attrs["held_out"] = (held if problem.rows is None else problem.rows[held]).tolist()
    warn_about(notes)
    return frame


def _sample_size(n: int, exact: Any, n_orderings: Any, defaults: tuple[int, int]) -> int | None:
    """The number of orderings, or None to enumerate."""
    count = OPTIONS["n_orderings"].checked(n_orderings)
    if exact not in (None, True, False):
        raise ValueError(f"exact must be True, False or None, not {exact!r}.")
    if exact and count is not None:
        raise ValueError("exact=True enumerates all coalitions, so it takes no n_orderings.")
    if exact or (exact is None and count is None and n <= defaults[0]):
        check_enumerable(n)
        require_room(1 << n, 8, "Use exact=False to sample orderings.")
        return None
    count = count or defaults[1]
    require_room(count, 12 * n, "Use a smaller n_orderings.")
    return count


def _columns(game: Game, count: int | None, length: int, seed: int) -> dict[str, np.ndarray]:
    n, spread = game.n_players, {}
    if count is None:
        value, shapley = exact_values(game.everywhere())
        error = np.zeros(n)
    else:
        drawn = sample(game, random_orderings(n, count, np.random.default_rng(seed))[:, :length])
        value, error = drawn.value, drawn.mc_error
        # The Shapley value needs the large coalitions that a cut prior leaves out.
        shapley = drawn.marginal.mean(axis=0) if length == n else np.full(n, np.nan)
        quantiles = np.quantile(drawn.weighted, list(_QUANTILES.values()), axis=0)
        spread = dict(zip(_QUANTILES, quantiles, strict=True))
    margin = ndtri(0.975) * error
    return {
        "value": value,
        "shapley": shapley,
        "mc_error": error,
        "ci_low": value - margin,
        "ci_high": value + margin,
        **spread,
    }
