"""Notes on the selection, and on signs that its error rate may not hold."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.special import chdtrc, ndtr

from lamsel._data.names import listed, quoted
from lamsel._data.problem import Note, Problem
from lamsel._decisions.outcome import Outcome
from lamsel._decisions.paper import PAPER_RULES
from lamsel._front.copies import find_copies
from lamsel._front.notes import cut_prior_note
from lamsel._front.options import Options
from lamsel._nulls.serial import autoregression, lag_coefficients
from lamsel._payoffs.conditional import Conditional
from lamsel._payoffs.model import Model

_LEAK_R2 = 0.999
_ALARM = 0.002
_FEW_CLUSTERS = 10
_MOST_LAGS = 12
_SAMPLE_ROWS = 2000
_COPY_ROWS = 100_000
_COPY_SHARE = 0.05


def diagnose(problem: Problem, model: Model, options: Options, outcome: Outcome) -> list[Note]:
    given = model.given(outcome.members)
    notes = list(_leaks(problem, model, given))
    if given.fitted is not None:
        notes += _glm_notes(problem, options, given)
    if not given.exhausted:
        notes += _dependence_notes(problem, options, given)
    if problem.cluster is None and _has_copied_rows(problem):
        notes.append(
            Note(
                "warning",
                "repeated_rows",
                "Many rows are exact copies of others. They count as independent evidence, so "
                "false selections may exceed alpha. Drop the copies, or turn them into weights.",
            )
        )
    if outcome.largest_coalition is not None:
        notes.append(cut_prior_note(outcome.largest_coalition))
    return notes + list(_selection_notes(problem, model, options, outcome))


def _has_copied_rows(problem: Problem) -> bool:
    y = problem.y[:_COPY_ROWS]
    if np.count_nonzero(np.diff(np.sort(y))) > (1 - _COPY_SHARE) * len(y):
        return False
    originals = find_copies(chain([y], problem.X[:_COPY_ROWS].T))
    return originals is not None and originals.max() < (1 - _COPY_SHARE) * len(y)


def _leaks(problem: Problem, model: Model, given: Conditional) -> Iterator[Note]:
    factor = model.design.factor
    fits = (factor[1:-1] @ factor[-1]) ** 2
    leaks = set((fits >= _LEAK_R2).nonzero()[0].tolist())
    if len(given.base) > 1:
        best = int(given.base[1:][fits[given.base[1:] - 1].argmax()]) - 1
        if _is_monotone(problem.X[:_SAMPLE_ROWS, best], problem.y[:_SAMPLE_ROWS]):
            leaks.add(best)
    if leaks:
        yield Note(
            "warning",
            "leak",
            f"The response is reproduced almost exactly by "
            f"{listed(problem.columns[column] for column in sorted(leaks))}: a likely leak. If it "
            "was computed from the response, or recorded after it, leave it out and run again.",
        )
    elif given.fitted is None and given.rss < 1e-10 and given.df > 2:
        yield Note(
            "warning",
            "exact_fit",
            "The model's columns reproduce the response exactly: an identity or a likely leak. "
            "No other candidate has anything left to explain.",
        )


def _is_monotone(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether y is a rising or falling function of x, on too many rows for that to be luck."""
    order = x.argsort()
    steps, ties = np.diff(y[order]), np.diff(x[order]) == 0
    if not steps.any() or steps[ties].any() or len(x) < 20:
        return False
    # One step up could be one row that stands out.
    rarest = min((y > y.min()).sum(), (y < y.max()).sum())
    return rarest >= 8 and bool((steps >= 0).all() or (steps <= 0).all())


def _glm_notes(problem: Problem, options: Options, given: Conditional) -> Iterator[Note]:
    fitted = given.fitted
    assert fitted is not None
    if fitted.separated and problem.family == "binomial":
        yield Note(
            "warning",
            "separation",
            "The model separates the two outcomes completely. Its coefficients have no finite "
            "estimate, and no further candidate can be tested.",
        )
    elif fitted.diverging:
        yield Note(
            "warning",
            "separation",
            f"The model predicts {fitted.diverging:,} rows with certainty (partial separation). "
            "The selection stands, but some coefficients have no finite estimate.",
        )
    if problem.family == "poisson":
        pearson = float(((problem.y - fitted.mean) ** 2 / fitted.mean).sum())
        if pearson > 1.2 * given.df and chdtrc(given.df, pearson) < _ALARM:
            text = f"The counts vary {pearson / given.df:.1f} times as much as a Poisson's"
            if options.errors == "iid":
                advice = "errors='iid' doesn't allow for this over-dispersion; use errors='robust'"
                yield Note("warning", "overdispersion", f"{text}. But {advice}.")
            else:
                yield Note(
                    "info", "overdispersion", f"{text}. The test allows for over-dispersion."
                )


