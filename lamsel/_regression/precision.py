"""Variables that were stored in single precision, and what is only their rounding."""

import numpy as np

# So many rows show how a variable was stored.
_TELLING_ROWS = 200
# A single-precision number is written out with this many significant digits.
_FEWEST_DIGITS, _MOST_DIGITS = 7, 9
# Numbers this close are the same, though one may have been written out with 15 digits.
_SAME = 1e-14
# Whole numbers are stored exactly up to here.
_LARGEST_EXACT = 2**24
# In last digits. One rounding leaves 0.3 of one, and a variable may have been through several.
_MARGIN = 2
# The noise of a variable in double precision, and a dependence so far below noise that it is exact.
_DOUBLE, _EXACT = 1e-10, 1e-4
# A variable takes part in a dependence that leaves less than this share of it.
_INVOLVED = 1e-3
# A subset of the variables leaves more of one than all of them do.
_SUBSETS = 3
SUSPECT = 1e-5
"""What is left of a variable can only be rounding if it is below this share of its size."""


def rounding(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """For X's columns and y, the most that single precision may have added to a usual value.

    It is read from the values, since files and frames widen the type on the way here. It is 0
    for double precision, and for numbers so short that they lost nothing.
    """
    rows = slice(None, None, -(-len(y) // _TELLING_ROWS))
    values = np.abs(np.column_stack([X[rows], y[rows]]))
    with np.errstate(all="ignore"):
        single = values.astype(np.float32)
        binary = (np.abs(single - values) <= _SAME * values).all(axis=0)
        binary &= (single.view(np.uint32) & 0b111).any(axis=0)
        leading = 10 ** np.floor(np.log10(np.where(values > 0, values, 1)))

        def fit_in(count: int) -> np.ndarray:
            scaled = values / leading * 10 ** (count - 1)
            return np.abs(scaled - scaled.round()) <= _SAME * scaled

        own = _MOST_DIGITS + 1 - np.sum([fit_in(n + 1) for n in range(_MOST_DIGITS)], axis=0)
        digits = own.max(axis=0)
        # Each must be what its single-precision number gives when it is written out.
        written = (np.abs(single - values) <= 0.501 * leading * 10.0 ** (1 - own)).all(axis=0)
        written &= (digits >= _FEWEST_DIGITS) & (digits <= _MOST_DIGITS)
        last = leading * 10.0 ** (1 - digits) * (values > 0)
        whole = (values % 1 == 0).all(axis=0)
        binary &= ~whole | (values.max(axis=0) > _LARGEST_EXACT)
        written &= ~whole
        steps = np.maximum(np.spacing(single), np.where(written, last, 0))
        return np.where(binary | written, _MARGIN * np.sqrt((steps**2).mean(axis=0)), 0)


def tolerance_for(factor: np.ndarray, noise: np.ndarray) -> float:
    """One that hides each dependence among `factor`'s rows that holds up to their `noise`.

    It is 0 if there is none, so that single precision alone hides no real difference.
    """
    if not noise.any():
        return 0.0
    scale = np.maximum(noise, _DOUBLE)
    weights, sizes, _ = np.linalg.svd(factor / scale[:, None], full_matrices=False)
    rounded = (sizes < 1) & (sizes > _EXACT) & ((weights[noise > 0] ** 2).sum(axis=0) > 0.5)
    # What such dependences leave of each variable. For those that take no part, it is most of it.
    left = scale / (np.linalg.norm(weights[:, rounded] / sizes[rounded], axis=1) + 1e-300)
    return float(_SUBSETS * left[left < _INVOLVED].max(initial=0))
