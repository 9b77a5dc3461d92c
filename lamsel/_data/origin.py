"""Where a problem's columns came from, which is needed to make them again for new rows."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from lamsel._data.tables import Table


class Written(NamedTuple):
    """What a formula computed."""

    evaluator: Any
    terms: dict[Hashable, tuple[str, ...]]
    """By name: the expressions that each multiplies."""
    offsets: list[str]


class Origin(NamedTuple):
    """It refers to the caller's table, so no result may keep it."""

    table: Table
    terms: list[Hashable]
    widths: list[int] | None
    used: np.ndarray | None
    """These three are the design's."""
    written: Written | None
