import numpy as np
import pandas as pd
import pytest

from lamsel._files.options import ReadOptions
from lamsel._files.read import read_table


@pytest.fixture
def clean():
    """The table that every way of saving it should give back."""
    rng = np.random.default_rng(2)
    table = pd.DataFrame(
        {
            "income": rng.normal(0, 9000, 30).round(2),
            "share": rng.uniform(0, 1, 30).round(4),
            "units": rng.integers(200, 5000, 30).astype(float),
            "région": rng.choice(["Zürich", "Genève", "Bern, West"], 30),
            "member": rng.random(30) < 0.5,
            "y": rng.normal(size=30).round(3),
        }
    )
    table.loc[4, "share"] = np.nan
    return table


@pytest.fixture
def read(tmp_path):
    """Read a path, or content as if it were a file."""

    def read(content, **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "data.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(str(path), ReadOptions(**{"expected": ["y"]} | options))

    return read


@pytest.fixture
def assert_same():
    def assert_same(found, expected):
        assert list(found.columns) == list(expected.columns)
        for name, column in expected.items():
            if column.dtype.kind in "bif":
                np.testing.assert_array_equal(found[name].astype(float), column, err_msg=name)
            else:
                assert found[name].tolist() == column.tolist()

    return assert_same
