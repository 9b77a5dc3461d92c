"""`lamsel.read`, long identifiers, stray cells, and limits under a cap on memory."""

import gzip
import json
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

import lamsel
from lamsel._cli import main
from lamsel._data.prepare import prepare
from tests.helpers import notes, quiet_select

SHOPS = """Shop survey

shop id;opened;area;region;sales
101;2020-01-31;1.250,5;north;48,5
102;2020-02-29;830;south;34,25
103;2020-03-31;?;north;80
104;2020-04-30;640;south;-99
"""
LONG = 1_600_000_000_000_000_000


@pytest.fixture
def shops(tmp_path):
    (tmp_path / "shops.csv").write_text(SHOPS)
    return tmp_path / "shops.csv"


def test_a_file_is_read_whole_with_its_notes(shops):
    frame = lamsel.read(shops, na={"area": "?", "sales": [-99]}, skip_rows=5)
    assert frame.index.tolist() == [4, 6, 7]
    assert frame["shop id"].tolist() == [101, 103, 104]
    assert frame.opened.dt.month.tolist() == [1, 3, 4]
    np.testing.assert_array_equal(frame.area, [1250.5, np.nan, 640])
    np.testing.assert_array_equal(frame.sales, [48.5, 80, np.nan])
    assert {note.code for note in frame.attrs["notes"]} == {"title_rows", "identifier_column"}
    assert "area" not in lamsel.read(shops, exclude="area")
    assert lamsel.read(shops, factor="area", not_na="?").area.tolist() == [
        "1.250,5",
        "830",
        "?",
        "640",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"line 6 has '\?'.*na='\?' if .*factor='area' if .*or exclude=\.$"),
        ({"exclude": "aera"}, "exclude names 'aera'.*Did you mean 'area'"),
        ({"decimal": ";"}, "decimal: the decimal mark is point or comma"),
        ({"skip_rows": [0]}, "skip_rows: '0' is not a row's number"),
        ({"size_limit": 100}, "limit of 100 bytes.*size_limit="),
    ],
)
def test_refusals_name_keywords(shops, options, message):
    with pytest.raises(ValueError, match=message):
        lamsel.read(shops, **options)


def test_python_gets_the_commands_answer_and_warnings(rng, tmp_path, capsys):
    frame = pd.DataFrame({"id": range(80), "day": pd.date_range("2020", periods=80)})
    frame["x"], frame["trust"] = rng.normal(size=80), np.r_[[99] * 5, rng.integers(1, 6, 75)]
    frame.assign(y=frame.x + rng.normal(size=80)).to_csv(path := tmp_path / "a.csv", index=False)
    with pytest.warns(lamsel.LamselWarning, match="na='trust=99'"):
        result = lamsel.select(lamsel.read(path), "y")
    assert main(["select", str(path), "--target", "y", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["table"] == json.loads(result.to_json())["table"]
    assert result.table.index.tolist() == ["x", "trust"]


@pytest.fixture
def firms(rng):
    frame = pd.DataFrame({"firm": np.repeat(range(40), 8), "x": rng.normal(size=320)})
    return frame.assign(y=frame.x + 3 * rng.normal(size=40)[frame.firm] + rng.normal(size=320))


@pytest.mark.parametrize("kind", ["int64", "uint64", "Int64", "object", "csv", "parquet"])
def test_long_identifiers_stay_apart(firms, kind, tmp_path):
    long = firms.assign(firm=LONG + firms.firm)
    if kind in ("csv", "parquet"):
        getattr(long, f"to_{kind}")(tmp_path / "firms", index=False)
        long = lamsel.read(tmp_path / "firms")
    else:
        long = long.astype({"firm": kind})
    for formula in ("y ~ x + C(firm)", "y ~ lag(x, 1, by=firm)"):
        np.testing.assert_array_equal(*(prepare(formula, data=d).X for d in (long, firms)))
    assert prepare(long, "y").X.shape == (320, 40)
    one, other = (quiet_select("y ~ x | firm", data=d, cluster="firm") for d in (long, firms))
    pd.testing.assert_frame_equal(one.table, other.table)
    assert "cluster='firm'" in notes(quiet_select("y ~ x", data=long))["serial_correlation"]


def test_a_stray_cell_only_stops_its_own_sheet(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("clean")):
        for row in (["a", "y"], [1, 2], [3, 4]):
            sheet.append(row)
    book.active["ET1000000"] = 1
    book["clean"]["ET1000000"].number_format = "0.0"  # A format alone is no cell.
    book.save(path := tmp_path / "stray.xlsx")
    for options in ({}, {"sheet": 1}):
        with pytest.raises(ValueError, match=r"'Sheet' reaches to row 1,000,000 and column ET.* 7"):
            lamsel.read(path, **options)
    assert lamsel.read(path, sheet="clean").y.tolist() == [2, 4]
    assert "not 'Sheet'" in lamsel.read(path, target="y").attrs["notes"][0].message


def test_a_stray_cell_in_an_open_document_is_placed(tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    content = (
        f'<table:table table:name="data"><table:table-row>{cell * 2}</table:table-row>'
        '<table:table-row table:number-rows-repeated="999998"><table:table-cell/></table:table-row>'
        f'<table:table-row><table:table-cell table:number-columns-repeated="26"/>{cell}'
        "</table:table-row></table:table>"
    )
    with zipfile.ZipFile(tmp_path / "stray.ods", "w") as archive:
        archive.writestr("content.xml", content)
    with pytest.raises(ValueError, match="'data' reaches to row 1,000,000 and column AA"):
        lamsel.read(tmp_path / "stray.ods")


CAPPED = """
import resource, sys
import lamsel
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
try:
    lamsel.read(sys.argv[1])
except ValueError as error:
    print(error, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss < 10**6)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize("pack", [gzip.compress, lambda b: pa.compress(b, "zstd", asbytes=True)])
def test_what_would_pass_a_cap_on_memory_is_refused_long_before(pack, tmp_path):
    """480 million cells in 2 GB are within the stated limits, and would take 8 GB."""
    row = b"0.5," * 19 + b"1.5\n"
    header = ",".join("abcdefghijklmnopqrst").encode() + b"\n"
    (tmp_path / "large").write_bytes(pack(header) + pack(row * 100_000) * 240)
    command = [sys.executable, "-c", CAPPED, tmp_path / "large"]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "of memory that is free" in said and said.endswith("True\n")
