"""Call the selector as a user would, on one thread."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

import lamsel
from lamsel.study import Data

Method = TypeVar("Method", bound=Callable[..., Any])


def answer(data: Data, seed: int, **options: Any) -> dict[str, Any]:
    """Run `lamsel.select`, and give its selection and findings as columns of `data.X`."""
    X, width = data.X, data.X.shape[1]
    if data.controls is not None:
        X = np.hstack([X, data.controls])
    groups = {}
    if data.groups is not None:
        members = (np.flatnonzero(data.groups == label) for label in np.unique(data.groups))
        groups = {f"group {each[0]}": each.tolist() for each in members if len(each) > 1}
    family: dict[str, Any] = {} if data.family == "gaussian" else {"family": data.family}
    if data.event is not None:
        family["event"] = data.event
    with warnings.catch_warnings(action="ignore", category=lamsel.LamselWarning):
        result = lamsel.select(
            X,
            data.y,
            keep=list(range(width, X.shape[1])),
            groups=groups or None,
            absorb=data.absorb,
            weights=data.weights,
            offset=data.offset,
            trials=data.trials,
            random_state=seed,
            n_jobs=1,
            **family | data.named | options,
        )

    def columns(candidates: Any) -> list[int]:
        return [column for name in candidates for column in groups.get(name, [name])]

    return {"selected": columns(result.selected), "findings": list(map(columns, result.findings))}


def of_lamsel(select: Method) -> Method:
    """Tell the study that a method reads all of the data, and that it compiles when first run."""

    def warm_up(**parameters: Any) -> None:
        X = np.random.default_rng(0).standard_normal((100, 21))
        select(Data(X=X[:, 1:], y=X[:, :3].sum(axis=1)), 0, **parameters)

    reads = ("controls", "weights", "offset", "trials")
    vars(select).update(reads_panels=True, reads=reads, warm_up=warm_up)
    return select
