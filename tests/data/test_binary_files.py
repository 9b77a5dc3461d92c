"""Workbooks, Parquet, Stata, SPSS and R data, each written by another program than reads it."""

import gzip
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet

WRITERS = {
    "xlsx": lambda table, path: table.to_excel(path, index=False),
    "offset.xlsx": lambda table, path: table.to_excel(path, startrow=2, startcol=1),
    "parquet": lambda table, path: pl.from_pandas(table).write_parquet(path),
    "indexed.parquet": lambda table, path: table.set_index("income").to_parquet(path),
    "dta": lambda table, path: table.to_stata(path, write_index=False, version=118),
    "sav": lambda table, path: pyreadstat.write_sav(table, str(path)),
}


@pytest.mark.parametrize("ending", WRITERS)
def test_each_format_is_known_by_its_content(ending, clean, tmp_path, read, assert_same):
    path = tmp_path / f"table.{ending}"
    WRITERS[ending](clean.assign(day=pd.date_range("2024", periods=30)), path)
    for content in (path, path.read_bytes(), gzip.compress(path.read_bytes())):
        assert_same(read(content)[0], clean)
    with pytest.raises(ValueError, match="damaged or cut short"):
        read(path.read_bytes()[: path.stat().st_size * 2 // 3])


def test_an_old_stata_file_with_value_labels(clean, tmp_path, read):
    table = pd.DataFrame({"place": pd.Categorical(clean["région"]), "y": clean.y})
    table.to_stata(tmp_path / "old.dta", write_index=False, version=114)
    assert read(tmp_path / "old.dta")[0].place.tolist() == clean["région"].tolist()


def test_labels_make_a_factor_only_if_they_cover_every_value(tmp_path, read):
    table = pd.DataFrame({"sex": [1.0, 2, 1], "age": [30.0, 99, 41], "y": [1.0, 2, 3]})
    labels = {"sex": {1: "m", 2: "f"}, "age": {99: "refused"}, "y": {1: "lo", 2: "mid", 3: "hi"}}
    pyreadstat.write_sav(table, str(tmp_path / "s.sav"), variable_value_labels=labels)
    frame, notes = read(tmp_path / "s.sav")
    assert frame.to_dict("list") == {
        "sex": ["m", "f", "m"],
        "age": [30, 99, 41],
        "y": ["lo", "mid", "hi"],
    }
    assert "99 = refused" in notes[0].message
    assert read(tmp_path / "s.sav", na=["99"])[0].age.isna().tolist() == [False, True, False]


def test_a_sas_transport_file(clean, tmp_path, read, assert_same):
    table = clean.rename(columns={"région": "region"})
    dated = table.assign(day=pd.date_range("2024", periods=30))
    pyreadstat.write_xport(dated, str(tmp_path / "s.xpt"))
    assert_same(read(tmp_path / "s.xpt")[0], table)


def test_one_odd_column_is_named_and_the_rest_is_read(clean, tmp_path, read, assert_same):
    late = clean.assign(odd=np.r_[6.3e12, np.full(29, 1.4e10)])
    pyreadstat.write_sav(late, str(tmp_path / "date"), variable_format={"odd": "DATETIME20"})
    pyreadstat.write_sav(clean.assign(odd="xx@@xx"), str(tmp_path / "text"))
    (tmp_path / "text").write_bytes((tmp_path / "text").read_bytes().replace(b"@@", b"\xff\xfe"))
    odd = {"lists": pa.array([[1]] * 30), "days": pa.array([10**8] * 30, pa.date32())}
    for name, column in odd.items():
        parquet.write_table(pa.table(clean).append_column("odd", column), tmp_path / name)
    for name in ("date", "text", *odd):
        frame, notes = read(tmp_path / name)
        assert_same(frame, clean)
        assert [note.message.split(":")[0] for note in notes] == ["Left out 'odd'"]


@pytest.mark.parametrize(
    ("kind", "write"),
    [
        (r"SPSS portable file \(\.por\)", lambda t, path: pyreadstat.write_por(t, str(path))),
        ("Feather", pd.DataFrame.to_feather),
        ("pickle", pd.DataFrame.to_pickle),
    ],
)
def test_a_format_that_is_not_read_is_named(kind, write, clean, tmp_path, read):
    write(clean[["income", "y"]], tmp_path / "table")
    with pytest.raises(ValueError, match=kind):
        read(tmp_path / "table")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_sheet_with_the_target_is_read_unless_there_are_two(tmp_path, read):
    codebook = [["name", "meaning"], ["y", "the outcome"]]
    first, second = [["a", "y"], [1, 2], [3, 4]], [["a", "y"], [5, 6], [7, 8]]
    assert read(workbook(tmp_path / "1.xlsx", about=codebook, one=first))[0].a.tolist() == [1, 3]
    both = workbook(tmp_path / "2.xlsx", one=first, two=second)
    with pytest.raises(ValueError, match=r"'one', 'two'.*--sheet"):
        read(both)
    assert read(both, sheet="two")[0].a.tolist() == read(both, sheet="2")[0].a.tolist() == [5, 7]
    with pytest.raises(ValueError, match="Did you mean 'two'"):
        read(both, sheet="twoo")


def test_a_sheet_may_mix_numbers_and_text(tmp_path, read):
    rows = [["Title"], [], ["a", "g", "y"], [1.5, "x", 1], ["2,25", 7, 2], ["n/a", "z", 3]]
    frame = read(workbook(tmp_path / "m.xlsx", s=rows))[0]
    np.testing.assert_array_equal(frame.a, [1.5, 2.25, np.nan])
    assert frame.g.tolist() == ["x", "7", "z"]
    with pytest.raises(ValueError, match="row 7 has 'tbc'"):
        read(workbook(tmp_path / "w.xlsx", s=[*rows, ["tbc", "x", 4]]))


def test_one_far_off_cell_is_refused_before_the_grid_is_built(tmp_path, read):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "y", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(ValueError, match=r"row 1,048,576 and column XFD.*stray"):
        read(tmp_path / "far.xlsx")


@pytest.mark.skipif(shutil.which("Rscript") is None, reason="needs R")
def test_files_that_r_saved(tmp_path, read):
    script = """
    d <- data.frame(k = c(1L, NA, 3L), f = factor(c("lo", "hi", NA), c("lo", "hi")),
                    s = c("a", NA, "b"), b = c(TRUE, NA, FALSE), day = as.Date("2024-01-01") + 0:2,
                    at = as.POSIXct("2024-01-01", tz = "UTC") + c(0, NA, 9), y = c(0.5, NA, 2))
    saveRDS(d, "d.rds"); saveRDS(d, "xz.rds", compress = "xz")
    tibble <- structure(d, class = c("tbl_df", "tbl", "data.frame")); saveRDS(tibble, "t.rds")
    other <- cars; n <- 3; f <- function(x) x; fit <- lm(dist ~ speed, cars)
    save(d, other, n, f, fit, file = "all.RData")
    saveRDS(as.matrix(cars), "m.rds"); saveRDS(1:3, "v.rds")
    write.csv(d, "d.csv"); write.csv2(d, "d2.csv"); write.table(d[-6], "d.txt")
    """
    subprocess.run(["Rscript", "--vanilla", "-e", script], cwd=tmp_path, check=True)
    expected = {
        "k": [1, None, 3],
        "f": ["lo", "hi", None],
        "s": ["a", None, "b"],
        "b": [True, None, False],
        "y": [0.5, None, 2],
    }
    for name in ("d.rds", "xz.rds", "t.rds", "all.RData", "d.csv", "d2.csv", "d.txt"):
        frame = read(tmp_path / name)[0].astype(object)
        assert frame.where(frame.notna(), None).to_dict("list") == expected, name
    assert read(tmp_path / "all.RData", sheet="other")[0].shape == (50, 2)
    assert read(tmp_path / "m.rds")[0].dist.sum() == 2149
    with pytest.raises(ValueError, match="no data frame"):
        read(tmp_path / "v.rds")
