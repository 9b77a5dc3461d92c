"""Likelihoods of errors with Student tails and uneven spread."""

import numpy as np

from lamsel._kernels.compiled import kernel

# A sum of logarithms is kept as a product, which is far cheaper, while that stays in this range.
_LEAST, _MOST = 1e-100, 1e100


@kernel
def student_fits(
    errors: np.ndarray, shapes: np.ndarray, dfs: np.ndarray, mean_sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Log-likelihoods, less the density's constant, and scales: both (shapes, dfs).

    The errors' sizes are a scale, times a row of `shapes`, times those of a t variable. The scale
    matches their mean size, which for the t variable is `mean_sizes`.
    """
    n = len(errors)
    logs, scales = np.empty((len(shapes), len(dfs))), np.empty((len(shapes), len(dfs)))
    even = np.empty(n)
    for s in range(len(shapes)):
        total, log_shape, product = 0.0, 0.0, 1.0
        for i in range(n):
            even[i] = errors[i] / shapes[s, i]
            total += even[i]
            product *= shapes[s, i]
            if not _LEAST < product < _MOST:
                log_shape, product = log_shape + np.log(product), 1.0
        log_shape += np.log(product)
        for d in range(len(dfs)):
            scale = scales[s, d] = total / (n * mean_sizes[d])
            misfit, product, unit = 0.0, 1.0, 1 / (scale * scale * dfs[d])
            for i in range(n):
                product *= 1 + even[i] * even[i] * unit
                if product > _MOST:
                    misfit, product = misfit + np.log(product), 1.0
            misfit += np.log(product)
            logs[s, d] = -n * np.log(scale) - (dfs[d] + 1) / 2 * misfit - log_shape
    return logs, scales
