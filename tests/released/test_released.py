"""What lamsel 0.1.0 (commit a846e15) wrote still opens. Never write these files again."""

import importlib.util
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import lamsel
from lamsel.study import dataset
from lamsel.study._loading import load_method
from lamsel.study._worker import undoing_rpy2s_variables
from lamsel.study.plan.catalogue import find
from lamsel.study.plan.targets import Plan

HERE = Path(__file__).parent


def unpickled(name):
    return pickle.loads((HERE / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("source", ["json", "result", "selector"])
def test_a_result_opens_whole_and_claims_no_guarantee(source, tmp_path):
    result = lamsel.load(HERE / "result.json") if source == "json" else unpickled(source)
    result = getattr(result, "result_", result)
    assert (result.selected, result.kept, result.n_rows) == ([0, 1], [3], 40)
    assert result.table["value"][0] == pytest.approx(50.544923)
    assert result.table["frequency"].tolist() == pytest.approx([1, 1, 1 / 3, 0])
    assert result.table["stand_ins"][0] == [4]
    assert result.coefficients["coefficient"][1] == pytest.approx(-0.9433965)
    assert result.steps["candidate"].tolist()[:2] == [0, 1]
    assert result.marginal_effects.shape[1] >= 2
    assert (result.findings, result.guaranteed) == ([(0,), (1,)], False)
    assert "There is no guarantee" in result.summary()
    assert result.to_html().count("<img") == 3
    with pytest.raises(ValueError, match=r"kept no coding .* can't predict"):
        result.predict(np.ones((2, 5)))
    result.to_json(tmp_path / "again.json")
    for again in lamsel.load(tmp_path / "again.json"), pickle.loads(pickle.dumps(result)):
        pd.testing.assert_frame_equal(again.table, result.table, check_index_type=False)


def test_a_pickled_result_still_refits():
    expected = [-0.01708732, 1.92175704, -0.94339650, 0.04371918]
    assert unpickled("result").refit().params.tolist() == pytest.approx(expected)


def test_a_pickled_selector_transforms_and_fits_again(rng):
    selector, X = unpickled("selector"), rng.normal(size=(60, 5))
    np.testing.assert_array_equal(selector.transform(X), X[:, [0, 1, 3]])
    today = lamsel.LambdaSelector(keep=[3], resamples=3, family="gaussian")
    assert selector.get_params() == today.get_params()
    assert 2 in selector.fit(X, 5 * X[:, 2] + rng.normal(size=60)).result_.selected


def test_the_config_and_the_plug_ins_work():
    plugins = HERE / "plugins"
    plan = Plan(yaml.safe_load((HERE / "config.yaml").read_text()) | {"plugins": str(plugins)})
    assert {"correlation_screen", "full_model"} <= set(plan.methods("stress"))
    if not importlib.util.find_spec("rpy2"):
        pytest.skip("needs rpy2")
    with undoing_rpy2s_variables():
        for design in ("skewed", "dummies"):
            drawn = dataset(design, 2, 0, plugins=plugins)
            for method in ("correlation_screen", "full_model"):
                answer = load_method(find("methods", method, plugins))(drawn, 0)
                assert drawn.truth <= set(answer.selected)


def test_every_released_method_and_design_has_its_name():
    payoffs = ("r2", "adj_r2", "f", "bic", "rmse")
    methods = [f"{rule}_{payoff}" for rule in ("lambda", "z_test") for payoff in payoffs]
    methods += [f"lambda_alpha_{level}" for level in ("01", "10", "20")]
    methods += ["abs_t", "likelihood_ratio", "partial_ablation", "lasso", "lasso_1se", "aic", "bic"]
    designs = ["paper", "weak", "heavy_tails", "heteroskedastic", "toeplitz", "wide"]
    assert [find("methods", name).name for name in methods] == methods
    assert [find("designs", name).name for name in designs] == designs
