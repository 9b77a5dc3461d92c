"""The designs with bent truths and other responses are what they claim to be.

Real features are too alike to read a slope off one dataset. So where a test needs the true
coefficients, the design is drawn on one long matrix of independent normals.
"""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn.ensemble import GradientBoostingRegressor
from statsmodels.miscmodels.ordinal_model import OrderedModel

from lamsel.study import Dataset, dataset
from lamsel.study.designs import _bent, _real

ROWS = 6000


@pytest.fixture
def on_normals(monkeypatch):
    X = stats.zscore(np.random.default_rng(0).standard_normal((ROWS, 10)))
    monkeypatch.setattr(_real, "matrix", lambda *_: X)


def true_columns(drawn):
    return drawn.X[:, sorted(drawn.truth)]


def assert_slopes(drawn, slopes, errors, length):
    """The true features share the signal equally, and the others have none."""
    expected = np.isin(range(10), list(drawn.truth)) * length / np.sqrt(len(drawn.truth))
    assert np.all(np.abs(np.abs(slopes) - expected) < 4 * errors)


def idle_p_value(drawn, basis):
    small, large = (
        sm.OLS(drawn.y, sm.add_constant(columns)).fit()
        for columns in (basis, np.hstack([basis, np.delete(drawn.X, list(drawn.truth), axis=1)]))
    )
    return large.compare_f_test(small)[1]


def test_curves_are_of_all_four_kinds_and_make_the_whole_signal(on_normals):
    kinds, ratios = set(), []
    for drawn in (dataset("real_shapes", 3, index) for index in range(20)):
        x = true_columns(drawn).clip(-3, 3)
        middle = np.median(x, axis=0)
        basis = np.hstack([np.tanh(2 * x), (x - 0.5) ** 2, (x - middle).clip(0), x > middle])
        fit = sm.OLS(drawn.y, sm.add_constant(basis)).fit()
        present = np.abs(fit.tvalues[1:]).reshape(4, 3) > 4
        assert (present.sum(axis=0) == 1).all() and idle_p_value(drawn, basis) > 1e-4
        kinds |= set(present.argmax(axis=0))
        ratios.append(fit.ess / fit.ssr)
    assert kinds == {0, 1, 2, 3} and set(np.round(ratios)) == {1, 4}


def test_a_curve_that_would_flatten_a_dummy_leaves_it_straight(rng):
    mostly_ones = stats.zscore(np.arange(100) > 9)
    for _ in range(20):
        assert abs(np.corrcoef(_bent.curved(mostly_ones, rng), mostly_ones)[0, 1]) > 0.999


def test_a_product_is_as_strong_as_each_line(on_normals):
    drawn = dataset("real_product", 2, 0)
    basis = np.column_stack([true_columns(drawn), true_columns(drawn).prod(axis=1)])
    fit = sm.OLS(drawn.y, sm.add_constant(basis)).fit()
    assert np.abs(fit.params[1:]) == pytest.approx(3**-0.5, abs=0.05)
    assert idle_p_value(drawn, basis) > 0.001


def test_the_log_of_the_response_is_linear_with_normal_errors(on_normals):
    drawn = dataset("real_log", 5, 0)
    fit = sm.OLS(np.log(drawn.y), sm.add_constant(drawn.X)).fit()
    assert drawn.family == "gaussian" and np.log(drawn.y).std() == pytest.approx(0.7)
    assert_slopes(drawn, fit.params[1:], fit.bse[1:], 0.7 * np.sqrt(fit.rsquared))
    assert stats.normaltest(fit.resid).pvalue > 0.001


@pytest.mark.parametrize(
    ("design", "slope", "family"),
    [
        ("real_binary", 4, "gaussian"),
        ("real_logistic", 1.5, "binomial"),
        ("real_logistic_steep", 4, "binomial"),
    ],
)
def test_log_odds(on_normals, design, slope, family):
    drawn = dataset(design, 2, 0)
    fit = sm.Logit(drawn.y, sm.add_constant(drawn.X)).fit(disp=0)
    assert drawn.family == family and abs(fit.params[0] + 0.7) < 4 * fit.bse[0]
    assert_slopes(drawn, fit.params[1:], fit.bse[1:], slope)


def test_counts_are_negative_binomial(on_normals):
    drawn = dataset("real_counts", 2, 0)
    fit = sm.NegativeBinomial(drawn.y, sm.add_constant(drawn.X)).fit(disp=0)
    assert fit.params[[0, -1]] == pytest.approx([0.5, 0.5], abs=0.07)
    assert_slopes(drawn, fit.params[1:-1], fit.bse[1:-1], 0.6)


