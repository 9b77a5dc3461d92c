"""The pages on the command and on files name real flags, and their examples run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from lamsel._cli.arguments import build_parser

DOCS = Path(__file__).parents[2] / "docs"
PAGES = {name: (DOCS / name).read_text("utf-8") for name in ("command.md", "files.md")}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def test_the_documented_flags_are_real_and_every_flag_has_help():
    commands = build_parser()[1].values()
    real = {flag for command in commands for flag in command.flags}
    assert set() < set(re.findall(r"--[a-z][a-z-]+", "".join(PAGES.values()))) <= real
    assert all(action.help for command in commands for action in command._actions)


@pytest.mark.parametrize(("page", "shown"), [("command.md", "Income"), ("files.md", "from 7 rows")])
def test_the_shell_examples_run(page, shown, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", "\n".join(blocks(page, "sh"))],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert shown in done.stdout
