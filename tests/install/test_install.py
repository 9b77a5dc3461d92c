"""A newcomer's first minute: install outside the checkout, without R, and run the README."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata
from uv import find_uv_bin

ROOT = Path(__file__).parents[2]
SCRIPTS = "Scripts" if os.name == "nt" else "bin"
# Nothing that would lead the new environment back to this one.
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("PYTHON", "R_", "GIT_", "NUMBA_", "VIRTUAL_ENV", "CONDA_"))
}

CHECKS = """
import importlib.util, pathlib, shutil, sys
import lamsel

assert pathlib.Path(lamsel.__file__).is_relative_to(sys.prefix), lamsel.__file__
assert not shutil.which("R") and not shutil.which("Rscript")
assert not importlib.util.find_spec("rpy2") and not importlib.util.find_spec("snakemake")
assert result.selected == ["sex", "bmi", "bp", "s1", "s2", "s5"], result.selected
assert result.to_html().count("<img") == 4  # The templates were packaged.
assert lamsel.LambdaSelector().alpha == 0.05
"""

pytestmark = pytest.mark.skipif(
    not shutil.which("git") or not (ROOT / ".git").exists(), reason="needs git and a checkout"
)


def run(*command, cwd, **variables):
    done = subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT | variables, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    # uv builds the wheel from the source distribution, so this checks both.
    run(find_uv_bin(), "build", "--python", sys.executable, "--out-dir", folder, ROOT, cwd=folder)
    (built,) = folder.glob("*.whl")
    return built


def git_url(folder):
    # A bare clone, since a checkout may be shallow or on no branch. It has what is committed.
    run("git", "clone", "--quiet", "--bare", ROOT, "lamsel.git", cwd=folder)
    return f"git+{(folder / 'lamsel.git').as_uri()}"


def write_files(folder):
    """One table for each library that reads files."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": rng.uniform(1, 9, 80), "noise": rng.normal(size=80)})
    table["group"] = pd.Categorical(["a", "b"] * 40)
    table["y"] = np.log(table.x) + (table.group == "b") + rng.normal(0, 0.3, 80)
    table.to_csv(folder / "table.csv", sep=";", decimal=",")
    table.to_excel(folder / "table.xlsx")
    table.to_parquet(folder / "table.parquet")
    table.to_stata(folder / "table.dta", write_index=False)
    rdata.write_rds(folder / "table.rds", table)
    return [path.name for path in folder.glob("table.*")]


@pytest.mark.parametrize(
    ("source", "versions"), [(wheel, "highest"), (git_url, "highest"), (wheel, "lowest-direct")]
)
def test_the_readmes_example_and_the_command_run_after_a_fresh_install(source, versions, tmp_path):
    scripts = tmp_path / "venv" / SCRIPTS
    run(find_uv_bin(), "venv", "--python", sys.executable, "venv", cwd=tmp_path)
    # To uv, only what it is asked for is direct, so the package's own needs are spelled out.
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    install = ("pip", "install", "--python", "venv", "--resolution", versions, source(tmp_path))
    run(find_uv_bin(), *install, *(needs if versions != "highest" else ()), cwd=tmp_path)

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example = re.search(r"^```python\n(.*?)^```", readme, re.S | re.M)[1]
    (tmp_path / "example.py").write_text(example + CHECKS, encoding="utf-8")
    bare = {"cwd": tmp_path, "PATH": str(scripts), "PYTHONUTF8": "1"}
    assert "Selected 6 of 10 candidates" in run(scripts / "python", "example.py", **bare)
    assert "select" in run(scripts / "lamsel", "--help", **bare)
    for name in write_files(tmp_path):
        command = ("select", name, "--formula", "y ~ log(x) + group + noise", "--format", "json")
        answer = json.loads(run(scripts / "lamsel", *command, **bare))
        assert answer["selected"] == ["log(x)", "group"], name
    named = ("table.csv", "--target", "y")
    found = run(
        scripts / "lamsel", "effect", *named, "--treatment", "group", "--format=json", **bare
    )
    assert json.loads(found)["estimate"] == pytest.approx(1, abs=0.25)
    run(scripts / "lamsel", "select", *named, "--output", "stored.json", **bare)
    assert len(run(scripts / "lamsel", "predict", "stored.json", "table.dta", **bare).split()) == 81
    # pytest keeps its last few folders, and this one is large.
    shutil.rmtree(tmp_path / "venv")
