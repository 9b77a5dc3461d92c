"""A test for correlation between nearby rows that an error model takes as independent."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from lamsel._notes import FALSE_ALARMS, Note
from lamsel._regression.subset import SubsetFit

# A year of monthly data.
_MOST_LAGS = 12
_ROWS_PER_LAG = 10
HARMFUL_INFLATION = 1.25
"""A test at 5% runs at 8% if its variance is understated by this factor."""


def neighbour_notes(fit: SubsetFit, cluster: np.ndarray | None) -> Iterator[Note]:
    if fit.design.frequencies is not None:  # A table's cells are in no order of observation.
        return
    residuals, within = fit.residual_rows, fit.design.within
    lags = np.arange(1, min(_MOST_LAGS, len(residuals) // _ROWS_PER_LAG) + 1)
    sums, squares = np.empty((2, len(lags)))
    for i, lag in enumerate(lags):
        products = residuals[lag:] * residuals[:-lag]
        if within is not None:  # Taking out a group's mean sets its residuals against each other.
            products += (
                within.likeness(int(lag)) * (residuals[lag:] ** 2 + residuals[:-lag] ** 2) / 2
            )
        if cluster is not None:
            # Products across one border share both clusters' shocks, and so count as one term.
            products = np.bincount(cluster[lag:], products * (cluster[lag:] != cluster[:-lag]))
        sums[i], squares[i] = products.sum(), products @ products
    # The first lag is the usual suspect, so it gets half of the alarm's level.
    p_values = (
        2 * ndtr(-np.abs(sums) / np.sqrt(squares + 1e-300)) * np.where(lags > 1, 2 * len(lags), 2)
    )
    if not len(lags) or p_values.min() > FALSE_ALARMS:
        return
    best, correlations = p_values.argmin(), sums / (residuals @ residuals)
    # On many rows, a correlation can be beyond doubt and yet too slight to matter.
    if 1 + 2 * max(abs(correlations[best]), correlations.sum()) < HARMFUL_INFLATION:
        return
    yield Note(
        "warning",
        "serial_correlation",
        f"The residuals show serial correlation ({correlations[best]:.2f} at lag "
        f"{lags[best]}), which the test didn't allow for, so false selections may exceed alpha. "
        "Use errors='serial' if the rows are in time order, or cluster if they come in groups. If "
        "they are merely sorted, the model may lack what they are sorted by.",
    )
