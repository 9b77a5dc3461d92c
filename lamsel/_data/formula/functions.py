"""What a formula may call."""

from typing import Any

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS

from lamsel._data.memory import require_room
from lamsel._data.panel import NO_PANEL, Panel


def _factor(values: Any, *args: Any, **options: Any) -> Any:
    values = pd.Series(values)
    require_room(len(values), 3 * values.nunique(), "Leave out the factor with the most levels.")
    if values.dtype.kind == "f" and (values % 1 == 0).all():
        values = values.astype(np.int64)  # so that a level reads 1990, not 1990.0
    return TRANSFORMS["C"](values, *args, **options)


def lag(
    values: pd.Series, k: int = 1, by: pd.Series | None = None, *, panel: Panel = NO_PANEL
) -> pd.Series:
    if not isinstance(k, int):
        raise ValueError("the number of periods to lag by must be a whole number")
    earlier = panel.earlier(k, len(values), None if by is None else pd.factorize(by)[0])
    return values.reindex(earlier).set_axis(values.index)


def diff(
    values: pd.Series, k: int = 1, by: pd.Series | None = None, *, panel: Panel = NO_PANEL
) -> pd.Series:
    return values - lag(values, k, by, panel=panel)


FUNCTIONS: dict[str, Any] = {
    **TRANSFORMS,
    "C": _factor,
    "factor": _factor,
    "lag": lag,
    "diff": diff,
    # These three mark a role, and the parser takes them off.
    **dict.fromkeys(("offset", "Surv", "strata"), lambda x: x),
    "abs": np.abs,
    "sqrt": np.sqrt,
    "log1p": np.log1p,
    "sin": np.sin,
    "cos": np.cos,
    # formulaic's own raises x to the tenth power.
    "exp10": lambda x: np.power(10.0, x),
    "int": int,
    "float": float,
}
