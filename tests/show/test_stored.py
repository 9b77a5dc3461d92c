import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lamsel

FRAMES = ["table", "coefficients", "steps", "marginal_effects"]
# Written by the first release. Never write it again: it stands for the files that users hold.
VERSION_1 = Path(__file__).with_name("version1.json")


def reloaded(result, folder):
    result.to_json(folder / "result.json")
    return lamsel.load(folder / "result.json")


def test_a_result_loads_back_whole(result, tmp_path):
    loaded = pickle.loads(pickle.dumps(reloaded(result, tmp_path)))
    for field in ["selected", "kept", "target", "n_rows", "settled", "notes", "options", "version"]:
        assert getattr(loaded, field) == getattr(result, field)
    for field in ["findings", "guaranteed", "r_squared", "base_levels", "shapes", "classes"]:
        assert getattr(loaded, field) == getattr(result, field)
    for name in FRAMES:
        pd.testing.assert_frame_equal(
            getattr(loaded, name),
            getattr(result, name),
            check_exact=True,
            check_dtype=False,
            check_index_type=False,
            check_column_type=False,
        )
    pd.testing.assert_frame_equal(loaded.effects(kept=True), result.effects(kept=True))
    assert loaded.summary() == result.summary()
    assert loaded.to_csv() == result.to_csv()
    assert loaded.to_json() == result.to_json()


def test_a_loaded_result_makes_the_same_page_but_cannot_refit(results, tmp_path):
    loaded = reloaded(results["messy"], tmp_path)
    assert loaded.to_html() == results["messy"].to_html()
    with pytest.raises(ValueError, match="data"):
        loaded.refit()


def test_the_json_is_strict_and_says_what_made_it(result):
    text = result.to_json()
    document = json.loads(text, parse_constant=pytest.fail)
    assert text.replace("\n", "").isprintable()
    assert (document["format_version"], document["version"]) == (3, lamsel.__version__)
    assert document["selected"] == result.selected
    assert document["findings"] == list(map(list, result.findings))
    assert document["n_rows"] == result.n_rows
    assert document["options"]["random_state"] == 0
    assert [row["candidate"] for row in document["table"]] == result.table.index.tolist()


@pytest.mark.parametrize("names", [[5, 3, 1], ["1", 1, 2.5], [("a", 1), ("a", 2), ("b", 1)]])
def test_names_keep_their_type(names, tmp_path):
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 4)))
    y = X.sum(axis=1)
    X = X.iloc[:, :3].set_axis(pd.Index(names), axis=1)
    loaded = reloaded(lamsel.select(X, y, groups={7: [names[2]]}), tmp_path)
    assert repr(loaded.selected) == repr([*names[:2], 7])
    assert all(
        repr(name) in loaded.summary() or str(name) in loaded.summary() for name in names[:2]
    )


def test_infinite_values_survive(results, tmp_path):
    result = results["positions"]
    frames = {name: getattr(result, name).copy() for name in FRAMES}
    frames["table"].loc[[0, 5], "value"] = [np.inf, -np.inf]
    parts = frames | {"findings": result.findings, "r_squared": result.r_squared}
    changed = replace(result, _frame=parts.get)
    assert reloaded(changed, tmp_path).table["value"][[0, 5]].tolist() == [np.inf, -np.inf]


def test_the_stored_seed_repeats_an_unseeded_run(tmp_path):
    X = np.random.default_rng(0).normal(size=(60, 15))
    first = reloaded(lamsel.select(X[:, 1:], X[:, 0] + X[:, 1], random_state=None), tmp_path)
    again = lamsel.select(X[:, 1:], X[:, 0] + X[:, 1], random_state=first.options["random_state"])
    assert again.to_json() == first.to_json()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_file_still_loads(tmp_path, encoding):
    path = tmp_path / "old.json"
    path.write_text(VERSION_1.read_text(encoding="utf-8"), encoding=encoding)
    loaded = lamsel.load(path)
    assert loaded.selected == ["age", "lags", "region"]
    assert loaded.options["groups"]["lags"] == ["lag1", "lag2"]
    assert loaded.table.loc["age", "stand_ins"] == ["twin"]
    assert "233 rows" in loaded.summary()


def test_findings_that_disagree_with_the_table_are_refused(results, tmp_path):
    document = json.loads(results["diabetes"].to_json()) | {"findings": [["age"]]}
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match="findings disagree"):
        lamsel.load(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d["effects"][0].update(estimate="large"), "'estimate'"),
        (lambda d: d["effects"][0].update(equation=3), "don't match its classes"),
        (lambda d: d["effects"][0].update(finding=9), "don't match its findings"),
        (lambda d: d["curves"][0]["x"].pop(), "don't match its points"),
        (lambda d: d.update(predictor=[]), "'predictor'"),
    ],
)
def test_damaged_effects_are_refused(results, tmp_path, damage, message):
    document = json.loads(results["curved"].to_json())
    damage(document)
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match=f"damaged.*{message}"):
        lamsel.load(tmp_path / "bad.json")


def test_the_page_of_a_version_1_file():
    assert lamsel.load(VERSION_1).to_html().count("<img") == 3


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.update(format_version=4), "version 4, newer .* Upgrade"),
        (lambda d: d.update(format_version="1"), "format_version"),
        (lambda d: d.pop("format"), "not a lamsel result"),
        (lambda d: d.pop("steps"), "'steps' is missing"),
        (lambda d: d.update(table={}), "'table'"),
        (lambda d: d.update(selected=["idle"]), "disagrees"),
        (lambda d: d["table"][0].update(selected="no"), "'selected'"),
        (lambda d: d["table"][0].update(value="high"), "'value'"),
        (lambda d: d["options"].pop("alpha"), "'alpha' is missing"),
        (lambda d: d["marginal_effects"]["values"].pop(), "marginal effects"),
        (lambda d: d.update(notes=["text"]), "damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(tmp_path, damage, message):
    document = json.loads(VERSION_1.read_bytes())
    damage(document)
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match=rf"bad\.json.*{message}"):
        lamsel.load(tmp_path / "bad.json")


@pytest.mark.parametrize(
    "content",
    [b"", b"[]", b"a,b\n1,2", b"\x80\x04\xff", b"[" * 100_000, b'{"format": "lamsel-res'],
    ids=range(6),
)
def test_another_kind_of_file_is_refused(tmp_path, content):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(ValueError, match="not a lamsel result"):
        lamsel.load(tmp_path / "bad.json")


def test_text_in_place_of_a_path_is_explained(results):
    with pytest.raises(ValueError, match="path"):
        lamsel.load(results["positions"].to_json())
