"""All that a stored formula may do to new rows. Its text is looked up here, and is never run."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.formula.functions import FUNCTIONS

LEARNING = ("bs", "cc", "cr", "cs", "center", "poly", "scale", "standardize")
"""These take knots, a centre or the like from the rows that they first see."""
LAGS = ("lag", "diff")


def _method(name: str, accessor: str | None = None) -> Callable[..., Any]:
    def call(values: Any, *args: Any, **options: Any) -> Any:
        holder = pd.Series(values) if accessor is None else getattr(values, accessor)
        found = getattr(holder, name)
        return found(*args, **options) if callable(found) else found

    return call


_METHODS = {
    None: "abs add astype between clip div eq ge gt isin le lt mod mul ne pow round sub where mask",
    "str": "contains endswith len lower slice startswith strip upper",
    "dt": "day day_name day_of_week day_of_year dayofweek dayofyear days hour minute month "
    "month_name quarter total_seconds weekday year",
}
ROW_BY_ROW: dict[str, Callable[..., Any]] = {
    # Python's operators, by the names that `ast` gives them.
    "Add": operator.add,
    "Sub": operator.sub,
    "Mult": operator.mul,
    "Div": operator.truediv,
    "FloorDiv": operator.floordiv,
    "Mod": operator.mod,
    "Pow": np.float_power,
    "BitAnd": operator.and_,
    "BitOr": operator.or_,
    "Invert": operator.invert,
    "USub": operator.neg,
    "UAdd": operator.pos,
    "Eq": operator.eq,
    "NotEq": operator.ne,
    "Lt": operator.lt,
    "LtE": operator.le,
    "Gt": operator.gt,
    "GtE": operator.ge,
    **{name: FUNCTIONS[name] for name in ("I", "exp10")},
    **{name: f for name, f in FUNCTIONS.items() if isinstance(f, np.ufunc)},
    **{f"np.{n}": f for n, f in vars(np).items() if isinstance(f, np.ufunc) and not f.signature},
    **{f"np.{n}": getattr(np, n) for n in ("clip", "digitize", "isin", "round", "where")},
    **{
        f".{name}" if accessor is None else f".{accessor}.{name}": _method(name, accessor)
        for accessor, names in _METHODS.items()
        for name in names.split()
    },
}
