"""The promise where the truth bends. The stress study measures it more finely."""

import numpy as np
import pytest

from benchmarks.rates import scored, selected
from lamsel.study import dataset
from tests.helpers import most

pytestmark = pytest.mark.filterwarnings("ignore::lamsel.LamselWarning")


def test_few_findings_are_false_on_bent_truths():
    # Lines alone are wrong in about a fifth of these, which is twice the bound.
    designs = ["real_shapes", "real_product", "real_log"]
    drawn = [dataset(designs[i % 3], 2 + i % 4, i, seed=5) for i in range(420)]
    false, power = np.sum([scored(selected(data).findings, data.truth) for data in drawn], axis=0)
    assert false <= most(len(drawn), 0.06)
    assert power >= 0.72 * len(drawn)


@pytest.mark.parametrize("design", ["heteroskedastic", "edge_serial_95"])
def test_shapes_do_not_follow_uneven_or_persistent_errors(design):
    results = [selected(dataset(design, 3, index, seed=5)) for index in range(80)]
    assert sum(result.shapes.r_squared is not None for result in results) <= most(80, 0.025)
