"""What a design hands to a method."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

ERRORS = ("robust", "iid", "serial")
NUMERIC_FAMILIES = ("gaussian", "binomial", "poisson")
"""Every method is offered these. It gets the others only if its `OTHER_FAMILIES` lists them."""
FAMILIES = (*NUMERIC_FAMILIES, "cox", "ordinal", "multinomial")
OF_ROWS = ("cluster", "absorb", "unit", "time", "controls", "weights", "offset", "trials", "event")


class Skip(Exception):
    """Raised by a method, with the reason, for a case that it doesn't cover."""


@dataclass(kw_only=True)
class Data:
    """All that a method may see.

    Attributes
    ----------
    X : ndarray of shape (rows, features)
    y : ndarray of shape (rows,)
        Times for "cox"; codes of the classes for "multinomial", and in their order for "ordinal".
    errors : str
        What a careful analyst would assume about the errors, as for `lamsel.select`.
    cluster : ndarray of shape (rows,) or (rows, 2), or None
        Each row's cluster, or its two.
    family : str
        As for `lamsel.select`.
    absorb : ndarray of shape (rows, factors) or None
        Each row's groups that have fixed effects.
    unit, time : ndarray of shape (rows,) or None
        In a panel, whose row it is, and when.
    groups : ndarray of shape (features,) or None
        A number for each column. Columns that share one, such as a factor's, are one candidate.
    controls : ndarray of shape (rows, k) or None
        Regressors that are always in the model.
    weights, offset, trials, event : ndarray of shape (rows,) or None
        As for `lamsel.select`.
    named : dict
        Any `family` and `curves` that the user of `compare` asked for. Without them, a gaussian
        `family` says only that the response is a number.
    """

    X: np.ndarray
    y: np.ndarray
    errors: str = "robust"
    cluster: np.ndarray | None = None
    family: str = "gaussian"
    absorb: np.ndarray | None = None
    unit: np.ndarray | None = None
    time: np.ndarray | None = None
    groups: np.ndarray | None = None
    controls: np.ndarray | None = None
    weights: np.ndarray | None = None
    offset: np.ndarray | None = None
    trials: np.ndarray | None = None
    event: np.ndarray | None = None
    named: dict[str, Any] = field(default_factory=dict)

    @property
    def is_panel(self) -> bool:
        """Whether a method has more to allow for than `errors` and one column of clusters."""
        two_way = self.cluster is not None and self.cluster.ndim > 1
        return two_way or self.absorb is not None or self.unit is not None


@dataclass(kw_only=True)
class Dataset(Data):
    """`Data`, with what a selection is scored against.

    Attributes
    ----------
    truth : set of int
        The positions, from 0, of the features that matter.
    X_test, y_test : ndarray or None
        New rows, for the test error of a refit.
    """

    truth: set[int]
    X_test: np.ndarray | None = field(default=None, repr=False)
    y_test: np.ndarray | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        self.X, self.y = _table(self.X, self.y)
        self.truth = set(positions(self.truth, self.X.shape[1]))
        for name, choices in (("errors", ERRORS), ("family", FAMILIES)):
            if (value := getattr(self, name)) not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
        for name in OF_ROWS:
            if (values := getattr(self, name)) is not None and np.shape(values)[:1] != self.y.shape:
                raise ValueError(f"{name} must have one entry for each row.")
        if (self.event is None) == (self.family == "cox"):
            raise ValueError('event and family="cox" need each other.')
        if self.event is not None:
            if not np.isin(self.event, (0, 1)).all():
                raise ValueError("event must be 1 for an event, and 0 for a censored time.")
            self.event = np.asarray(self.event, dtype=float)
        if self.cluster is not None:
            self.cluster = np.apply_along_axis(_numbered, 0, np.asarray(self.cluster))
        if self.X_test is not None or self.y_test is not None:
            self.X_test, self.y_test = _table(self.X_test, self.y_test)
            if self.X_test.shape[1] != self.X.shape[1]:
                raise ValueError("X_test must have the columns of X.")
            if self.event is not None:
                raise ValueError("Survival times have no test error, so leave X_test out.")

    def blinded(self) -> Data:
        """Return the data without the answer."""
        return Data(**{each.name: getattr(self, each.name) for each in fields(Data)})


def _numbered(labels: np.ndarray) -> np.ndarray:
    return np.unique(labels, return_inverse=True)[1]


def _table(X: object, y: object) -> tuple[np.ndarray, np.ndarray]:
    features, response = np.array(X, dtype=float, order="C"), np.array(y, dtype=float).ravel()
    if features.ndim != 2 or len(features) != len(response):
        raise ValueError(f"X of shape {features.shape} doesn't match {len(response)} responses.")
    if not (np.isfinite(features).all() and np.isfinite(response).all()):
        raise ValueError("X and y must be finite.")
    return features, response


def positions(chosen: object, n_features: int) -> list[int]:
    """Read positions or a Boolean mask, and refuse anything that could be misread."""
    if not isinstance(chosen, Iterable) or isinstance(chosen, str | bytes | dict):
        raise ValueError(f"Expected the positions of features, got {type(chosen).__name__}.")
    values = np.asarray(list(chosen))
    if values.ndim == 1 and values.dtype == bool and len(values) == n_features:
        return np.flatnonzero(values).tolist()
    numeric = values.ndim == 1 and values.dtype.kind in "iuf"
    if not numeric or len(set(values.tolist()) & set(range(n_features))) < len(values):
        raise ValueError(
            f"Expected distinct positions among {n_features} features, or a mask of that length; "
            f"got {values.tolist()!r:.200}."
        )
    return sorted(values.astype(int).tolist())
