"""Each design has the distribution that its first line states."""

import subprocess
import sys

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from lamsel.study import dataset


def draws(design, size, count=60):
    return [dataset(design, size, index) for index in range(count)]


def test_drawing_needs_neither_r_nor_snakemake():
    code = (
        "import sys, lamsel.study as s; s.dataset('paper', 2, 0);"
        "assert not {'rpy2', 'snakemake'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_paper_has_standardised_columns_and_uniform_coefficients():
    slopes = []
    for drawn in draws("paper", 10):
        assert drawn.X.shape == (100, 20) and drawn.truth == set(range(10))
        assert np.allclose(drawn.X.mean(axis=0), 0) and np.allclose(drawn.X.std(axis=0), 1)
        slopes.extend(np.linalg.lstsq(drawn.X[:, :10], drawn.y)[0])
    assert np.quantile(np.abs(slopes), [0.25, 0.5, 0.75]) == pytest.approx([1.5, 2, 2.5], abs=0.12)
    assert stats.binomtest(int(np.sum(np.array(slopes) > 0)), len(slopes)).pvalue > 0.001


@pytest.mark.parametrize(
    ("design", "law"),
    [("paper", stats.norm()), ("weak", stats.norm(0, 3)), ("heavy_tails", stats.t(3, 0, 3**-0.5))],
)
def test_errors_follow_their_law(design, law):
    errors = np.concatenate([drawn.y for drawn in draws(design, 0)])
    assert stats.kstest(errors, law.cdf).pvalue > 0.001


def test_heteroskedastic_errors_scale_with_the_last_two_features():
    scaled = []
    for drawn in draws("heteroskedastic", 0):
        spread = 0.2 + np.abs(drawn.X[:, -2:]).sum(axis=1)
        scaled.extend(drawn.y / spread * np.sqrt(np.mean(spread**2)))
    assert stats.kstest(scaled, "norm").pvalue > 0.001


@pytest.mark.parametrize(("design", "together"), [("serial", 0.7), ("clustered", 0.5)])
def test_neighbouring_rows_are_correlated(design, together):
    drawn = draws(design, 0)
    for series in (np.array([d.y for d in drawn]), np.array([d.X[:, 3] for d in drawn])):
        assert np.mean(series**2) == pytest.approx(1, abs=0.07)
        assert np.mean(series[:, ::2] * series[:, 1::2]) == pytest.approx(together, abs=0.07)


@pytest.mark.parametrize(
    ("design", "shape", "rho", "snr"),
    [("toeplitz", (500, 100), 0.7, 0.71), ("wide", (100, 1000), 0.35, 6)],
)
def test_banded_designs(design, shape, rho, snr):
    drawn = draws(design, 5, 40)
    assert drawn[0].X.shape == shape
    X, y = np.vstack([d.X for d in drawn]), np.concatenate([d.y for d in drawn])
    assert np.mean(X[:, 2:] * X[:, :-2]) == pytest.approx(rho**2, abs=0.01)
    signal = X[:, sorted(drawn[0].truth)].sum(axis=1)
    assert signal.var() / (y - signal).var() == pytest.approx(snr, rel=0.1)


def test_logistic_coefficients():
    drawn = draws("logistic", 5, 20)
    fit = sm.Logit(np.concatenate([d.y for d in drawn]), np.vstack([d.X for d in drawn])).fit(
        disp=0
    )
    assert np.all(np.abs(fit.params - np.repeat([0.8, 0], [5, 15])) < 4 * fit.bse)
