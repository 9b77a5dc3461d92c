"""R's columns mean what they mean in R. R writes each file, and a CSV of what it holds."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from lamsel._cli.arguments import parse_arguments
from lamsel._cli.request import load
from lamsel._data.prepare import prepare
from lamsel._files.options import ReadOptions
from lamsel._files.read import Wanted, read_table

pytestmark = pytest.mark.skipif(shutil.which("Rscript") is None, reason="needs R")

SCRIPT = """
keep <- function(value, file) {
  saveRDS(value, paste0(file, ".rds"))
  write.csv(value, paste0(file, ".csv"), row.names = FALSE)
}
dir.create("shipped")
for (package in c("datasets", "MASS")) {
  shipped <- asNamespace(package)$.__NAMESPACE__.$lazydata
  for (name in ls(shipped)) if (is.data.frame(shipped[[name]]) || is.ts(shipped[[name]]))
    keep(shipped[[name]], file.path("shipped", paste0(package, "-", name)))
}

set.seed(4)
plain <- data.frame(x = rnorm(30), y = rnorm(30))
d <- plain
d$growth <- diff(ts(rnorm(31), start = 1990, frequency = 12))
d$standard <- scale(d$x)
d$curve <- poly(d$x, 2)
d$counts <- cbind(good = 1:30, bad = c(NA, 29:1))
d$bare <- matrix(rnorm(60), 30)
d$inner <- data.frame(p = rnorm(30), q = rep(c("u", "v"), 15))
d$means <- tapply(rnorm(30), 1:30, mean)
d$spelled <- as.character(c(NA, 1:29))
keep(d, "shapes")

d <- plain
d$asked <- addNA(factor(rep(c("a", NA, "b"), 10)))
halves <- as.vector(rbind(c(0L, 1:29), c(NA, rep(1L, 29))))
d$big <- structure(readBin(writeBin(halves, raw(), endian = "little"), "double", 30,
                           endian = "little"), class = "integer64")
d$when <- as.POSIXlt(as.POSIXct("2024-02-27 12:00", tz = "UTC") + 86400 * c(0:28, NA))
d$score <- structure(rep(c(1, 2, 2, 97, 99), 6), labels = c(low = 1, high = 2, Refused = 99),
                     na_values = 99, na_range = c(90, 98),
                     class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double"))
saveRDS(d, "classes.rds")

d <- plain
d$nested <- lapply(1:30, seq_len)
d$wave <- complex(real = 1:30, imaginary = 1)
d$bytes <- as.raw(1:30)
d$never <- structure(c(Inf, 1:29), class = "Date")
helper <- compiler::cmpfun(function(a) a + 1); base <- sapply
home <- as.environment("package:stats")
suppressWarnings(save(helper, base, home, d, file = "odd.RData"))
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    (folder / "write.R").write_text(SCRIPT)
    subprocess.run(["Rscript", "--vanilla", "write.R"], cwd=folder, check=True)
    return folder


def every_column(path):
    def choose(names, parts):
        return Wanted(set(names), set(names), set())

    return read_table(str(path), ReadOptions(), choose)[0]


def assert_as_r_writes_it(path, tolerance=1e-13):
    found = every_column(path)
    written = pd.read_csv(
        path.with_suffix(".csv"), dtype=str, keep_default_na=False, na_values=["NA", ""]
    )
    assert found.shape == written.shape, path.name
    for (name, column), (title, texts) in zip(found.items(), written.items(), strict=True):
        assert name == title, path.name
        if column.dtype.kind == "f":
            np.testing.assert_allclose(
                column, texts.astype(float), rtol=tolerance, err_msg=path.name
            )
        else:
            cells = column.astype(object).map(str, na_action="ignore").fillna("").str.lower()
            assert cells.tolist() == texts.fillna("").str.lower().tolist(), (path.name, name)


def test_every_frame_and_series_that_r_ships(folder):
    paths = sorted((folder / "shipped").glob("*.rds"))
    assert len(paths) > 140
    for path in paths:
        assert_as_r_writes_it(path)


def test_series_matrices_and_frames_inside_a_frame(folder):
    assert_as_r_writes_it(folder / "shapes.rds", 1e-6)  # beside a matrix, R writes seven digits


def test_a_flag_that_names_a_matrix_takes_all_its_columns(folder):
    flags = ["--target", "y", "--exclude", "curve", "--keep", "inner"]
    call = load(parse_arguments(["select", str(folder / "shapes.rds"), *flags]))[0]
    assert call["keep"] == ["inner.p", "inner.q"]
    assert call["X"].filter(regex="curve|bare").columns.tolist() == ["bare.1", "bare.2"]


def test_classes_that_write_csv_does_not_show(folder):
    frame = every_column(folder / "classes.rds")
    assert frame.asked.tolist() == ["a", "NA", "b"] * 10
    np.testing.assert_array_equal(frame.big, [np.nan, *(2**32 + np.arange(1, 30))])
    days = pd.date_range("2024-02-27 12:00", periods=29)
    assert frame.when.tolist() == [*days, pd.NaT]
    problem = prepare("y ~ score + x:I(score == 2)", data=frame)
    assert problem.columns[0] == "score[high]"
    np.testing.assert_array_equal(problem.X[:, 0], [0, 1, 1] * 6)
    np.testing.assert_array_equal(problem.X[:, 1] != 0, [0, 1, 1] * 6)


def test_odd_columns_and_objects_are_passed_over(folder, read):
    frame, notes = read(folder / "odd.RData")
    assert list(frame) == ["x", "y"]
    assert [note.message.split("'")[1] for note in notes] == ["nested", "wave", "bytes", "never"]
    with pytest.raises(ValueError, match="'nested' can't be used: it holds lists"):
        every_column(folder / "odd.RData")
