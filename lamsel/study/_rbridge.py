"""Run files of plain R in this process, through rpy2. Importing this module starts R.

Only rpy2's low-level interface is used. It starts faster than `robjects`, and has no global
conversion rules, which are what changed between rpy2 3.5 and 3.6.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from rpy2 import rinterface
from rpy2.rinterface_lib import embedded

from lamsel.study._cases import Data, Dataset, Skip
from lamsel.study.plan.environment import R_LIBRARY, R_OPTIONS


class RError(RuntimeError):
    """An error that R code raised."""


def _start() -> Any:
    if not embedded.isinitialized():
        # rpy2 3.6 annotates these as a tuple of exactly one string.
        options: Any = ("rpy2", "--quiet", "--no-echo", *R_OPTIONS)
        embedded.set_initoptions(options)
    rinterface.initr(interactive=False)
    scope = rinterface.baseenv["new.env"](parent=rinterface.globalenv)
    for source in (R_LIBRARY, Path(__file__).with_suffix(".R")):
        rinterface.baseenv["sys.source"](str(source), scope)
    return scope


_BRIDGE = _start()


def to_r(value: Any) -> Any:
    """Make a plain vector of a 1-d array (R's own 1-d arrays break glmnet), a matrix of a 2-d."""
    if value is None:
        return rinterface.NULL
    if not isinstance(value, np.ndarray):
        return value
    flat = np.ascontiguousarray(value.ravel(order="F"), dtype=float)
    vector = rinterface.FloatSexpVector.from_memoryview(flat.data)
    return vector if value.ndim == 1 else rinterface.baseenv["matrix"](vector, nrow=len(value))


def from_r(value: Any) -> Any:
    """Copy out a string, or a numeric vector or matrix."""
    if isinstance(value, rinterface.StrSexpVector):
        return value[0]
    flat = np.array(list(rinterface.baseenv["as.double"](value)), dtype=float)
    shape = rinterface.baseenv["dim"](value)
    return flat if shape is rinterface.NULL else flat.reshape(tuple(shape), order="F")


def _call(entry: str, *arguments: Any) -> Any:
    status, value = _BRIDGE[entry](*map(to_r, arguments))
    if status[0] == "ok":
        return value
    raise (Skip if status[0] == "skip" else RError)(value[0])


def function(path: Path, name: str) -> Callable[..., Any]:
    """Load a function of arrays, numbers and strings that returns an array."""
    loaded = _call("call_loader", str(path), name)
    return lambda *arguments: from_r(_call("call_function", loaded, *arguments))


def _bound(path: Path, name: str, parameters: Mapping[str, Any]) -> Any:
    values = {key: to_r(value) for key, value in parameters.items()}
    return _BRIDGE["bound"](
        _call("call_loader", str(path), name), rinterface.baseenv["list"](**values)
    )


def method(path: Path, parameters: Mapping[str, Any]) -> Callable[[Data, int], dict[str, Any]]:
    """Load a file's `select(data)`."""
    select = _bound(path, "select", parameters)

    def run(data: Data, seed: int) -> dict[str, Any]:
        cluster = None if data.cluster is None else data.cluster + 1
        parts = (data.X, data.y, data.errors, cluster, data.family, data.event)
        answer = _call("call_method", select, seed, *parts)
        return dict(zip(answer.names, map(_zero_based, answer), strict=True))

    return run


def _zero_based(columns: Any) -> list[Any]:
    if isinstance(columns, rinterface.ListSexpVector):
        return [_zero_based(members) for members in columns]
    return [column - 1 for column in columns]


def design(path: Path, parameters: Mapping[str, Any]) -> Callable[[int, int], Dataset]:
    """Load a file's `generate(size)`."""
    generate = _bound(path, "generate", parameters)

    def run(size: int, seed: int) -> Dataset:
        drawn = _call("call_design", generate, seed % 2**31, size)
        parts = dict(zip(drawn.names, map(from_r, drawn), strict=True))
        return Dataset(**{**parts, "truth": parts["truth"] - 1})

    return run


def package_data(package: str, name: str) -> np.ndarray:
    """Return a numeric data set that an R package ships."""
    return from_r(_call("call_function", _BRIDGE["package_data"], package, name))


def versions() -> dict[str, str]:
    """Return the versions of R and of the packages that it has loaded."""
    found = _BRIDGE["loaded_versions"]()
    return dict(zip(found.names, found, strict=True))
