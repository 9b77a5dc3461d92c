"""A newcomer's first minute: install outside the checkout, without R, and run the README."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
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
assert result.to_html().count("<img") == 3  # The templates were packaged.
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


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_readmes_example_runs_after_a_fresh_install(source, tmp_path):
    scripts = tmp_path / "venv" / SCRIPTS
    run(find_uv_bin(), "venv", "--python", sys.executable, "venv", cwd=tmp_path)
    run(find_uv_bin(), "pip", "install", "--python", "venv", source(tmp_path), cwd=tmp_path)

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example = re.search(r"^```python\n(.*?)^```", readme, re.S | re.M)[1]
    (tmp_path / "example.py").write_text(example + CHECKS, encoding="utf-8")
    bare = {"cwd": tmp_path, "PATH": str(scripts), "PYTHONUTF8": "1"}
    assert "Selected 6 of 10 candidates" in run(scripts / "python", "example.py", **bare)
    assert "select" in run(scripts / "lamsel", "--help", **bare)
    # pytest keeps its last few folders, and this one is large.
    shutil.rmtree(tmp_path / "venv")
