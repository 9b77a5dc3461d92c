"""Score every method's selections by the same measures."""

import warnings
from functools import cache, partial

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression, PoissonRegressor

from lamsel.study import Dataset, dataset
from lamsel.study.report.run import DATASET, Run


def score(run: Run, refit: bool) -> pd.DataFrame:
    """Return the fits that weren't skipped, with a column for each measure.

    A failed fit is not exact. Its other measures are missing, since it selected neither
    something nor nothing. `test_error`, with `refit`, is relative to the true model's.
    """
    fits = run.fits[run.fits["status"] != "skipped"].reset_index(drop=True)
    counts = np.full((len(fits), 3), np.nan)
    selections, answered = fits["selected"].to_numpy(), (fits["status"] == "ok").to_numpy()
    for (design, size, index), rows in fits.groupby(DATASET, sort=False).indices.items():
        drawn = dataset(design, int(size), int(index), run.seed, run.plugins)
        loss = cache(partial(held_out_loss, drawn))
        for row in rows[answered[rows]]:
            chosen = frozenset(selections[row])
            counts[row, :2] = len(drawn.truth - chosen), len(chosen - drawn.truth)
            if refit and drawn.X_test is not None:
                counts[row, 2] = loss(chosen) / loss(frozenset(drawn.truth))
    missed, extra, test_error = map(pd.Series, counts.T)
    size = fits["true_size"]
    return fits.assign(
        missed=missed,
        extra=extra,
        exact=((missed == 0) & (extra == 0)).astype(float),
        any_false=extra.clip(upper=1),
        any_missed=missed.clip(upper=1),
        fdr=extra / (size - missed + extra).clip(lower=1),
        power=1 - missed / size.where(size > 0),
        test_error=test_error,
        # Logarithms keep a worker's first, slow fit from swamping the mean.
        log_seconds=np.log(fits["seconds"].where(answered).clip(lower=1e-6)),
    )


def held_out_loss(drawn: Dataset, chosen: frozenset[int]) -> float:
    """Refit without a penalty, and return the mean deviance on the test rows."""
    assert drawn.X_test is not None and drawn.y_test is not None
    train, test = (
        np.column_stack([np.ones(len(X)), X[:, sorted(chosen)]]) for X in (drawn.X, drawn.X_test)
    )
    y = drawn.y_test
    if drawn.family == "gaussian":
        return float(np.mean((y - test @ np.linalg.lstsq(train, drawn.y)[0]) ** 2))
    binomial = drawn.family == "binomial"
    model = LogisticRegression(C=np.inf) if binomial else PoissonRegressor(alpha=0)
    with warnings.catch_warnings(action="ignore"):  # A separated refit shows in its loss.
        model.set_params(fit_intercept=False, max_iter=1000).fit(train, drawn.y)
    link = test @ model.coef_.ravel()
    if binomial:
        return float(2 * np.mean(np.logaddexp(0, link) - y * link))
    return float(2 * np.mean(y * (np.log(np.where(y > 0, y, 1)) - link) - y + np.exp(link)))


def by_dataset(scores: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Arrange one measure with a row for each dataset and a column for each method."""
    return scores.pivot(index=DATASET, columns="method", values=measure)


def pooled(values: pd.Series) -> tuple[float, float]:
    """Return the mean over cells of per-dataset values, and its Monte Carlo standard error."""
    cells = values.dropna().groupby(level=DATASET[:2])
    if not cells.ngroups:
        return np.nan, np.nan
    return cells.mean().mean(), np.sqrt((cells.sem() ** 2).sum(skipna=False)) / cells.ngroups
