import re
import shutil
import subprocess
import warnings
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import lamsel

KINDS = ["values", "sizes", "steps"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def row_labels(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def line(ax, label):
    (found,) = (line for line in ax.lines if line.get_label() == label)
    return found


def named(name):
    X = np.random.default_rng(0).normal(size=(50, 3))
    return lamsel.select(pd.DataFrame(X[:, :2], columns=[name, "b"]), X[:, 0] + 0.3 * X[:, 2])


@pytest.mark.parametrize("kind", ["effects", "shapes", *KINDS])
def test_every_label_is_inside_the_figure_and_clear_of_the_next(result, kind):
    with warnings.catch_warnings():
        # matplotlib only warns of a collapsed layout or a missing glyph.
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "No installed font")
        ax = result.plot(kind)
        ax.figure.canvas.draw()
    frame, drawn = ax.figure.bbox.padded(1), ax.get_tightbbox()
    assert frame.contains(*drawn.min) and frame.contains(*drawn.max)
    assert ax.get_position().width > (0.15 if kind == "shapes" else 0.3)
    assert ax.figure.get_figheight() < 10
    for labels in (ax.get_xticklabels(), ax.get_yticklabels()):
        boxes = [label.get_window_extent() for label in labels]
        assert not any(first.overlaps(second) for first, second in pairwise(boxes))


@pytest.mark.parametrize(
    ("name", "columns"),
    [("diabetes", ["estimate", "low", "high"]), ("survival", ["ratio", "ratio_low", "ratio_high"])],
)
def test_the_forest_has_each_effect_and_no_mark_for_a_set(results, name, columns):
    result = results[name]
    ax, effects = result.plot("effects"), result.effects().dropna(subset="low")
    effects.index = [f"column {n}" if isinstance(n, int) else n for n in effects.index]
    labels = row_labels(ax)
    # A curved finding's label goes on to its quartiles.
    names = [label.partition(", ")[0] for label in labels[: len(effects)]]
    ends = np.array(ax.collections[0].get_segments())[:, :, 0]
    drawn = np.column_stack([ax.lines[0].get_xdata(), ends])
    np.testing.assert_allclose(drawn, effects.loc[names, columns])
    sets = [f"one of {', '.join(each)}" for each in result.findings if len(each) > 1]
    assert labels[len(effects) :] == sets
    assert ax.lines[1].get_xdata()[0] == ("ratio" in columns)


def test_each_curve_follows_its_truth_with_a_band_and_a_rug(results):
    panels = results["curved"].plot("shapes").figure.axes
    assert [panel.get_xlabel() for panel in panels] == ["dose", "age"]
    for panel in panels:
        (x, curve), rug = panel.lines[0].get_data(), panel.lines[1].get_xdata()
        inner = np.abs(x) < 2
        np.testing.assert_allclose(curve[inner], x[inner] ** 2 - 1, atol=0.3)
        band = panel.collections[0].get_paths()[0]
        assert band.contains_points(np.c_[x, curve][1:-1]).all()
        assert not band.contains_points(np.c_[x, curve + 0.5][inner]).any()
        assert (np.abs(rug) < 1).mean() > 0.4 and (min(rug), max(rug)) == pytest.approx(x[[0, -1]])


def test_curves_share_the_place_of_the_users_axes(results):
    figure, axes = pyplot.subplots(2)
    place = axes[1].get_position().padded(1e-6)
    assert results["curved"].plot("shapes", ax=axes[1]) is axes[1]
    assert len(figure.axes) == 3 and not axes[0].lines
    assert all(
        place.contains(*corner) for ax in figure.axes[1:] for corner in ax.get_position().corners()
    )


def test_values_and_thresholds_are_the_tables(results):
    result = results["diabetes"]
    ax = result.plot()
    table = result.table.loc[row_labels(ax)]
    for label, expected in [
        ("selected", table["value"].where(table["selected"])),
        ("not selected", table["value"].where(~table["selected"])),
        ("threshold", table["threshold"]),
    ]:
        x, rows = line(ax, label).get_data()
        assert dict(zip(table.index[np.int_(rows)], x, strict=True)) == expected.dropna().to_dict()


@pytest.mark.parametrize("name", ["wide", "many"])
def test_candidates_without_a_row_are_still_drawn_and_counted(results, name):
    ax = results[name].plot()
    labels, total = row_labels(ax), len(results[name].table)
    pools = [int(count) for count in re.findall(r"\((\d+) more", " ".join(labels))]
    assert len(labels) - len(pools) + sum(pools) == total
    dots = [line for line in ax.lines if line.get_marker() == "o"]
    assert sum(len(d.get_xdata()) for d in dots if d.get_label() != "borderline") == total


@pytest.mark.parametrize("strongest", [1e4, 1e12, np.inf])
def test_a_huge_value_does_not_hide_the_threshold(results, strongest):
    result = results["positions"]
    table = result.table.assign(value=[strongest, 6, -2, -2, -2, np.nan], threshold=2.0)
    ax = replace(result, _frame={"table": table, "findings": result.findings}.get).plot()
    ax.figure.canvas.draw()
    idle, threshold, weak = ax.transData.transform([[-2, 0], [2, 0], [6, 0]])[:, 0]
    assert min(threshold - idle, weak - threshold) > 10
    assert np.isfinite(line(ax, "selected").get_xdata()).all()
    assert "not testable" in [text.get_text() for text in ax.texts]


def test_curves_are_the_marginal_effects(results):
    result = results["diabetes"]
    ax = result.plot("sizes")
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert set(result.selected) <= set(names)
    for name, curve in zip(names, ax.lines[1:], strict=True):
        np.testing.assert_array_equal(curve.get_ydata(), result.marginal_effects[name])
        assert (curve.get_linestyle() == "-") == (name in result.selected)


def test_steps_are_the_searchs(results):
    steps = results["diabetes"].steps
    ax = results["diabetes"].plot("steps")
    assert row_labels(ax) == steps["candidate"].tolist()
    assert list(ax.lines[0].get_xdata()) == steps["size"].tolist()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", [r"$\nonsense{$", "_private"])
def test_a_name_is_drawn_as_it_is(kind, name):
    ax = named(name).plot(kind)
    ax.figure.canvas.draw()
    assert name in [*row_labels(ax), *(text.get_text() for text in ax.get_legend().get_texts())]


def test_an_installed_font_is_found_for_japanese():
    listing = ["fc-list", ":lang=ja"]
    if not shutil.which("fc-list") or not subprocess.check_output(listing):
        pytest.skip("no Japanese font is installed")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ax = named("世帯の収入").plot()
        ax.figure.canvas.draw()
    assert "世帯の収入" in row_labels(ax)


def test_a_character_that_no_font_has_is_spelled_out():
    with pytest.warns(UserWarning, match="No installed font") as caught:
        ax = named("a\U000e0fff").plot()
    assert r"a\U000e0fff" in row_labels(ax)
    assert caught[0].filename == __file__


def test_it_draws_on_the_users_axes(results):
    figure, axes = pyplot.subplots(1, 2, figsize=(9, 3))
    assert results["diabetes"].plot("steps", ax=axes[1]) is axes[1]
    assert axes[1].lines and not axes[0].lines
    assert figure.get_size_inches().tolist() == [9, 3]


def test_an_unknown_kind_lists_the_real_ones(results):
    with pytest.raises(ValueError, match="'effects', 'shapes', 'values', 'sizes', 'steps'"):
        results["diabetes"].plot("bars")
