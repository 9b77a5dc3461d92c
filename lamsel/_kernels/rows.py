"""Passes over the rows."""

import numpy as np

from lamsel._kernels.compiled import kernel


@kernel
def sum_by_unit(
    variables: np.ndarray,
    chosen: np.ndarray,
    residuals: np.ndarray,
    unit: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add each chosen variable times the residual into the row's unit of `sums` (chosen, units)."""
    for j in range(len(chosen)):
        variable, summed = variables[chosen[j]], sums[j]
        for i in range(len(residuals)):
            summed[unit[i]] += variable[i] * residuals[i]


@kernel
def colour(series: np.ndarray, partial: np.ndarray) -> None:
    """Turn innovations (times, draws) into stationary autoregressions, in place.

    Draw b has the partial autocorrelations `partial[:, b]`, and keeps its variance.
    """
    order, n_draws = partial.shape
    backward = np.empty((order + 1, n_draws))
    scale = np.empty((1, n_draws))
    for b in range(n_draws):
        scale[0, b] = 1.0
    for t in range(len(series)):
        value = series[t]
        for b in range(n_draws):
            # The first values have fewer lags to lean on, and so larger innovations.
            if 0 < t <= order:
                scale[0, b] *= np.sqrt(1 - partial[t - 1, b] ** 2)
            value[b] *= scale[0, b]
        for lag in range(min(t, order) - 1, -1, -1):
            for b in range(n_draws):
                value[b] += partial[lag, b] * backward[lag, b]
                backward[lag + 1, b] = backward[lag, b] - partial[lag, b] * value[b]
        for b in range(n_draws):
            backward[0, b] = value[b]


@kernel
def best_steps(
    targets: np.ndarray, order: np.ndarray, variance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each target and column, how much the best step explains, and after which place it is.

    The targets are centred. `order` (columns, rows) sorts each column, and `variance` is that of a
    step after each place in it: 1 where there can be none.
    """
    shape = len(targets), len(order)
    drops, places = np.zeros(shape), np.empty(shape, np.int64)
    for t in range(len(targets)):
        for c in range(len(order)):
            below, most, place = 0.0, 0.0, 0
            for i in range(order.shape[1]):
                below += targets[t, order[c, i]]
                if below * below > most * variance[c, i] * 1.000001 and variance[c, i] < 1:
                    most, place = below * below / variance[c, i], i
            drops[t, c], places[t, c] = most, place
    return drops, places
