import inspect
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.datasets import load_diabetes
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils import estimator_checks

import lamsel
from lamsel import LambdaSelector

pytestmark = pytest.mark.filterwarnings("ignore::lamsel.LamselWarning", "ignore:No features were")


@pytest.fixture
def data():
    """y depends on a, c and the factor."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(200, 5)), columns=list("abcde"), index=np.arange(200) * 3)
    X["region"] = rng.choice(["north", "south", "west"], 200)
    return X, X["a"] - X["c"] + 2 * (X["region"] == "west") + rng.normal(size=200)


@pytest.fixture
def numbers(data):
    return data[0].drop(columns="region"), data[1]


@estimator_checks.parametrize_with_checks([LambdaSelector()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:X .* feature names")
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_global_output_transform_pandas",
        "check_global_set_output_transform_polars",
    ],
)
def test_the_checks_that_scikit_learn_keeps_for_its_own(check):
    getattr(estimator_checks, check)("LambdaSelector", LambdaSelector())


def test_it_has_selects_options_and_defaults():
    parameters = inspect.signature(lamsel.select).parameters
    options = {name: p.default for name, p in parameters.items() if name not in ("X", "y", "data")}
    assert LambdaSelector().get_params() == options | {"min_features_to_select": 0}


def test_options_weights_and_clusters_reach_select(data):
    X, y = data
    weights, cluster = np.arange(200) % 4, np.arange(200) // 5
    options = {"payoff": "r2", "alpha": 0.1, "keep": ["e"], "random_state": 3}
    expected = lamsel.select(X, y, weights=weights, cluster=cluster, **options).to_json()
    by_argument = LambdaSelector(**options).fit(X, y, sample_weight=weights, cluster=cluster)
    by_column = LambdaSelector(weights="w", cluster="firm", **options)
    by_column.fit(X.assign(w=weights, firm=cluster), y)
    assert by_argument.result_.to_json() == by_column.result_.to_json() == expected
    assert by_column.get_feature_names_out().tolist() == ["a", "c", "e", "region"]
    with pytest.raises(ValueError, match="Both"):
        by_column.fit(X, y, sample_weight=weights)


def test_a_zero_weight_drops_the_row(numbers):
    X, y = numbers
    spoiled = y.mask(np.arange(200) < 100, 50 * X["b"])
    weights = np.arange(200) >= 100
    assert LambdaSelector().fit(X, spoiled).support_[1]
    weighted = LambdaSelector().fit(X, spoiled, sample_weight=weights)
    assert weighted.get_feature_names_out().tolist() == ["a", "c"]


@pytest.mark.parametrize("convert", [lambda X: X, pl.from_pandas, np.asarray])
def test_copies_of_a_row_equal_its_weight(numbers, convert):
    X, y = numbers
    counts = np.arange(200) % 3
    rows = np.repeat(np.arange(200), counts)
    weighted = LambdaSelector().fit(convert(X), y, sample_weight=counts).result_
    copied = LambdaSelector().fit(convert(X.iloc[rows]), y.iloc[rows]).result_
    pd.testing.assert_frame_equal(copied.table, weighted.table)
    assert "copied_rows" in [note.code for note in copied.notes]


def test_a_bootstrap_sample_does_not_turn_noise_into_findings():
    false = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        rows = rng.normal(size=(100, 11))[rng.integers(0, 100, 100)]
        false += LambdaSelector().fit(rows[:, 1:], rows[:, 0]).support_.any()
    assert false <= 12  # 5 expected, plus three standard errors


def test_equal_rows_of_discrete_data_are_separate_observations():
    rng = np.random.default_rng(0)
    X = rng.integers(0, 4, size=(500, 2))
    assert LambdaSelector().fit(X, X[:, 0] + rng.integers(0, 3, 500)).result_.n_rows == 500


def test_transform_keeps_preset_columns_and_whole_groups(numbers):
    X, y = numbers
    by_name = LambdaSelector(keep="e", groups={"pair": ["b", "a"]}).fit(X, y)
    by_position = LambdaSelector(keep=["fixed"], groups={"pair": [1, 0], "fixed": [4]})
    assert by_name.result_.selected == ["pair", "c"]
    np.testing.assert_array_equal(by_name.transform(X), X[["a", "b", "c", "e"]])
    np.testing.assert_array_equal(by_position.fit_transform(X.to_numpy(), y), by_name.transform(X))


def test_integer_column_names_are_not_taken_for_positions(numbers):
    X, y = numbers
    selector = LambdaSelector().fit(X.set_axis([4, 3, 1, 2, 0], axis=1), y)
    assert selector.result_.selected == [4, 1]
    assert selector.get_support(indices=True).tolist() == [0, 2]


@pytest.mark.parametrize("output", ["pandas", "polars"])
@pytest.mark.parametrize("source", ["pandas", "polars"])
def test_frames_keep_their_types(data, source, output):
    X, y = data
    given = (X, y) if source == "pandas" else (pl.from_pandas(X), pl.from_pandas(y))
    out = LambdaSelector().set_output(transform=output).fit_transform(*given)
    assert type(out).__module__.startswith(output)
    expected = X[["a", "c", "region"]]
    if source == output == "pandas":
        assert out.index.equals(X.index)
    out = out if output == "pandas" else out.to_pandas()
    pd.testing.assert_frame_equal(out.set_axis(X.index), expected)


def test_unselected_text_and_dates_leave_the_output_numeric(numbers):
    X, y = numbers
    X = X.assign(day=pd.date_range("2020", periods=200), side=["left", "right"] * 100)
    out = LambdaSelector().fit_transform(X, y)
    assert (out.dtype, out.shape) == (np.float64, (200, 2))


@pytest.mark.parametrize("convert", [lambda X: X, pl.from_pandas, np.asarray])
def test_an_empty_selection_keeps_its_rows(numbers, convert):
    X, y = convert(numbers[0][["b", "d"]]), numbers[1]
    with pytest.warns(UserWarning, match="No features"):
        assert LambdaSelector(alpha=0.01).fit_transform(X, y).shape == (200, 0)


def test_gaps_are_refused_by_name_or_dropped_from_the_fit_only(numbers):
    X, y = numbers
    X.iloc[:3, 1] = np.nan
    selector = LambdaSelector()
    with pytest.raises(ValueError, match="'b'"):
        selector.fit(X, y)
    with pytest.raises(NotFittedError):
        selector.transform(X)
    selector.set_params(missing="drop")
    assert selector.fit_transform(X.to_numpy(), y).shape == (200, 2)
    assert selector.result_.n_rows == 197


def test_rows_are_matched_by_position(numbers):
    X, y = numbers
    weights = pd.Series(np.ones(200), index=np.arange(200)[::-1])
    selector = LambdaSelector().fit(X.reset_index(drop=True), y, sample_weight=weights)
    assert selector.result_.selected == ["a", "c"]


def test_a_pipeline_encodes_the_selected_factor(data):
    X, y = data
    encode = make_column_transformer(
        (OneHotEncoder(), make_column_selector(dtype_exclude="number")), remainder="passthrough"
    )
    selector = LambdaSelector().set_output(transform="pandas")
    labels = np.where(y > y.median(), "high", "low")
    model = make_pipeline(selector, encode, LogisticRegression()).fit(X, labels)
    assert selector.result_.options["family"] == "binomial"
    assert model[-1].n_features_in_ == 5
    assert model.score(X, labels) > 0.75


def test_a_grid_search():
    X, y = load_diabetes(return_X_y=True, as_frame=True)
    model = make_pipeline(StandardScaler(), LambdaSelector(), LinearRegression())
    grid = {"lambdaselector__alpha": [0.01, 0.1], "lambdaselector__payoff": ["bic", "r2"]}
    search = GridSearchCV(model.set_output(transform="pandas"), grid, cv=3, error_score="raise")
    assert search.fit(X, y).best_score_ > 0.4
    assert {"bmi", "s5"} <= set(search.best_estimator_[:-1].get_feature_names_out())


def test_metadata_routing_splits_the_clusters_with_the_rows(numbers):
    firms = np.arange(200) // 5
    with sklearn.config_context(enable_metadata_routing=True):
        model = make_pipeline(LambdaSelector().set_fit_request(cluster=True), LinearRegression())
        params = {"cluster": firms, "groups": firms}
        folds = cross_validate(
            model, *numbers, cv=GroupKFold(2), params=params, return_estimator=True
        )
    assert [fit[0].result_.options["n_clusters"] for fit in folds["estimator"]] == [20, 20]


def test_a_pickle_holds_the_answer_but_not_the_data():
    X = np.random.default_rng(0).normal(size=(20_000, 5))
    selector = LambdaSelector().fit(X[:, 1:], X[:, 0] + X[:, 2])
    stored = pickle.dumps(selector)
    assert len(stored) < len(X)
    copy = pickle.loads(stored)
    np.testing.assert_array_equal(copy.transform(X[:, 1:]), X[:, [2]])
    assert copy.result_.summary() == selector.result_.summary()
    assert selector.result_.refit().nobs == 20_000
