import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.datasets import load_diabetes
from wcwidth import width

import lamsel
from lamsel._data.problem import Note
from lamsel._record import PARTS
from lamsel._show.labels import number, short_labels


def flowing(result):
    return " ".join(result.summary().split())


def assert_fits_a_screen(text):
    lines = text.split("\n")
    assert len(lines) <= 40
    assert all(line.isprintable() and width(line) <= 80 for line in lines)


def test_the_summary_fits_a_screen(result):
    assert_fits_a_screen(result.summary())


def test_it_is_a_string_that_echoes_as_it_prints(results):
    summary = results["diabetes"].summary()
    assert isinstance(summary, str)
    assert repr(summary) == f"{summary}" == pickle.loads(pickle.dumps(summary))


def test_the_table_has_the_findings_effects(results):
    result = results["diabetes"]
    X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    fit = sm.OLS(y, sm.add_constant(X[result.selected])).fit()
    assert f"Selected {len(result.selected)} of 10 candidates, from 442 rows." in flowing(result)
    assert result.r_squared == pytest.approx(fit.rsquared)
    assert f"R-squared: {fit.rsquared:.3f}" in flowing(result)
    rows = re.findall(r"^  (\w+) +([+-]\S+) +(\S+) to (\S+) +<?(\S+)", result.summary(), re.M)
    assert {name for name, *_ in rows} == {"sex", "bmi", "bp", "s5"}
    for name, *cells in rows:
        *figures, p_value = map(float, cells)
        effect = result.effects().loc[name]
        assert figures == pytest.approx(effect.tolist()[:3], abs=(effect.high - effect.low) / 20)
        assert p_value == pytest.approx(result.table.loc[name, "p_value"], abs=1e-3)


def test_it_leads_with_the_findings(results):
    result = results["diabetes"]
    lead = flowing(result).partition("How sure")[0]
    alone, (one_of,) = re.search("These matter: (.*?)[.] ", lead)[1], re.findall(r"\((.*?)\)", lead)
    assert set(alone.split(", ")) == {"sex", "bmi", "bp", "s5"}
    assert tuple(one_of.split(", ")) in result.findings
    assert "No finding" in flowing(results["nothing"])


def test_it_explains_what_is_left_out_and_leaves_the_method_to_the_page(results):
    text = flowing(results["diabetes"])
    assert "alone it may well go with the response" in text
    assert not re.search(r"1\.000|λ|lambda|threshold", text)


def test_fixed_effects_give_the_within_r_squared(rng):
    firm, (x, noise) = np.arange(200) // 5, rng.normal(size=(2, 200))
    frame = pd.DataFrame({"x": x, "y": x + firm + noise})
    within = frame - frame.groupby(firm).transform("mean")
    result = lamsel.select(frame, "y", absorb=firm, curves=False)
    assert f"Within R-squared: {within.x.corr(within.y) ** 2:.3f}" in flowing(result)


def test_it_tells_all_that_happened_to_messy_data(results):
    result = results["messy"]
    text = flowing(result)
    assert "twin could replace age" in text
    assert "Base levels: region[north]" in text
    assert "Always in: preset" in text
    assert "between the 39 clusters" in text
    assert all(word in text for word in ["lag1", "lag2", "south", "resamples", "weighted"])
    assert {"gappy", "flat"} <= set(re.findall(r"\w+", " ".join(n.message for n in result.notes)))
    assert all(" ".join(note.message.split()) in text for note in result.notes)


def test_the_papers_rules_promise_nothing(results):
    text = flowing(results["paper_rule"])
    assert "abs_t rule has no error guarantee" in text
    assert not re.search(r"\bnan\b|\b5%", text)
    assert "about 5%" in flowing(results["diabetes"])


def test_with_nothing_selected_it_names_the_closest(results):
    result = results["nothing"]
    assert "Selected none of 6" in flowing(result)
    assert f"{result.table['value'].idxmax()} (closest" in flowing(result)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("binomial", "Odds ratio: the factor on the odds of y"),
        ("survival", "Hazard ratio: the factor on the hazard"),
        ("survival", "Strata: "),
        ("classes", "The first class is "),
        ("curved", "between the quartiles shown"),
    ],
)
def test_the_legend_follows_the_model(results, name, words):
    assert words in flowing(results[name])


def test_borderline_candidates_and_an_unsettled_search_are_told(results):
    result = results["positions"]
    table = result.table.assign(borderline=[False, True, False, True, False, False])
    frames = {name: getattr(result, name) for name in PARTS} | {"table": table}
    text = flowing(replace(result, _frame=frames.get, settled=False))
    assert "column 1 (in), column 3 (out)" in text
    assert "did not settle" in text


def test_features_that_do_not_fit_are_counted(results):
    result = results["many"]
    table = result.summary().partition("p-value")[2].partition("Effect:")[0]
    named = set(re.findall(r"feature_\d+", table))
    more = int(re.search(r"And: .*? and (\d+) more", flowing(result))[1])
    assert len(named) + more == len(result.findings) >= 60


def test_among_many_notes_the_warning_comes_first(results):
    notes = [Note("info", "left_out", "A long remark. " * 30)] * 50
    notes.append(Note("warning", "leak", "Look at \x1b[2J this."))
    text = replace(results["many"], notes=notes).summary()
    assert_fits_a_screen(text)
    assert r"Look at \x1b[2J this." in text
    assert text.count("Note:") + int(re.search(r"(\d+) more notes", text)[1]) == 50


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.text(), unique=True, max_size=8), st.sampled_from(["", "x" * 40, "世" * 40]))
def test_labels_are_short_safe_and_distinct(middles, padding):
    labels = short_labels([padding + middle + padding for middle in middles], 20)
    assert len(set(labels.values())) == len(middles)
    for label in labels.values():
        assert width(label) <= 20
        assert not re.search(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e]", label)


def test_a_cut_label_keeps_the_part_that_differs():
    names = [
        f"How often did you buy {thing} in the past twelve months?" for thing in ["tea", "oil"]
    ]
    first, second = short_labels(names, 24).values()
    assert "tea" in first and "oil" in second


@pytest.mark.parametrize(
    ("value", "text"),
    [(99.96, "+100"), (-1234.5, "-1,234"), (0.5, "+0.500"), (2e-9, "+2.00e-09"), (0.0, "0")],
)
def test_numbers(value, text):
    assert number(value, "+") == text
