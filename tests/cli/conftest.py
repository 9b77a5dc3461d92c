from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from lamsel._cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in a folder of its own."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return Outcome(main([str(argument) for argument in arguments]), *capsys.readouterr())

    return run


@pytest.fixture
def table(tmp_path):
    """The content of data.csv, where y depends on `signal` and `region`."""
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(rng.normal(size=(120, 4)), columns=["signal", "a", "b", "c"])
    frame["region"] = rng.choice(["east", "north", "west"], 120)
    frame["firm"] = np.arange(120) // 4
    frame["w"] = rng.uniform(0.5, 2, 120)
    frame["y"] = 2 * frame.signal + 3 * (frame.region == "west") + rng.normal(size=120)
    frame.to_csv(tmp_path / "data.csv", index=False)
    return frame
