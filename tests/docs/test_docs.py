"""The documentation's examples run, and its links lead somewhere."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import lamsel

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These pages show files to save or commands to type; the study's and the command's tests run them.
RUN_ELSEWHERE = {"benchmark", "cluster", "command", "compare", "extending", "files", "reproducing"}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```\n", re.S | re.M)


def blocks(page, language):
    """Each block's first line number, its code, and the output that the page shows for it."""
    text = page.read_text(encoding="utf-8")
    for fence in FENCE.finditer(text):
        if fence[1] == language:
            following = FENCE.match(text, fence.end() + 1)
            shown = following[2] if following and following[1] == "text" else None
            yield text.count("\n", 0, fence.start(2)), fence[2], shown


def wording(output):
    """Simulated decimals differ between platforms; the words and the counts must not."""
    return re.sub(r"<?\d+\.\d+", "#", output).split()


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.filterwarnings("ignore::lamsel.LamselWarning")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.stem not in RUN_ELSEWHERE and any(blocks(page, "python"))],
    ids=lambda page: page.name,
)
def test_python_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for line, code, shown in blocks(page, "python"):
        exec(compile("\n" * line + code, page, "exec"), namespace)
        printed = capsys.readouterr().out
        if shown is not None:
            start = wording(shown.removesuffix("...\n"))
            compared = wording(printed)[: len(start) if shown.endswith("...\n") else None]
            assert compared == start, f"{page.name}:{line} printed\n{printed}"
    pyplot.close("all")


@pytest.mark.filterwarnings("ignore::lamsel.LamselWarning")
@pytest.mark.parametrize("name", ["select", "effect", "LambdaSelector"])
def test_a_docstrings_examples_print_what_it_shows(name):
    public = getattr(lamsel, name)
    # A reader has the public names and NumPy, and none of the module's private ones.
    names = {"lamsel": lamsel, "np": np, name: public}
    examples = doctest.DocTestParser().get_doctest(public.__doc__, names, name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted and not failed


def test_the_r_examples_run_in_r(tmp_path):
    rscript = shutil.which("Rscript")
    probe = [rscript, "--vanilla", "-e", "library(reticulate)"]
    if not rscript or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("needs R with the package reticulate")
    subprocess.run(["R", "CMD", "INSTALL", "-l", tmp_path, ROOT / "r"], check=True)
    examples = [code for _, code, _ in blocks(ROOT / "docs" / "r.md", "r")]
    checks = (Path(__file__).parent / "after_r_examples.R").read_text(encoding="utf-8")
    (tmp_path / "example.R").write_text("\n".join([*examples, checks]), encoding="utf-8")
    run = subprocess.run(
        [rscript, "--vanilla", "example.R"],
        cwd=tmp_path,
        env=os.environ
        | {"RETICULATE_PYTHON": sys.executable, "PYTHONPATH": str(ROOT), "R_LIBS": str(tmp_path)},
        capture_output=True,
        encoding="utf-8",
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "97.5 %" in run.stdout


def test_the_reference_lists_every_note_code():
    sources = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("lamsel/**/*.py"))
    codes = set(re.findall(r'Note\(\s*"(?:info|warning)",\s*"(\w+)"', sources))
    assert "leak" in codes
    assert codes - set(re.findall(r"`(\w+)`", prose(ROOT / "docs" / "api.md"))) == set()


def test_the_reference_has_every_public_name():
    reference = prose(ROOT / "docs" / "api.md")
    assert [name for name in lamsel.__all__ if name.strip("_") not in reference] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if re.match(r"\w+:", link):
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (
            anchor and target.suffix == ".md" and anchor not in anchors(target)
        ):
            broken.append(link)
    assert not broken
