"""Arrays and frames become a Problem, or one clear error."""

import pickle
import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from lamsel._data import memory
from lamsel._data.prepare import prepare

N = 40
RNG = np.random.default_rng(0)
X = RNG.normal(size=(N, 3))
Y = RNG.normal(size=N)
FRAME = pd.DataFrame(X, columns=["age", "income", "tenure"])
LEVELS = np.array(["b", "c", "a", "b"] * 10)


def changed(array, where, value):
    copy = np.array(array, dtype=type(value) if isinstance(value, float) else object)
    copy[where] = value
    return copy


def notes_of(problem):
    return {note.code: note for note in problem.notes}


def test_a_float_array_is_neither_copied_nor_shadowed_by_a_temporary():
    large, y = np.ones((20_000, 100)), np.arange(20_000.0)
    tracemalloc.start()
    problem = prepare(large, y, keep=[3])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert problem.X is large
    assert peak < large.size / 2  # less than even a mask of it
    assert problem.players[:4] == [0, 1, 2, 4]
    assert {type(name) for name in problem.players} == {int}


@pytest.mark.parametrize(
    "given",
    [
        X.tolist(),
        X.astype(object),
        X.astype(">f8"),
        FRAME,
        FRAME.astype("Float64"),
        FRAME.astype("double[pyarrow]"),
        FRAME.map(Decimal),
        FRAME.to_dict("list"),
        FRAME.to_records(index=False),
        pl.from_pandas(FRAME),
    ],
)
def test_every_container_gives_the_same_numbers(given):
    problem = prepare(given, Y[:, None])
    assert problem.X.dtype == np.float64
    np.testing.assert_array_equal(problem.X, X)
    np.testing.assert_array_equal(problem.y, Y)


REFUSALS = {
    "Column 1 has 1 missing value .* row 7": {"X": changed(X, (7, 1), np.nan)},
    "'income' has 1 infinite": {"X": FRAME.assign(income=changed(Y, 2, np.inf)), "missing": "drop"},
    "response 'y' has 1 missing": {"y": changed(Y, 0, np.nan)},
    "X has 40 rows, but y has 39": {"y": Y[1:]},
    "but weights has 3": {"weights": [1, 2, 3]},
    "is constant \\(2\\)": {"y": np.full(N, 2)},
    "is constant \\(0.3\\)": {"y": changed(np.full(N, 0.3), 1, 0.1 + 0.2)},
    "is constant \\('no'\\)": {"y": ["no"] * N},
    "Too few rows: 4": {"X": X[:4], "y": Y[:4]},
    "2 pre-set columns needs at least 7": {"X": X[:6], "y": Y[:6], "keep": [0, 1]},
    "no candidates: every": {"keep": [0, 1, 2]},
    "no candidates: no column": {"X": X[:, :0]},
    "negative value, -1 in row 3": {"weights": changed(np.ones(N), 3, -1.0)},
    "All weights are zero": {"weights": np.zeros(N)},
    "one cluster": {"cluster": ["a"] * N},
    "cluster has 1 missing": {"cluster": changed(LEVELS, 4, None)},
    "must have two": {"family": "binomial"},
    "negative values": {"family": "poisson"},
    "text with 3 values": {"y": LEVELS, "family": "gaussian"},
    "sparse": {"X": sparse.csr_matrix(X)},
    "X holds complex": {"X": X + 1j},
    "'age' holds complex": {"X": FRAME.assign(age=Y + 1j)},
    "masked": {"X": np.ma.masked_less(X, 0)},
    "lazy": {"X": pl.from_pandas(FRAME).lazy()},
    "3 dimensions": {"X": X[:, :, None]},
    "differ in length": {"X": [[1, 2], [3]] * 20},
    "it has 3 columns": {"y": X},
    "weights must have one value for each row": {"weights": 1.0},
    "no response": {"y": None},
    "duplicate column names: 'a'": {"X": FRAME.set_axis(["a", "b", "a"], axis=1)},
    "position 1 of X has no name": {"X": FRAME.set_axis(["a", np.nan, "b"], axis=1)},
    "Did you mean 'income'": {"X": FRAME, "keep": "incme"},
    "by position, 0 to 2": {"keep": [3]},
    "not True": {"keep": [True, False, False]},
    "in two groups": {"groups": {"a": [0, 1], "b": [1, 2]}},
    "both in keep and in the group": {"groups": {"a": [0, 1]}, "keep": [0]},
    "name of a column outside it": {"X": FRAME, "groups": {"age": ["income"]}},
    "'g' is empty": {"groups": {"g": []}},
    "must map": {"groups": [[0, 1]]},
    "is the response": {"X": FRAME, "y": "age", "keep": "age"},
    "indexes of X and y differ": {"X": FRAME, "y": pd.Series(Y)[::-1]},
    "indexes of y and weights differ": {"y": pd.Series(Y), "weights": pd.Series(Y**2)[::-1]},
    "row 5 has 'oops'": {"X": FRAME.assign(age=changed(Y, 5, "oops"))},
    "row 6 has 'oops'": {"X": FRAME.assign(age=changed(Y.astype(str), 6, "oops"))},
    "different value in every row": {
        "X": FRAME.assign(name=[f"n{row}" for row in range(N)]),
        "keep": "name",
    },
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_refused_with_its_cause(message):
    with pytest.raises(ValueError, match=message):
        prepare(**{"X": X, "y": Y} | REFUSALS[message])


def test_a_copy_that_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**6)
    narrow = np.broadcast_to(np.float32(1), (100_000, 100))
    with pytest.raises(ValueError, match=r"need 80 MB of memory.*float64 array"):
        prepare(narrow, np.arange(100_000))


