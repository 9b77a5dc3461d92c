"""What reruns after a change, and what a configuration may say."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from lamsel.study.plan import catalogue, environment, fingerprint, keys

# Runs without site-packages, as in a bare Snakemake.
LIST_BATCHES = """
import json, sys
sys.path.insert(0, "lamsel/study")
from plan.targets import Plan
plan = Plan(json.loads(sys.argv[1]))
print(json.dumps(plan.batches("stress", plan.methods("stress"), 1)))
"""
LAMBDAS = {"lambda_bic", "lambda_fdr_10", "partial_ablation"}
LAMBDAS |= {f"lambda_alpha_{a}" for a in ("01", "10", "20")}
USE_GLMNET = {"lasso", "lasso_1se", "stability", "stability_1se"}
TESTS_COEFFICIENTS = {"holm_forward", "holm_backward", "ocmt", "benjamini_hochberg"}


@pytest.fixture
def reruns(workspace):
    """Append to a file of a copied checkout, and return the designs and methods that rerun."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(fingerprint.PACKAGE, workspace.root / "lamsel", ignore=ignore)

    def batches():
        config = json.dumps(workspace.plan(designs="paper,wide").config)
        command = [sys.executable, "-S", "-c", LIST_BATCHES, config]
        return set(json.loads(subprocess.check_output(command, cwd=workspace.root)))

    def after_editing(name):
        before = batches()
        with (workspace.root / name).open("a") as file:
            file.write("\n# edited\n")
        changed = [path.split("/") for path in batches() - before]
        return {path[0] for path in changed}, {path[1] for path in changed}

    return after_editing


@pytest.mark.parametrize(
    ("name", "methods"),
    [
        ("lamsel/_game/prior.py", LAMBDAS),
        ("lamsel/study/methods/lasso.R", {"lasso", "lasso_1se"}),
        ("lamsel/study/methods/_glmnet.R", USE_GLMNET),
        ("lamsel/study/methods/_regression.py", TESTS_COEFFICIENTS),
        ("lamsel/study/_rbridge.R", USE_GLMNET | {"bic", "bms", "susie", "mgcv"}),
        ("lamsel/study/methods/newcomer.R", {"newcomer"}),
        ("lamsel/study/report/stress.py", set()),
    ],
)
def test_an_edit_reruns_the_methods_that_use_it(reruns, name, methods):
    assert reruns(name)[1] == methods


def test_editing_a_design_reruns_that_design(reruns):
    assert reruns("lamsel/study/designs/_correlated.py")[0] == {"wide"}


def test_a_plugin_follows_its_helper_and_the_selector(workspace, reruns):
    workspace.add("mine.py", "from _helper import select")
    workspace.add("_helper.py", "import lamsel")
    assert reruns("my plugins/methods/_helper.py")[1] == {"mine"}
    assert reruns("lamsel/_game/prior.py")[1] == {"mine", *LAMBDAS}


def test_a_seed_or_a_package_version_reruns_what_depends_on_it(workspace, monkeypatch):
    def batches(**config):
        return workspace.plan(**config).batches("paper", ["lasso", "bic"], 1)

    lasso, bic = batches()
    assert not {lasso, bic} & set(batches(seed=1))
    monkeypatch.setitem(environment._r_library(), "glmnet", "99")
    assert batches()[0] != lasso and batches()[1] == bic


def test_the_targets_own_methods_and_designs_exist(workspace):
    plan = workspace.plan()
    assert len(plan.methods("paper")) >= 17 and len(plan.designs("stress")) >= 12
    used = {"methods": {*plan.methods("paper"), *plan.methods("stress")}}
    used["designs"] = set(plan.designs("stress"))
    # These run only through their presets, or if they are named.
    bases = {
        "methods": {"lambda", "paper_rule", "best_subset"},
        "designs": {"linear", "real_responses"},
    }
    bases["designs"] |= {f"real_{truth}_large" for truth in ("shapes", "trees", "decoys")}
    for kind, names in used.items():
        assert names == catalogue.available(kind).keys() - bases[kind]


@pytest.mark.parametrize(
    ("config", "ours", "theirs"),
    [({}, 300, 50), ({"datasets": 7}, 7, 7), ({"datasets": 7, "promise_datasets": 20}, 20, 7)],
)
def test_the_default_gets_more_datasets_than_its_peers(workspace, config, ours, theirs):
    plan = workspace.plan(designs="paper", **config)
    default, peer = plan.batches("stress", ["lambda_bic", "bic"], plan.datasets("stress"))
    assert f".0-{ours}." in default and f".0-{theirs}." in peer


