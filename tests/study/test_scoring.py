"""The measures, on selections whose scores can be worked out by hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from lamsel.study import ROOT, _records, dataset
from lamsel.study._answers import read_answer
from lamsel.study._published import read_selections
from lamsel.study._records import Batch, Record
from lamsel.study.report import table1
from lamsel.study.report.outputs import write
from lamsel.study.report.scoring import held_out_loss, pooled, score_findings

ANSWERS = {
    "lambda_bic": [[0, 1], [0, 1], [0, 1, 5], [0], [0, 1]],
    "holm_forward": [[0, 1], [], [0, 7, 8], None, [0, 1]],
}


def record(index, answer):
    if answer is None:
        return Record(2, index, "failed", reason="oops")
    selected, findings = read_answer(answer, 20)
    return Record(2, index, "ok", selected, 0.01, findings=findings)


def section(folder, heading):
    """The rows for the paper design under one heading of the stress report."""
    text = (folder / "stress/report.md").read_text().split(f"# {heading}\n")[1].split("\n#")[0]
    return [line for line in text.splitlines() if line.startswith("| paper")]


def report(folder, selections):
    for method, answers in selections.items():
        records = [record(i, answer) for i, answer in enumerate(answers)]
        header = Batch("paper", method, {"numpy": "2"}).header()
        (folder / f"{method}.jsonl").write_text(header + _records.lines(records))
    for target in ("paper", "stress"):
        write(target, sorted(folder.glob("*.jsonl")), folder / target, ROOT, "")
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return report(tmp_path_factory.mktemp("scores"), ANSWERS)


def test_a_failed_fit_is_not_scored_as_an_empty_selection(folder):
    counts = pd.read_csv(folder / "paper/table1.csv", index_col=[0, 1])
    assert counts.loc[2, "holm_forward"].tolist() == [2, 1, 1, 0, 1, 5, 1]
    assert counts.loc[2, "lambda_bic"].tolist() == [3, 1, 0, 1, 0, 5, 0]
    assert "400±219" in (folder / "paper/report.md").read_text()


def test_rates_and_paired_errors(folder):
    peer = pd.read_csv(folder / "stress/summary.csv", index_col="method").loc["holm_forward"]
    expected = {
        "exact": 2 / 5,
        "exact_se": stats.sem([1, 0, 0, 0, 1]),
        "exact_diff": -1 / 5,
        "exact_diff_se": stats.sem([0, -1, 0, 0, 0]),
        "any_false": 1 / 4,
        "fdr": (2 / 3) / 4,
        "power": (1 + 0 + 0.5 + 1) / 4,
        "power_diff": (0 - 1 - 0.5 + 0) / 4,
        "seconds": 0.01,
    }
    assert peer[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    assert peer["test_error"] > 1


@pytest.mark.parametrize(
    ("wrong", "row", "opening"),
    [
        (9, "**the default**, `bic`, `ocmt` | `bic` | 9.0 / 75", "in 1 of 1 designs.**"),
        (10, "`bic`, `ocmt` | `bic` | 10.0 / 75", "in 0 of 1 designs, and not in paper.**"),
    ],
)
def test_the_first_page_says_who_keeps_alpha_and_who_leads(tmp_path, wrong, row, opening):
    # On 100 datasets, two standard errors above 5% is 9.4%.
    right, extra = [0, 1], [0, 1, 5]
    selections = {
        "lambda_bic": [extra] * wrong + [right] * (50 - wrong) + [[0]] * 50,
        "lambda_alpha_01": [right] * 100,
        "ocmt": [[0]] * 100,
        "bic": [right] * 100,
        "lasso": [extra] * 100,
    }
    assert section(report(tmp_path, selections), "λ beside its peers on hard designs") == [
        f"| paper | {row} | `bic`: 0.0 / 100 | +25.0 ± 2.5 |"
    ]
    text = (tmp_path / "stress/report.md").read_text()
    assert opening in text and "two standard errors in paper." in text


@pytest.mark.parametrize(
    ("findings", "expected"),
    [
        ([[1], [0]], (0, 1, 0, 1)),
        ([], (0, 0, 0, 0)),
        ([[0], [5, 1, 6, 7]], (0, 0, 0, (1 + 1 / 4) / 2)),
        ([[0], [1], [5, 6]], (1, 0, 1 / 3, 1)),
        ([[0, 1]], (0, 0, 0, 1 / 4)),
        ([[0], [0, 5]], (0, 0, 0, 1 / 2)),
        ([[0, 1], [0, 5]], (0, 0, 0, 1 / 2)),
    ],
)
def test_false_exact_fdr_and_adjusted_power_of_findings(findings, expected):
    assert score_findings(findings, {0, 1}) == pytest.approx(expected)


def test_with_no_true_feature_every_finding_is_false():
    assert score_findings([], set()) == pytest.approx((0, 1, 0, np.nan), nan_ok=True)
    assert score_findings([[3, 4]], set()) == pytest.approx((1, 0, 1, np.nan), nan_ok=True)


def test_findings_are_reported_apart_from_the_selection(tmp_path):
    hedged, right, wrong = {"selected": [0, 5], "findings": [[0], [5, 1]]}, [0, 1], [0, 1, 5, 6]
    answers = {
        "lambda_bic": [hedged, hedged],
        "partial_ablation": [wrong, wrong],
        "susie": [right, right],
        "knockoffs": [right, wrong],
        "ocmt": [right, None],
    }
    report(tmp_path, answers)
    summary = pd.read_csv(tmp_path / "stress/summary.csv", index_col="method")
    shown = ["any_false", "any_false_finding", "findings_exact", "adjusted_power"]
    assert summary.loc["lambda_bic", shown].tolist() == [1, 0, 0, 0.75]
    assert summary.loc["ocmt", shown].tolist() == [0, 0, 0.5, 1]
    stored = read_selections(tmp_path / "stress/selections.csv").set_index(["method", "index"])
    assert stored.loc[("lambda_bic", 0), ["format", "findings"]].tolist() == [2, "0;5 1"]
    assert section(tmp_path, "False discovery rate")[0] == (
        "| paper | `knockoffs` | 10 | 25.0 ± 25.0 | 100.0 ± 0.0 | 50.0 ± 50.0 |"
    )
    assert section(tmp_path, "What λ itself adds")[0].startswith(
        "| paper | -100.0 ± 0.0 | -25.0 ± 0.0 |"
    )


def test_pooling_weighs_cells_equally():
    index = [("a", 1, 0), ("a", 1, 1), ("a", 2, 0), ("a", 2, 1), ("a", 2, 2)]
    names = ["design", "true_size", "index"]
    values = pd.Series([0, 1, 1, 1, 1], pd.MultiIndex.from_tuples(index, names=names))
    assert pooled(values) == pytest.approx((0.75, 0.25))


@pytest.mark.parametrize("name", ["Gaussian", "Binomial", "Poisson"])
def test_test_error_is_the_mean_deviance_of_statsmodels_refit(name):
    drawn = replace(dataset("logistic", 5, 0), family=name.lower())
    family = getattr(sm.families, name)()
    fit = sm.GLM(drawn.y, sm.add_constant(drawn.X[:, :3]), family).fit()
    deviance = family.deviance(drawn.y_test, fit.predict(sm.add_constant(drawn.X_test[:, :3])))
    assert held_out_loss(drawn, frozenset({0, 1, 2})) == pytest.approx(deviance / 500, rel=1e-3)


def test_the_papers_counts():
    counts = table1.printed()
    assert len(counts) == 90 and counts["impossible"].sum() == 19
    assert counts.loc[(2, "lasso")].tolist() == [159, 6, 0, 29, 811, False]
    assert counts.loc[(2, "aic")].tolist() == [52, 3, 0, 147, 805, True]


def test_the_published_table_is_the_tally_of_the_published_selections():
    published = Path(__file__).parents[2] / "published/paper"
    if not published.exists():
        pytest.skip("nothing has been published")
    selections = read_selections(published / "selections.csv.xz")
    chosen = [np.array(text.split(), dtype=int) for text in selections["selected"]]
    extra = np.array([np.sum(c >= s) for c, s in zip(chosen, selections["true_size"], strict=True)])
    missed = selections["true_size"] - np.array(list(map(len, chosen))) + extra
    scores = selections.assign(missed=missed, extra=extra, exact=(missed == 0) & (extra == 0))
    scores.loc[scores["status"] != "ok", ["missed", "extra"]] = 0
    scores["exact"] &= scores["status"] == "ok"
    counts = table1.tally(scores, list(selections["method"].unique()))
    assert counts.to_csv() == (published / "table1.csv").read_text()


def test_the_report_says_which_columns_reproduce(tmp_path):
    # At this size the paper has the Lasso exact in 16% of datasets.
    printed = table1.printed()["exact"][2, "stepwise"] // 10
    answers = {"stepwise": [[0, 1]] * printed + [[0]] * (100 - printed), "lasso": [[0, 1]] * 100}
    text = (report(tmp_path, answers | {"bic": [None]}) / "paper/report.md").read_text()
    for row in ("| stepwise | yes |", "| Lasso | no |", "| BIC | failed |"):
        assert row in text