def test_a_shifted_response_and_more_candidates_than_rows_are_fine():
    assert prepare(RNG.normal(size=(6, 50)), 1e9 + Y[:6]).X.shape == (6, 50)


def test_groups_factors_and_keep_set_the_owners():
    frame = FRAME.assign(region=LEVELS, sector=LEVELS[::-1], y=Y)
    problem = prepare(frame, "y", keep="sector", groups={"time": ["tenure", "age"]})
    assert problem.players == ["time", "income", "region"]
    assert problem.columns[3:] == ["region[b]", "region[c]", "sector[b]", "sector[c]"]
    assert problem.owner.tolist() == [0, 1, 0, 2, 2, -1, -1]
    np.testing.assert_array_equal(problem.X[:, 3:5], pd.get_dummies(LEVELS, drop_first=True))
    assert prepare(FRAME, Y, keep="g", groups={"g": ["age", "tenure"]}).owner.tolist() == [
        -1,
        0,
        -1,
    ]


def test_the_base_level_does_not_depend_on_row_order_or_library():
    frame = FRAME.assign(g=LEVELS)
    as_polars = pl.from_pandas(frame).with_columns(pl.col("g").cast(pl.Categorical))
    for table in (frame, frame[::-1], as_polars):
        assert prepare(table, Y).columns[3:] == ["g[b]", "g[c]"]
    ordered = frame.assign(g=pd.Categorical(LEVELS, ["c", "unused", "b", "a"]))
    assert prepare(ordered, Y).columns[3:] == ["g[b]", "g[a]"]


def test_named_roles_are_no_candidates_unless_kept():
    frame = FRAME.assign(y=Y, w=Y**2, firm=LEVELS)
    problem = prepare(frame, "y", weights="w", cluster="firm")
    assert problem.players == ["age", "income", "tenure"]
    assert problem.cluster[:4].tolist() == [0, 1, 2, 0]
    assert "firm[b]" in prepare(frame, "y", cluster="firm", keep="firm").columns
    assert prepare(["age"], "y", data=frame, weights="w").players == ["age"]


def test_long_cluster_labels_stay_apart():
    assert prepare(X, Y, cluster=2**60 + np.arange(N) % 4).cluster.max() == 3


def test_a_zero_weight_is_a_row_that_was_never_there():
    weights = np.where(LEVELS == "a", 0, 1 + Y**2)
    frame = FRAME.assign(g=LEVELS, age=changed(Y, 2, np.inf), income=changed(Y, 6, np.nan))
    stay = weights > 0
    whole = prepare(frame, Y, weights=weights, cluster=np.roll(LEVELS, 1))
    cut = prepare(frame[stay], Y[stay], weights=weights[stay], cluster=np.roll(LEVELS, 1)[stay])
    for part in ("X", "y", "weights", "cluster", "columns"):
        np.testing.assert_array_equal(getattr(whole, part), getattr(cut, part))
    np.testing.assert_array_equal(whole.rows, np.flatnonzero(stay))
    assert [note.message for note in whole.notes] == ["Dropped 10 rows of weight zero."]


def test_missing_rows_are_dropped_once_and_blamed():
    frame = FRAME.assign(
        age=changed(Y, slice(12), np.nan), void=np.nan, g=changed(LEVELS, 20, None)
    )
    problem = prepare(frame, changed(Y, 0, np.nan), missing="drop")
    notes = notes_of(problem)
    assert problem.rows.tolist() == [row for row in range(12, N) if row != 20]
    assert "13 of 40 rows for missing values in 'age' (12), 'y' (1), 'g' (1)" in str(notes)
    assert notes["costly_column"].level == "warning"
    assert notes["costly_column"].message.startswith("'age' is missing in 30%")
    assert "'void'" in notes["empty_column"].message


def test_the_missing_integer_of_r_is_missing():
    counts = np.arange(N, dtype=np.int32)
    counts[3] = -(2**31)
    for call in ({"X": FRAME.assign(k=counts)}, {"y": counts}, {"cluster": counts}):
        assert 3 not in prepare(**{"X": X, "y": Y} | call, missing="drop").rows


@pytest.mark.parametrize(
    ("no", "yes", "family"),
    [("No", "yes", "gaussian"), (False, True, "gaussian"), (1, 2, "binomial")],
)
def test_a_two_valued_response_is_binomial(no, yes, family):
    problem = prepare(X, [yes if value > 0 else no for value in Y], family=family)
    assert problem.family == "binomial"
    np.testing.assert_array_equal(problem.y, Y > 0)
    assert f"{yes}" in notes_of(problem)["binomial_response"].message.split(" as 1")[0]


def test_only_text_identifiers_and_dates_are_left_out():
    days = pd.date_range("2020-01-01", periods=N)
    frame = pd.DataFrame(
        {
            "id": np.arange(N),
            "year": 1980 + np.arange(N),
            "constant": 1.0,
            "one level": "a",
            "spelled": Y.astype(str),
            "name": [f"n{row}" for row in range(N)],
            "day": days,
            "text day": days.strftime("%d/%m/%Y"),
        }
    )
    problem = prepare(frame, Y)
    assert problem.players == problem.columns == ["id", "year", "constant", "one level", "spelled"]
    np.testing.assert_array_equal(problem.X[:, 4], Y)
    assert [note.code for note in problem.notes][1:] == ["identifier_column", *["date_column"] * 2]
    kept = prepare(frame, Y, keep=["day", "text day"])
    np.testing.assert_array_equal(kept.X[:, -2:].T, [np.arange(N)] * 2)


def test_a_problem_pickled_without_base_levels_loads():
    problem = prepare(X, Y)
    del problem.__dict__["base_levels"]
    assert pickle.loads(pickle.dumps(problem)).base_levels == {}
