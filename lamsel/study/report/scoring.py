"""Score every method's findings and selections by the same measures."""

from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from lamsel.study import Data, Dataset, dataset
from lamsel.study.report.run import CELL, DATASET, Run

FINDING_MEASURES = ("any_false_finding", "findings_exact", "findings_fdr", "adjusted_power")


def score(run: Run, in_full: bool) -> pd.DataFrame:
    """Return the fits that weren't skipped, with a column for each measure.

    A failed fit is not exact. Its other measures are missing, since it selected neither
    something nor nothing. The measures of findings, and `test_error`, which is relative to the
    true model's, are worked out only `in_full`.
    """
    fits = run.fits[run.fits["status"] != "skipped"].reset_index(drop=True)
    counts = np.full((len(fits), 3), np.nan)
    of_findings = np.full((len(fits), len(FINDING_MEASURES)), np.nan)
    findings = fits["findings"].to_numpy()
    selections, answered = fits["selected"].to_numpy(), (fits["status"] == "ok").to_numpy()
    for (design, size, index), rows in fits.groupby(DATASET, sort=False).indices.items():
        drawn = dataset(design, int(size), int(index), run.seed, run.plugins)
        loss = cache(partial(held_out_loss, drawn))
        for row in rows[answered[rows]]:
            chosen = frozenset(selections[row])
            counts[row, :2] = len(drawn.truth - chosen), len(chosen - drawn.truth)
            if in_full:
                of_findings[row] = score_findings(findings[row], drawn.truth)
            if in_full and drawn.X_test is not None:
                counts[row, 2] = loss(chosen) / loss(frozenset(drawn.truth))
    missed, extra, test_error = map(pd.Series, counts.T)
    size = fits["true_size"]
    of_findings[~answered, FINDING_MEASURES.index("findings_exact")] = 0
    return fits.assign(
        **dict(zip(FINDING_MEASURES, of_findings.T, strict=True)),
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


def score_findings(findings: list[list[int]], truth: set[int]) -> tuple[float, ...]:
    """Return the `FINDING_MEASURES` of one fit. A finding with no true member is false."""
    false = sum(truth.isdisjoint(members) for members in findings)
    exact = sorted(findings) == [[feature] for feature in sorted(truth)]
    return false > 0, exact, false / max(len(findings), 1), _adjusted_power(findings, truth)


def _adjusted_power(findings: list[list[int]], truth: set[int]) -> float:
    """Sum 1/size over the true findings, and divide by the number of true features."""
    if not truth:
        return np.nan
    credit = np.zeros((len(findings), len(truth)))
    for row, members in enumerate(findings):
        credit[row] = [(feature in members) / len(members) for feature in truth]
    # Findings may overlap, and two of them must not both be paid for the same true feature.
    return credit[linear_sum_assignment(credit, maximize=True)].sum() / len(truth)


def held_out_loss(drawn: Dataset, chosen: frozenset[int]) -> float:
    """Refit without a penalty, and return the mean deviance on the design's test rows."""
    # statsmodels takes most of a second to load, and the paper's report has no use for it.
    from lamsel.study.report.refitting import mean_deviance

    assert drawn.X_test is not None and drawn.y_test is not None
    train, test = (
        Data(X=X, y=y, family=drawn.family)
        for X, y in [(drawn.X, drawn.y), (drawn.X_test, drawn.y_test)]
    )
    return mean_deviance(train, test, sorted(chosen))


def by_dataset(scores: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Arrange one measure with a row for each dataset and a column for each method."""
    return scores.pivot(index=DATASET, columns="method", values=measure)


def pooled(values: pd.Series) -> tuple[float, float]:
    """Return the mean over cells of per-dataset values, and its Monte Carlo standard error."""
    cells = values.dropna().groupby(level=CELL)
    if not cells.ngroups:
        return np.nan, np.nan
    return cells.mean().mean(), np.sqrt((cells.sem() ** 2).sum(skipna=False)) / cells.ngroups


def of_design(values: pd.Series | pd.DataFrame, design: str) -> pd.Series | pd.DataFrame:
    """Keep one design's per-dataset values."""
    return values[values.index.get_level_values("design") == design]
