"""A bad method costs only its own fits."""

import contextlib
import os
from unittest import mock

import pytest

from lamsel.study import _records
from lamsel.study._batch import fill
from lamsel.study._cases import positions
from lamsel.study._supervisor import Supervisor
from lamsel.study.plan.fingerprint import code_digest
from lamsel.study.plan.targets import pair_needs

# The first response is the size, so that a method can choose how to behave on each fit.
SIGNAL = """
import numpy as np
from lamsel.study import Dataset

SIZES = (0,)

def generate(size, rng):
    return Dataset(X=np.eye(12), y=np.full(12, size), truth=set(range(size)))
"""
IN_R = """
select <- function(data) switch(data$y[1],
  stop("no luck"), repeat {}, tools::pskill(Sys.getpid(), 11), quit(), NULL, c(0, 1), skip("why"),
  c("x3", "x1"), integer(0), seq_len(12) == 2
)
"""
IN_PYTHON = """
import os, sys, time

def select(data, seed):
    acts = [lambda: 1 / 0, lambda: time.sleep(60), os.abort, sys.exit, lambda: None, lambda: {2, 0}]
    return acts[int(data.y[0]) - 1]()
"""


def outcomes(workspace, name, text, count):
    workspace.add("signal.py", SIGNAL, "designs")
    path = workspace.add(name, text)
    with contextlib.closing(Supervisor("signal", path, 0, str(workspace.plugins), 2)) as supervisor:
        return [supervisor.fit(size, 0) for size in range(1, count + 1)]


def check_failures(records, reasons):
    for record, reason in zip(records, reasons, strict=True):
        assert record.status == "failed" and record.selected is None and reason in record.reason


def test_in_r(workspace):
    records = outcomes(workspace, "moody.R", IN_R, 10)
    check_failures(records[:6], ["no luck", "timed out", "crashed", "crashed", "NULL", "1..12"])
    assert (records[6].status, records[6].reason) == ("skipped", "why")
    assert [record.selected for record in records[7:]] == [[0, 2], [], [1]]


def test_in_python(workspace):
    records = outcomes(workspace, "moody.py", IN_PYTHON, 6)
    check_failures(records[:5], ["ZeroDivision", "timed out", "crashed", "SystemExit", "NoneType"])
    assert records[5].selected == [0, 2]


def test_a_crash_that_does_not_repeat_is_not_counted(workspace):
    text = f"""
import os

def select(data, seed):
    if not os.path.exists({str(workspace.root / "crashed")!r}):
        os.mkdir({str(workspace.root / "crashed")!r})
        os._exit(1)
    return [1]
"""
    assert outcomes(workspace, "once.py", text, 1)[0].selected == [1]


def test_a_crash_on_loading_fails_every_fit(workspace):
    check_failures(outcomes(workspace, "early.R", "quit()", 3), ["didn't load: crashed"] * 3)


def test_a_broken_design_is_not_blamed_on_the_method(workspace):
    workspace.add("bad.py", "def generate(size, rng): raise KeyError", "designs")
    method = workspace.add("fine.py", "def select(data, seed): return []")
    with (
        contextlib.closing(Supervisor("bad", method, 0, str(workspace.plugins), 2)) as supervisor,
        pytest.raises(RuntimeError, match="The design failed"),
    ):
        supervisor.fit(0, 0)


def test_a_longer_timeout_retries_and_a_torn_journal_is_read(workspace):
    workspace.add("slow.py", "import time\ndef select(data, seed): time.sleep(0.3); return []")
    plugins = str(workspace.plugins)
    code = code_digest(pair_needs("paper", "slow", plugins).files)

    def statuses(name, timeout, code=code):
        output = workspace.results / f"{name}.jsonl"
        with mock.patch.dict(os.environ):  # A job sets its worker's environment through its own.
            fill(output, "paper", "slow", code, [2], range(1), 0, plugins, timeout)
        return [record.status for record in _records.read(output).records]

    assert statuses("short", 0.05) == ["failed"]
    (workspace.results / "torn.journal").write_text('{"size": 2, "number": 0, "status": "sk')
    assert statuses("long", 30) == ["ok"]
    with pytest.raises(ValueError, match="changed during the run"):
        statuses("edited", 30, code="other")


@pytest.mark.parametrize(
    "answer",
    [None, "01", [-1], [3], [0.5], [1, 1], [[0]], [True], [0, 1, 0], ["a"], [float("nan")]],
)
def test_what_could_be_misread_is_not_a_selection(answer):
    with pytest.raises(ValueError, match="Expected"):
        positions(answer, 3)