def _dependence_notes(problem: Problem, options: Options, given: Conditional) -> Iterator[Note]:
    cluster = problem.cluster
    if cluster is not None:
        sizes = np.bincount(cluster)
        effective = sizes.sum() ** 2 / (sizes**2).sum()
        if effective < _FEW_CLUSTERS:
            worth = "" if len(sizes) < _FEW_CLUSTERS else f", worth {effective:.0f} of equal size"
            yield Note(
                "warning",
                "few_clusters",
                f"There are only {len(sizes)} clusters{worth}. The error rate is approximate, and "
                "real effects are easily missed.",
            )
    if options.errors == "serial":
        persistence = lag_coefficients(autoregression(given.residual_rows)[0]).sum()
        if len(problem.y) * (1 - persistence) < 20:
            yield Note(
                "warning",
                "unit_root",
                f"The residuals are very persistent for {len(problem.y):,} rows (their lag "
                f"coefficients sum to {persistence:.2f}), so false selections may exceed alpha. "
                "Consider differencing the series.",
            )
    elif (found := _serial_correlation(given, cluster)) is not None:
        yield Note(
            "warning",
            "serial_correlation",
            f"The residuals show serial correlation ({found[1]:.2f} at lag {found[0]}), which the "
            "test didn't allow for, so false selections may exceed alpha. Use errors='serial' if "
            "the rows are in time order, or cluster if they come in groups. If they are merely "
            "sorted, the model may lack what they are sorted by.",
        )


def _serial_correlation(given: Conditional, cluster: np.ndarray | None) -> tuple[int, float] | None:
    """The lag with the clearest correlation between rows taken as independent, and its size."""
    residuals = given.residual_rows
    n = len(residuals)
    lags = np.arange(1, min(_MOST_LAGS, n // 10) + 1)
    sums, squares = np.empty((2, len(lags)))
    for i, lag in enumerate(lags):
        products = residuals[lag:] * residuals[:-lag]
        if cluster is not None:
            products = products[cluster[lag:] != cluster[:-lag]]
        sums[i], squares[i] = products.sum(), products @ products
    # The first lag is the usual suspect, so it gets half of the alarm's level.
    p_values = (
        2 * ndtr(-np.abs(sums) / np.sqrt(squares + 1e-300)) * np.where(lags > 1, 2 * len(lags), 2)
    )
    if not len(lags) or p_values.min() > _ALARM:
        return None
    best = int(p_values.argmin())
    return int(lags[best]), float(sums[best] / (residuals @ residuals))


def _selection_notes(
    problem: Problem, model: Model, options: Options, outcome: Outcome
) -> Iterator[Note]:
    def closest(players: list[int], sign: int) -> str:
        def distance(player: int) -> tuple[float, float]:
            verdict = outcome.verdicts[player]
            if options.rule in PAPER_RULES:
                return 0.0, sign * (verdict.threshold - abs(verdict.value))
            return sign * verdict.p_value, sign * (verdict.threshold - verdict.value)

        player = min(players, key=distance)
        name, verdict = quoted(problem.players[model.original[player]]), outcome.verdicts[player]
        if np.isnan(verdict.p_value):
            return f"{name} (λ = {verdict.value:.3g}, against {verdict.threshold:.3g})"
        return f"{name} (adjusted p = {verdict.p_value:.2g})"

    if not outcome.settled:
        yield Note(
            "warning",
            "unsettled",
            "The search could not settle: some candidates pass only while others are left out. "
            "They are marked borderline, and one of the competing selections is shown.",
        )
    if not outcome.members:
        tested = list(outcome.verdicts)
        end = (
            f"The closest was {closest(tested, 1)}." if tested else "No candidate could be tested."
        )
        yield Note("info", "nothing_selected", f"Nothing was selected. {end}")
    elif len(outcome.members) == len(problem.players):
        end = f"The closest to being left out was {closest(list(outcome.members), -1)}."
        yield Note("info", "everything_selected", f"Every candidate was selected. {end}")