def test_a_method_for_many_effects_runs_elsewhere_only_if_asked(workspace):
    def designs_of_knockoffs(**config):
        plan = workspace.plan(**config)
        batches = plan.batches("stress", plan.methods("stress"), 1)
        return {path.split("/")[0] for path in batches if "/knockoffs/" in path}

    assert designs_of_knockoffs() == {"many_effects", "weak"}
    assert designs_of_knockoffs(designs="paper") == {"paper"}
    assert designs_of_knockoffs(methods="knockoffs") == set(workspace.plan().designs("stress"))


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"designs": "serail"}, "Did you mean serial"),
        ({"plugins": "no such folder"}, "has no folder"),
        ({"results": __file__}, "not a folder"),
        ({"designs": "paper[row=5]"}, "no parameter 'row'. Its parameters are rows, features"),
        ({"methods": "bms[draws=5]"}, "It has none"),
        ({"methods": "stepwise[k=big]"}, "k of stepwise takes a number"),
        ({"designs": "paper[rows=5"}, "Can't read"),
        ({"designs": "paper[rows=5,rows=6]"}, "Can't read"),
        ({"methods": "lasso[at=$(date)]"}, "Can't read"),
    ],
)
def test_wrong_values(workspace, config, message):
    with pytest.raises(ValueError, match=message):
        workspace.plan(**config)


@pytest.mark.parametrize(
    ("kind", "name", "text", "message"),
    [
        ("methods", "lasso.py", "", "same name"),
        ("methods", "my method.py", "", "Rename"),
        ("designs", "mine.py", "", "needs a line SIZES"),
        ("designs", "mine.R", "SIZES <- 1:3", "plain numbers"),
        ("designs", "paper.R", "", "same name"),
    ],
)
def test_wrong_plugins(workspace, kind, name, text, message):
    workspace.add(name, text, kind)
    with pytest.raises(ValueError, match=message):
        workspace.plan()


def test_a_plugin_keeps_a_name_that_lamsel_also_has(workspace):
    own = workspace.add("ocmt.R", "select <- function(data) 1")
    plan = workspace.plan()
    assert plan.entry("methods", "ocmt").path == own and plan.methods("stress").count("ocmt") == 1


def test_lists_of_values_and_patterns_stand_for_several(workspace):
    plan = workspace.plan(designs="paper[rows=[50, 200], noise=2], edge_serial_9*", sizes="3,1")
    assert plan.designs("stress") == [
        *("paper[noise=2,rows=50]", "paper[noise=2,rows=200]", "edge_serial_95", "edge_serial_99")
    ]
    assert plan.sizes("stress", "edge_serial_95") == (1, 3)
    assert len(set(plan.batches("stress", ["bic"], 1))) == 4


@pytest.mark.parametrize(
    ("name", "alpha", "fdr"),
    [
        ("lambda_bic", 0.05, None),
        ("lambda_alpha_20", 0.2, None),
        ("holm_forward[alpha=0.01]", 0.01, None),
        ("lambda[fdr=0.2]", None, 0.2),
        ("knockoffs", None, 0.1),
        ("paper_rule[alpha=0.1]", None, None),
    ],
)
def test_a_methods_promise_follows_its_parameters(name, alpha, fdr):
    entry = catalogue.find("methods", name)
    assert (entry.promise("ALPHA"), entry.promise("FDR")) == (alpha, fdr)


@pytest.mark.parametrize(
    ("name", "declaration"),
    [
        ("mine.py", 'DATA_FILES = "../data/a.csv"'),
        ("mine.py", 'DATA_FILES: list[str] = [\n    "../data",  # all (of it\n]'),
        ("mine.R", 'DATA_FILES <- c("../data/b.txt",\n  "../data/*.csv") # it\'s here'),
        ("mine.py", "import _helper"),
    ],
)
def test_a_declared_data_file_is_part_of_the_fingerprint(workspace, name, declaration):
    workspace.add(name, declaration)
    workspace.add("_helper.py", 'DATA_FILES = ("../data/a.csv",)')
    workspace.add("b.txt", "", "data")

    def batches(content):
        workspace.add("a.csv", content, "data")
        fingerprint._content_digest.cache_clear()
        return workspace.plan().batches("paper", ["mine"], 1)

    assert batches("1") != batches("2") and batches("1") == batches("1")
    shutil.rmtree(workspace.plugins / "data")
    with pytest.raises(ValueError, match=r"DATA_FILES in .* but there is no"):
        workspace.plan().batches("paper", ["mine"], 1)


def test_under_conda_the_hosts_packages_are_no_part_of_the_fingerprint(workspace, monkeypatch):
    def batches(pins):
        return replace(workspace.plan(), pins=pins).batches("paper", ["lasso"], 1)

    before = batches("a")
    monkeypatch.setitem(environment._r_library(), "glmnet", "99")
    assert batches("a") == before != batches("b")


@pytest.mark.parametrize(
    ("targets", "typed", "changed", "outcome"),
    [
        (["paper"], ["designs"], {}, "refused"),
        (["crosscheck"], ["timeout"], {}, "refused"),
        (["paper"], [], {"data": "a.csv"}, "refused"),
        (["paper"], [], {"designs": "weak"}, "warned"),
        (["paper", "stress"], ["designs"], {}, "fine"),
        (["results/table1.csv"], ["designs"], {}, "fine"),
    ],
)
def test_keys_that_a_target_ignores(targets, typed, changed, outcome):
    if outcome == "refused":
        with pytest.raises(ValueError, match=f"has no effect on {targets[0]}"):
            keys.check_used(targets, typed, changed)
    else:
        assert len(keys.check_used(targets, typed, changed)) == (outcome == "warned")