def test_survival_has_ties_and_a_feature_that_predicts_only_censoring(on_normals):
    drawn = dataset("real_survival", 2, 0)
    dying, leaving = (
        sm.PHReg(drawn.y, drawn.X, status, ties="efron").fit()
        for status in (drawn.event, 1 - drawn.event)
    )
    assert_slopes(drawn, dying.params, dying.bse, 1)
    assert leaving.params.argmax() not in drawn.truth
    assert leaving.params.max() == pytest.approx(0.5, abs=0.1)
    assert len(np.unique(drawn.y)) < ROWS / 10


def test_about_two_fifths_are_censored_on_real_tables():
    events = [dataset("real_survival", 3, index).event.mean() for index in range(20)]
    assert np.mean(events) == pytest.approx(0.6, abs=0.03)


def test_grades_follow_proportional_odds(on_normals):
    drawn = dataset("real_ordinal", 2, 0)
    fit = OrderedModel(drawn.y, drawn.X, distr="logit").fit(method="bfgs", disp=0)
    assert_slopes(drawn, fit.params[:10], fit.bse[:10], 2)
    assert np.bincount(drawn.y.astype(int)) / ROWS == pytest.approx([0.1, 0.25, 0.4, 0.15, 0.1])


def test_classes_follow_a_multinomial_logit(on_normals):
    drawn = dataset("real_classes", 5, 0)
    fit = sm.MNLogit(2 - drawn.y, sm.add_constant(drawn.X)).fit(disp=0)
    utilities = np.column_stack([np.zeros(ROWS), drawn.X @ fit.params[1:]])
    assert (utilities.T - utilities.mean(axis=1)).std() == pytest.approx(1.5, abs=0.08)
    common = np.abs(fit.params[1:][sorted(drawn.truth)]).mean()
    for slopes, errors in zip(fit.params[1:].T, fit.bse[1:].T, strict=True):
        assert_slopes(drawn, slopes, errors, common * np.sqrt(5))


def test_trees_use_every_true_feature_and_leave_errors_that_nothing_predicts(monkeypatch):
    learned, fit = [], GradientBoostingRegressor.fit
    monkeypatch.setattr(
        GradientBoostingRegressor,
        "fit",
        lambda trees, X, y: learned.append((trees, y)) or fit(trees, X, y),
    )
    p_values = []
    for drawn in (dataset("real_trees", 4, index) for index in range(15)):
        trees, real = learned[-1]
        signal = trees.predict(true_columns(drawn))
        assert trees.feature_importances_.all()
        assert np.all(np.diff(np.abs(real @ drawn.X)) < 1e-9), "the best predictors come first"
        assert np.sort(drawn.y - signal) == pytest.approx(np.sort(real - signal), abs=1e-9)
        p_values.append(stats.spearmanr(drawn.y - signal, real - signal).pvalue)
    assert stats.kstest(p_values, "uniform").pvalue > 0.001


def test_a_decoy_is_a_function_of_real_features_plus_noise_of_its_own():
    noise = []
    for drawn in (dataset("real_decoys", 9, index) for index in range(20)):
        a, b, c = drawn.X.T[:3]
        exact = np.column_stack([np.tanh(a - 0.3), np.log(b - b.min() + 0.2), a * b, c * c])
        if np.ptp(exact, axis=0).min() > 1e-6:
            noise.append(np.column_stack([drawn.X[:, 9:] - stats.zscore(exact), drawn.y]))
        assert drawn.truth == set(range(9))
    expected = np.diag([0.36] * 4 + [1])
    assert np.cov(np.vstack(noise).T) == pytest.approx(expected, abs=0.03)


def test_the_large_tables_are_those_with_two_thousand_rows():
    full = [name for name in _real.NAMES if len(_real.matrix(name)) == 500]
    large = [name for name in full if len(_real.matrix(name, True)) >= 2000]
    assert sorted(large) == sorted(_real.LARGE_NAMES)


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ({"family": "cox"}, "need each other"),
        ({"event": [0, 1, 1]}, "need each other"),
        ({"family": "cox", "event": [1, 2, 2]}, "0 for a censored"),
        ({"family": "cox", "event": [1, 0]}, "event must have one entry"),
    ],
)
def test_a_designs_events_are_checked(parts, said):
    with pytest.raises(ValueError, match=said):
        Dataset(X=np.eye(3), y=[1, 2, 3], truth=set(), **parts)
