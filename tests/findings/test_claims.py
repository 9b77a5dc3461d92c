"""How α is shared among the members' tests and contests."""

import numpy as np
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests

import lamsel
from lamsel._findings.claims import _any_false


class Twins:
    """Each member has one rival, and together they surely hold what matters."""

    df = 1e9

    def __init__(self, chances):
        self.chances = chances

    def widenings(self, member, taken):
        return [((member,), self.chances[member]), ((member, member + 10), 0.0)]


def test_the_contests_share_half_of_alpha_by_holms_method():
    chances = {0: 1e-9, 1: 1e-6, 2: 1e-3}
    found = _any_false(Twins(chances), chances, dict.fromkeys(chances, 0.0), 0.05)
    odds = np.array([(1 - chance) / chance for chance in chances.values()])
    holm = multipletests(stats.norm.sf(np.sqrt(2 * np.log(odds))), method="holm")[1]
    np.testing.assert_allclose(list(found.p_values.values()), 2 * holm, rtol=0.01)


def test_a_set_needs_a_member_that_passes_at_half_of_alpha():
    chances = {0: 0.45, 1: 0.45}
    assert _any_false(Twins(chances), chances, {0: 0.02, 1: 0.03}, 0.05).sets == [(0, 10)]


def test_a_strong_members_p_value_is_ten_times_bonferronis(rng):
    X = rng.standard_normal((200, 4))
    y = X[:, 0] + rng.standard_normal(200)
    table = lamsel.select(X, y, errors="iid", curves=False, alpha=0.001).table
    plain = sm.OLS(y, sm.add_constant(X[:, 0])).fit().pvalues[1]
    np.testing.assert_allclose(table["p_given_others"][0], 10 * 4 * plain, rtol=1e-6)
