import numpy as np
import pytest
from scipy import stats

from lamsel._kernels.student import student_fits


@pytest.mark.parametrize("n", [1, 100, 20_000])
@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_likelihoods_are_scipys_however_far_the_products_run(n, unit):
    rng = np.random.default_rng(n)
    errors = unit * np.abs(rng.standard_cauchy(n))
    shapes = np.array([np.ones(n), 1 + 10 * rng.random(n), 1e-6 * rng.lognormal(size=n)])
    dfs = np.array([4.0, 200.0])
    mean_sizes = np.array([stats.t(df).expect(abs) for df in dfs])
    logs, scales = student_fits(errors, shapes, dfs, mean_sizes)
    for s, d in np.ndindex(logs.shape):
        spread = scales[s, d] * shapes[s]
        assert (errors / spread).mean() == pytest.approx(mean_sizes[d])
        expected = stats.t.logpdf(errors, dfs[d], scale=spread).sum()
        assert logs[s, d] + n * stats.t.logpdf(0, dfs[d]) == pytest.approx(expected, rel=1e-9)
