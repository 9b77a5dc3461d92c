"""Telling whole numbers that label groups of rows from those that measure something."""

import re
from collections.abc import Hashable

import numpy as np

from lamsel._data.clocks import has_time_name

_LABEL_NAME = re.compile(
    r".*(?:(?<![aku])(?<!ac)id|code|[ _.](?:no|nr|num))|id[ _.].*|nr|fips|psu|stratum|"
    r"cluster|firm|school|state|county|country|district|village|site|subject|household",
    re.IGNORECASE,
)
# Labels that were counted off use at least this share of the numbers in their range.
_DENSE = 0.8
# The counts of neighbouring values correlate more than this in a histogram.
_SMOOTH = 0.4


def has_label_name(name: Hashable) -> bool:
    return _LABEL_NAME.fullmatch(str(name)) is not None


def labels_groups(name: Hashable, values: np.ndarray, codes: np.ndarray) -> bool:
    """`values` are the column's different numbers, and `codes` each row's position among them."""
    # A year is a period, but a lead_time is a duration.
    if has_label_name(name) or (has_time_name(name) and str(name).isalpha()):
        return True
    if (values % 1).any():
        return False
    if np.count_nonzero(np.diff(codes)) < len(values):  # Each group's rows lie together.
        return True
    if len(values) < _DENSE * (np.ptp(values) + 1):
        return False
    # A measurement's values thin out towards its ends, while a label says nothing of a size.
    sizes = np.log(np.bincount(codes)[values.argsort()])
    return bool((np.diff(sizes) ** 2).mean() >= 2 * (1 - _SMOOTH) * sizes.var() - 1e-12)
