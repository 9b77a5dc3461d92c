"""The real workflow, on a few datasets."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from lamsel.study._published import read_selections

CHECKOUT = Path(__file__).parents[2]
TINY = {"datasets": 2, "methods": "lasso,bic,lambda_bic", "designs": "logistic"}
# For a test that counts fits. The report takes longer than they do.
NO_REPORT = "--omit-from=report_paper"
# Selects at random, and notes each fit in a file. It stalls at the 13th while `hold` exists.
COUNTING = """
import pathlib, time
import numpy as np

def select(data, seed):
    log = pathlib.Path("{name}.fits")
    with log.open("a") as file:
        file.write(".")
    while log.stat().st_size == 13 and pathlib.Path("hold").exists():
        time.sleep(0.05)
    return np.random.default_rng(seed).random(20) < 0.5
"""


def fits(workspace, name):
    path = workspace.root / f"{name}.fits"
    return path.stat().st_size if path.exists() else 0


@pytest.fixture(scope="module")
def published(shared_workspace):
    shared_workspace.snakemake("publish", **TINY)
    return shared_workspace


def test_slow_and_unknown_methods_start_before_quick_ones(workspace):
    workspace.add("mine.py", COUNTING.format(name="mine"))
    command = workspace.command(NO_REPORT, cores=1, datasets=1, methods="abs_t,bic,mine,stepwise")
    done = subprocess.run(command, cwd=workspace.root, capture_output=True, text=True, check=True)
    started = re.findall(r"(\w+) on paper, datasets", done.stdout + done.stderr)
    assert list(dict.fromkeys(started)) == ["mine", "stepwise", "bic", "abs_t"]


def test_the_paper_study_writes_its_table_records_and_report(published):
    table = pd.read_csv(published.results / "table1.csv")
    assert list(table) == [
        *("true_size", "method", "exact", "missed_1", "missed_2_or_more"),
        *("extra_1", "extra_2_or_more", "datasets", "failed"),
    ]
    assert len(table) == 27 and (table["datasets"] == 2).all() and not table["failed"].any()
    selections = read_selections(published.results / "selections.csv")
    truth = [" ".join(map(str, range(size))) for size in selections["true_size"]]
    exact = (selections["selected"] == truth).groupby(selections["method"]).sum()
    assert exact.to_dict() == table.groupby("method")["exact"].sum().to_dict()
    assert exact["lambda_bic"] > exact["lasso"]

    versions = json.loads((published.results / "versions.json").read_text())["methods"]
    assert {"R", "R glmnet", "rpy2", "R's BLAS"} <= set(versions["lasso"])
    assert "blas" in versions["lambda_bic"]["BLAS"].lower()
    assert "lamsel" in versions["lambda_bic"] and "R" not in versions["lambda_bic"]
    opening = (published.results / "report.md").read_text()[:400]
    assert "does not reproduce" in opening and "calibrated rule is ours" in opening


def test_the_stress_study_counts_skips_apart(published):
    summary = pd.read_csv(published.results / "stress/summary.csv").set_index("method")
    assert (summary.loc["bic", "skipped"] == 2).all() and summary.loc["bic", "exact"].isna().all()
    assert summary.loc["lasso", ["exact_diff_se", "test_error", "seconds"]].notna().all(axis=None)


def test_published_reports_link_only_to_published_files(published):
    for study in ("paper", "stress"):
        folder = published.root / "published" / study
        links = re.findall(r"\]\((.+?)\)", (folder / "report.md").read_text())
        assert links and all((folder / link).is_file() for link in links)


def test_verify_passes_and_then_names_what_differs(published):
    assert "All 18 selections" in published.snakemake("verify", datasets=1, methods="lasso,bic")
    assert "only 2" in published.snakemake("verify", datasets=3, succeeds=False)

    altered = shutil.copytree(published.root / "published", published.root / "altered")
    record = read_selections(altered / "paper/selections.csv.xz")
    record.loc[record.eval("method == 'bic' and true_size == 6"), "selected"] = "19"
    record.to_csv(altered / "paper/selections.csv.xz", index=False)
    about = json.loads((altered / "paper/versions.json").read_text())
    about["methods"]["bic"]["R leaps"] = "0.1"
    (altered / "paper/versions.json").write_text(json.dumps(about))
    said = published.snakemake(
        "verify", datasets=1, methods="lasso,bic", published=altered, succeeds=False
    )
    assert re.findall(r"\w+ differs on [^:]+", said) == ["bic differs on paper, size 6, index 0"]
    assert re.search(r"differ for bic: R leaps [\d.]+ here, 0.1 published\n", said)


def test_only_what_is_new_is_computed_and_a_smaller_run_is_a_prefix(workspace):
    one = workspace.add("one.py", COUNTING.format(name="one"))
    workspace.snakemake(datasets=2, methods="one", cores=1)
    small = read_selections(workspace.results / "selections.csv")
    small_table = (workspace.results / "table1.csv").read_text()

    two = workspace.add("two.py", COUNTING.format(name="two"))
    workspace.snakemake(datasets=3, methods="two,one", batch=2)
    assert (fits(workspace, "one"), fits(workspace, "two")) == (27, 27)
    large = read_selections(workspace.results / "selections.csv")
    assert large.query("index < 2 and method == 'one'").values.tolist() == small.values.tolist()
    assert large["selected"].nunique() == 54, "each dataset and method has its own seed"

    one.touch()
    two.write_text(two.read_text() + "# edited\n")
    workspace.snakemake(datasets=3, methods="two,one", batch=2)
    assert (fits(workspace, "one"), fits(workspace, "two")) == (27, 54)
    assert read_selections(workspace.results / "selections.csv").equals(large)

    # The first run's records are older than the present table, which must give way all the same.
    shutil.rmtree(workspace.root / ".snakemake")
    workspace.snakemake(datasets=2, methods="one")
    assert (workspace.results / "table1.csv").read_text() == small_table
    assert fits(workspace, "one") == 27


def test_forcing_refits_all_methods_or_one(workspace):
    for name in ("one", "two"):
        workspace.add(f"{name}.py", COUNTING.format(name=name))

    def counts(*flags, **config):
        workspace.snakemake(*flags, NO_REPORT, datasets=1, methods="one,two", **config)
        return fits(workspace, "one"), fits(workspace, "two")

    assert counts() == (9, 9)
    assert counts("--forceall", "--dry-run") == counts("--forceall", "--dag") == counts() == (9, 9)
    assert counts(refit="two") == (9, 18)
    assert counts("--forceall") == (18, 27)


def test_a_failed_fit_is_retried_alone_and_a_timeout_is_still_reported(workspace):
    needy = "    if data.y.var() > 20:\n        open('needed').close()\n    return np"
    workspace.add("one.py", COUNTING.format(name="one").replace("    return np", needy))
    workspace.add("slow.py", "import time\ndef select(data, seed): time.sleep(60)")
    config = {"datasets": 1, "methods": "one,slow", "timeout": 2}
    failed = int(re.search(r"one: (\d) of 9 failed", workspace.snakemake(NO_REPORT, **config))[1])
    (workspace.root / "needed").touch()
    assert "one:" not in workspace.snakemake(**config)
    assert 0 < failed < 9 and fits(workspace, "one") == 9 + failed
    assert "one on paper" not in (workspace.results / "failures.log").read_text()
    said = workspace.snakemake(**config)
    assert "Nothing to be done" in said and "slow: 9 of 9 failed" in said


def test_parameters_reach_files_in_both_languages(workspace):
    workspace.add("pick.R", 'select <- function(data, at = 1, say = "no") c(at, 20[say == "yes"])')
    workspace.add("pick2.py", "def select(data, seed, at=0): return [at, len(data.y) // 10]")
    methods = "pick[at=[2,3],say=yes],pick2[at=4]"
    workspace.snakemake("stress", datasets=1, sizes=2, designs="paper[rows=70]", methods=methods)
    stored = read_selections(workspace.results / "stress/selections.csv").set_index("method")
    expected = {"pick[at=2,say=yes]": "1 19", "pick[at=3,say=yes]": "2 19", "pick2[at=4]": "4 7"}
    assert stored["selected"].to_dict() == expected
    assert set(stored["design"]) == {"paper[rows=70]"}


def test_a_personal_r_library_adds_packages_but_replaces_none(workspace, monkeypatch):
    library = workspace.root / "library"
    library.mkdir()
    monkeypatch.setenv("HOME", str(workspace.root))
    (workspace.root / ".Renviron").write_text(f"R_LIBS={library}\n")

    def install(name, version):
        source = workspace.root / "sources" / name
        source.mkdir(parents=True, exist_ok=True)
        (source / "NAMESPACE").touch()
        (source / "DESCRIPTION").write_text(f"Package: {name}\nVersion: {version}\n")
        subprocess.run(["R", "CMD", "INSTALL", "-l", library, source], check=True)

    def versions():
        workspace.snakemake(datasets=1, methods="mine")
        found = json.loads((workspace.results / "versions.json").read_text())["methods"]["mine"]
        return found["R leaps"], found["R personal"]

    loads = 'loadNamespace("leaps"); loadNamespace("personal")'
    workspace.add("mine.R", f"{loads}\nselect <- function(data) 1")
    install("leaps", "99.0")
    install("personal", "1.0")
    pinned, personal = versions()
    assert pinned.startswith("3.") and personal == "1.0"
    install("personal", "2.0")
    assert versions() == (pinned, "2.0")


def test_a_killed_run_resumes_with_the_same_command(workspace):
    workspace.add("one.py", COUNTING.format(name="one"))
    (workspace.root / "hold").touch()
    config = {"datasets": 2, "methods": "one"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        workspace.command(**config), cwd=workspace.root, start_new_session=True, **quiet
    ) as run:
        try:
            while fits(workspace, "one") < 13:
                assert run.poll() is None
                time.sleep(0.05)
            assert "Another run" in workspace.snakemake(**config, succeeds=False)
        finally:
            os.killpg(run.pid, signal.SIGKILL)
    (workspace.root / "hold").unlink()
    workspace.snakemake(**config)
    assert fits(workspace, "one") == 18 + 1
    workspace.snakemake(**config, results="unbroken", batch=1)
    for name in ("table1.csv", "selections.csv"):
        unbroken = (workspace.root / "unbroken" / name).read_text()
        assert (workspace.results / name).read_text() == unbroken


def test_a_method_that_never_works_is_counted_and_logged(workspace):
    workspace.add("broken.py", "def select(data, seed:\n")
    workspace.add("shy.R", 'select <- function(data) skip("<b>not | today")')
    config = {"datasets": 1, "methods": "broken,shy,holm_forward", "designs": "weak"}
    said = workspace.snakemake("paper", "stress", **config)
    assert said.splitlines()[-1].startswith("  broken: 12 of 12 failed. Commonest reason: didn't")
    for folder in (workspace.results, workspace.results / "stress"):
        rows = re.findall(r"^\| `broken` .*", (folder / "report.md").read_text(), re.MULTILINE)
        assert rows and all("| failed |" in row and "0.0" not in row for row in rows)
    summary = pd.read_csv(workspace.results / "stress/summary.csv", index_col="method")
    assert summary.loc["broken", "exact"].isna().all()
    totals = pd.read_csv(workspace.results / "table1.csv").groupby("method").sum()
    assert totals.loc["broken"].tolist()[1:] == [0, 0, 0, 0, 0, 9, 9]
    assert not totals.loc["shy"].iloc[1:].any()
    assert (workspace.results / "failures.log").read_text().count("SyntaxError") == 9
    assert r"\<b\>not \| today" in (workspace.results / "stress/report.md").read_text()


@pytest.mark.parametrize(
    ("config", "named"),
    [
        ({"datasets": 0}, "datasets"),
        ({"dataset": 5}, "'dataset'"),
        ({"methods": "laso"}, "lasso"),
        ({"designs": "weak"}, "designs has no effect on paper"),
        ({"refit": "susie"}, "susie is not among"),
    ],
)
def test_a_wrong_config_is_refused_before_any_job(workspace, config, named):
    said = workspace.snakemake(**config, succeeds=False)
    assert re.search(f"Wrong config.*{named}", said) and "Traceback" not in said
    assert not workspace.results.exists()


def test_the_walk_through_in_the_docs(tmp_path):
    page = (CHECKOUT / "docs/extending.md").read_text()
    for name, code in re.findall(r"saved as `(.+?)`.*?```\w+\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(code)
    for name in ("Snakefile", "workflow", "profiles", "lamsel", "envs", "tests", "pyproject.toml"):
        (tmp_path / name).symlink_to(CHECKOUT / name)
    (commands,) = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
    script = commands.replace("envs/run python", '"$0"').replace("envs/run", '"$0" -m')
    done = subprocess.run(
        ["bash", "-ec", script, sys.executable], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0 and "4 passed" in done.stdout, done.stdout + done.stderr
    summary = pd.read_csv(tmp_path / "results/stress/summary.csv")
    assert len(summary) == 9 and not summary["failed"].any() and (summary["power"] != 0).all()
