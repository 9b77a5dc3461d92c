"""`select` as a scikit-learn feature selector."""

import warnings
from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import chain
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from lamsel._data.names import as_groups
from lamsel._data.problem import Note
from lamsel._diagnostics.copies import find_copies
from lamsel._errors import error_model
from lamsel._front.select import select
from lamsel._options import OPTIONS, documented, whole_number
from lamsel._result.result import Result


@documented(but=("cluster", "weights"))
class LambdaSelector(SelectorMixin, BaseEstimator):
    """Feature selection by λ, for pipelines and grid searches.

    It takes arrays, and pandas and polars frames, in which a text column is one factor.
    ``transform`` returns the selected columns, all the columns of a selected group, and the
    ``keep`` columns, unchanged and in their input order.
    Missing values drop rows from the fit only.

    Parameters
    ----------
    {options}
    cluster, weights : column name, optional
        The column of X that holds the cluster labels or the weights. It is not a candidate, and
        cross-validation splits it with the rows. Pass separate arrays to ``fit``. Likewise, name
        columns of X for ``absorb``, ``unit``, ``time``, ``offset``, ``trials``, ``event`` and
        ``frequencies``.
    min_features_to_select : int, default 0
        If ``transform`` would return fewer columns, it adds the candidates that came closest, so
        that a pipeline's next step has something to fit. They are no findings.

    Attributes
    ----------
    findings_ : list of tuples of names
        Of each tuple at least one matters, as in ``result_.findings``.
    result_ : Result
        The selection with its evidence. A pickle leaves the training data out, so the result
        of an unpickled selector can do everything but ``refit``.
    support_ : ndarray of bool, shape (n_features_in_,)
        The columns that ``transform`` returns.
    classes_ : ndarray
        Present if the response is binomial, ordinal or multinomial.
    n_features_in_ : int
    feature_names_in_ : ndarray of str, shape (n_features_in_,)
        Present if X was a frame whose column names are all strings.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> LambdaSelector().fit(X, y).get_feature_names_out().tolist()
    ['sex', 'bmi', 'bp', 's1', 's2', 's5']

    Text is taken as classes, for which a candidate is tested all at once:

    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((300, 5))
    >>> y = np.array(["a", "b", "c"])[(2 * X[:, :3] + rng.gumbel(size=(300, 3))).argmax(axis=1)]
    >>> selector = LambdaSelector().fit(X, y)
    >>> selector.findings_, selector.predict(2 * np.eye(3, 5)).tolist()
    ([(0,), (1,), (2,)], ['a', 'b', 'c'])
    """

    def __init__(
        self,
        *,
        payoff: Any = "bic",
        rule: str = "calibrated",
        alpha: float = 0.05,
        fdr: float | None = None,
        errors: str = "robust",
        cluster: Any = None,
        absorb: Any = (),
        unit: Any = None,
        time: Any = None,
        keep: Any = (),
        groups: Any = None,
        weights: Any = None,
        family: str = "auto",
        offset: Any = None,
        trials: Any = None,
        event: Any = None,
        frequencies: Any = None,
        curves: bool | str = "auto",
        n_orderings: int | None = None,
        random_state: Any = 0,
        scoring: Any = None,
        resamples: int = 0,
        missing: str | None = None,
        n_jobs: int | None = None,
        progress: bool = False,
        min_features_to_select: int = 0,
    ) -> None:
        self.payoff = payoff
        self.rule = rule
        self.alpha = alpha
        self.fdr = fdr
        self.errors = errors
        self.cluster = cluster
        self.absorb = absorb
        self.unit = unit
        self.time = time
        self.keep = keep
        self.groups = groups
        self.weights = weights
        self.family = family
        self.offset = offset
        self.trials = trials
        self.event = event
        self.frequencies = frequencies
        self.curves = curves
        self.n_orderings = n_orderings
        self.random_state = random_state
        self.scoring = scoring
        self.resamples = resamples
        self.missing = missing
        self.n_jobs = n_jobs
        self.progress = progress
        self.min_features_to_select = min_features_to_select

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, cluster: Any = None, event: Any = None
    ) -> Self:
        """Select among the columns of X. Rows are matched by position.

        Parameters
        ----------
        X : array or frame, shape (n_rows, n_features)
        y : array-like, shape (n_rows,)
            Censored times may be a structured array of the event and the time, as in
            scikit-survival.
        sample_weight : array-like, shape (n_rows,), optional
            Weights as in weighted least squares; zero drops a row. Copies of a row, as a
            bootstrap makes them, count as one row with their total weight.
        cluster : array-like, shape (n_rows,) or (n_rows, 2), optional
            A label for each row. Errors may be correlated among rows that share one.
        event : array-like, shape (n_rows,), optional
            Whether each time in y is an event.

        Returns
        -------
        self
        """
        options = self.get_params(deep=False)
        least = whole_number("min_features_to_select", options.pop("min_features_to_select"), 0)
        if isinstance(y, np.ndarray) and y.dtype.names and event is None:
            event, y = _event_and_time(y)
        for option, argument, given in [
            ("weights", "sample_weight", sample_weight),
            ("cluster", "cluster", cluster),
            ("event", "event", event),
        ]:
            if given is None:
                continue
            if options[option] is not None:
                raise ValueError(
                    f"Both LambdaSelector({option}=...) and fit({argument}=...) were given. "
                    "Pass one of them."
                )
            options[option] = _by_position(given, X)

        # This refuses a missing y, and records the feature names.
        validate_data(self, _with_names(X), y, skip_check_array=True, ensure_2d=_is_frame(X))
        if _is_frame(X):
            columns = list(X.columns)
        else:
            # select says which column holds a gap; scikit-learn's wording is for the rest.
            X = validate_data(self, X, ensure_min_samples=2, ensure_all_finite=False)
            columns = list(range(X.shape[1]))
        if not isinstance(y, pd.Series):
            y = pd.Series(column_or_1d(y, warn=True), name=getattr(y, "name", None))
        result = _select_once_per_row(X, _by_position(y.infer_objects(), X), options)

        groups = as_groups(self.groups)
        wanted: set[Hashable] = set()
        for name in [*result.selected, *result.kept]:
            wanted.update(groups.get(name, [name]))
        for name in _closest_first(result) if len(wanted) < least else ():
            wanted.update(groups.get(name, [name]) if len(wanted) < least else ())
        self.support_ = np.array([column in wanted for column in columns])
        self.result_ = result
        if labels := _labels(result, y):
            self.classes_ = np.array(labels)
        elif hasattr(self, "classes_"):
            del self.classes_
        return self

    def predict(self, X: Any) -> np.ndarray:
        """The selected model's means, likeliest classes or relative hazards, of shape (n_rows,)."""
        predictions = self._predictions(X)
        if not hasattr(self, "classes_"):
            return predictions
        if np.isnan(predictions).any():
            raise ValueError(
                "Some rows have a gap or an unseen level, and so no likeliest class. "
                "predict_proba gives NaN for them."
            )
        return self.classes_[predictions.argmax(axis=1)]

    @available_if(lambda self: hasattr(self, "classes_"))
    def predict_proba(self, X: Any) -> np.ndarray:
        """The probability of each of ``classes_``, of shape (n_rows, n_classes)."""
        return self._predictions(X)

    def _predictions(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        if _is_frame(X):
            validate_data(self, _with_names(X), skip_check_array=True, reset=False)
        else:
            finite = "allow-nan" if self.missing in ("drop", "columns") else True
            X = validate_data(self, X, reset=False, ensure_all_finite=finite)
            if hasattr(self, "feature_names_in_"):
                X = pd.DataFrame(X, columns=self.feature_names_in_)
        predictions = self.result_.predict(X).to_numpy()
        two = hasattr(self, "classes_") and predictions.ndim == 1
        return np.column_stack([1 - predictions, predictions]) if two else predictions

    def transform(self, X: Any) -> Any:
        """Reduce X, of shape (n_rows, n_features_in_), to the supported columns."""
        check_is_fitted(self)
        if not _is_frame(X):
            return super().transform(X)
        # Columns are taken before any conversion, so that a text or date column which wasn't
        # selected can't turn the numbers into objects.
        validate_data(self, _with_names(X), skip_check_array=True, reset=False)
        positions = np.flatnonzero(self.support_).tolist()
        if not positions:
            warnings.warn("No features were selected: see result_.summary().", stacklevel=3)
        output = getattr(self, "_sklearn_output_config", {}).get(
            "transform", get_config()["transform_output"]
        )
        if isinstance(X, pd.DataFrame):
            taken = X.iloc[:, positions]
        elif not positions:
            return np.empty((len(X), 0))
        else:
            taken = X[:, positions].to_pandas() if output == "pandas" else X[:, positions]
        return taken.to_numpy() if output == "default" else taken

    @property
    def findings_(self) -> list[tuple[Hashable, ...]]:
        check_is_fitted(self)
        return self.result_.findings

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_is_fitted__(self) -> bool:
        # A fit that was refused has already recorded n_features_in_.
        return hasattr(self, "support_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.allow_nan = self.missing in ("drop", "columns")
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if "result_" in state:
            state["result_"] = replace(state["result_"], _problem=None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An older pickle lacks the options that came after it.
        defaults = {name: option.default for name, option in OPTIONS.items()}
        super().__setstate__(defaults | {"min_features_to_select": 0} | state)


def _event_and_time(y: np.ndarray) -> tuple[np.ndarray, pd.Series]:
    names = sorted(y.dtype.names or (), key=lambda name: y.dtype[name].kind != "b")
    if [y.dtype[name].kind == "b" for name in names] != [True, False]:
        raise ValueError("A structured y must have two fields: a boolean event, and the time.")
    return y[names[0]], pd.Series(y[names[1]], name=names[1])


def _closest_first(result: Result) -> list[Hashable]:
    table = result.table[~result.table["selected"]]
    return table.sort_values(["p_given_others", "value"], ascending=[True, False]).index.tolist()


def _labels(result: Result, y: pd.Series) -> list[Any]:
    """The response's own values for the classes, of which a result holds some as text."""
    assert result._problem is not None
    classes = (0, 1) if result.shapes.scale == "logit" else result._problem.classes
    own = {key: value for value in (y.unique() if classes else ()) for key in (str(value), value)}
    return [own.get(label, label) for label in classes]


def _select_once_per_row(X: Any, y: pd.Series, options: dict[str, Any]) -> Result:
    """scikit-learn takes k copies of a row and a weight of k for the same thing.

    A test would take the copies for fresh evidence and select noise, so they become the weight.
    """
    errors = error_model(OPTIONS["errors"].checked(options["errors"]))
    # Clusters and serial errors allow for related rows already; a user's payoff takes no weights.
    described = ("cluster", "unit", "time", "offset", "trials", "frequencies")
    plain = errors.independent and all(options[name] is None for name in described)
    # Merged copies could be left alone in their group, and be dropped.
    plain &= options["absorb"] is None or np.size(options["absorb"]) == 0
    if not plain or not isinstance(options["payoff"], str) or len(y) != len(X):
        return select(X, y, **options)
    events = [np.asarray(options["event"])] if np.shape(options["event"]) == y.shape else []
    codes = find_copies(chain([y], events, _columns(X)))
    weights = np.ones(len(y)) if options["weights"] is None else np.asarray(options["weights"])
    valid = weights.shape == y.shape and weights.dtype.kind in "biuf" and (weights >= 0).all()
    if codes is None or not valid:
        return select(X, y, **options)
    first = np.unique(codes, return_index=True)[1]
    originals = X.iloc[first] if isinstance(X, pd.DataFrame) else X[first]
    options = {**options, "weights": np.bincount(codes, weights)}
    options |= {"event": events[0][first]} if events else {}
    result = select(originals, y.iloc[first], **options)
    message = (
        f"The {len(y):,} rows are copies of {len(first):,}. Each was used once, with the total "
        "weight of its copies."
    )
    return replace(result, notes=[Note("info", "copied_rows", message), *result.notes])


def _columns(X: Any) -> Iterable[Any]:
    if isinstance(X, np.ndarray):
        return X.T
    if isinstance(X, pd.DataFrame):
        return (column for _, column in X.items())
    return (column.to_numpy() for column in X.iter_columns())


def _is_frame(X: Any) -> bool:
    """A pandas or an eager polars frame, without importing polars."""
    return isinstance(X, pd.DataFrame) or (
        type(X).__module__.startswith("polars") and type(X).__name__ == "DataFrame"
    )


def _with_names(X: Any) -> Any:
    """scikit-learn 1.6 finds no names in a polars frame, so it gets them in a pandas one."""
    is_polars = _is_frame(X) and not isinstance(X, pd.DataFrame)
    return pd.DataFrame(columns=X.columns) if is_polars else X


def _by_position(values: Any, X: Any) -> Any:
    """select refuses indexes that differ, but a pipeline's earlier steps may renumber the rows."""
    if not isinstance(values, pd.Series | pd.DataFrame):
        return values
    if isinstance(X, pd.DataFrame) and len(values) == len(X):
        return values.set_axis(X.index)
    return values.reset_index(drop=True)
