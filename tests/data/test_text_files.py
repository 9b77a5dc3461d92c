"""Delimited text, as people save it, reads as the clean table or is refused."""

import bz2
import csv
import gzip
import io
import lzma
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from lamsel._files import limits, source


def text(table, **options):
    return table.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def spelled(table, **formats):
    written = {name: table[name].map(form, na_action="ignore") for name, form in formats.items()}
    return table.assign(**written)


def continental(number, thousands="."):
    return f"{number:_}".removesuffix(".0").replace(".", ",").replace("_", thousands)


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.csv", content)
    return buffer.getvalue()


def totals(table, label):
    return f"{table.income.sum():.2f},{table.share.sum():.4f},{table.units.sum()},{label},,\n"


def all_continental(table, thousands):
    formats = dict.fromkeys(["income", "share", "units", "y"], lambda x: continental(x, thousands))
    return text(spelled(table, **formats), sep=";")


SAVED = {
    "plain": text,
    "byte-order mark": lambda t: text(t).encode("utf-8-sig"),
    "utf-16": lambda t: text(t, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda t: text(t).encode("utf-16-be"),
    "cp1252": lambda t: text(t).encode("cp1252"),
    "decomposed accents": lambda t: unicodedata.normalize("NFD", text(t)),
    "old mac": lambda t: text(t, lineterminator="\r"),
    "some lines end in a return": lambda t: text(t)[:300] + text(t)[300:].replace("\n", "\r", 3),
    "return in a cell": lambda t: text(t).replace("Bern, ", "Bern,\r").replace("ch,", "ch\r,"),
    "no last newline": lambda t: text(t).rstrip(),
    "gzip": lambda t: gzip.compress(text(t).encode()),
    "bzip2": lambda t: bz2.compress(text(t).encode()),
    "xz": lambda t: lzma.compress(text(t).encode()),
    "zstd": lambda t: pa.compress(text(t).encode(), "zstd", asbytes=True),
    "zip": lambda t: zipped(text(t)),
    "pipes": lambda t: text(t, sep="|"),
    "spaces": lambda t: text(t, sep=" ", na_rep="NA"),
    "declared delimiter": lambda t: "sep=;\n" + text(t, sep=";"),
    "all quoted": lambda t: text(t, quoting=csv.QUOTE_ALL),
    "decimal commas": lambda t: text(t, sep=";", decimal=","),
    "quoted decimal commas": lambda t: text(t, decimal=","),
    "thousands points": lambda t: all_continental(t, "."),
    "thousands spaces": lambda t: all_continental(t, "\u202f"),
    "thousands commas": lambda t: text(spelled(t, income="{:,}".format, units="{:,.0f}".format)),
    "swiss": lambda t: text(spelled(t, income=lambda x: f"CHF {x:,}".replace(",", "’"))),
    "percent": lambda t: text(spelled(t, share="{:.2%}".format)),
    "dollars": lambda t: text(spelled(t, income=lambda x: f"{'-' * (x < 0)}${abs(x):,.2f}")),
    "accounting": lambda t: text(spelled(t, income=lambda x: f"({-x} €)" if x < 0 else f"{x} €")),
    "typographic minus": lambda t: text(t).replace("-", "−"),
    "unit": lambda t: text(spelled(t, units="{:.0f} kg".format)),
    "letter case": lambda t: text(t, na_rep="nA").replace("True", "TRUE", 3).replace("Fa", "fa"),
    "padded": lambda t: text(t, sep=";").replace(";", " ; "),
    "title": lambda t: "Survey, second wave\n\n" + text(t),
    "padded title": lambda t: "Survey,,,,,\nYear:,2024,,,,\n,,,,,\n" + text(t),
    "group names": lambda t: "Money,Money,Money,Who,Who,Outcome\n" + text(t),
    "empty rows": lambda t: "\n" + text(t).replace("\n", "\n \n,,,,,\n", 3) + ",,,,,\n\n",
    "empty columns": lambda t: "".join(f",{line},,\n" for line in text(t).splitlines()),
    "rows end in a comma": lambda t: text(t).replace("\n", ",\n").replace(",\n", "\n", 1),
    "footnote": lambda t: text(t) + "\nSource: a survey, 2024\n",
    "padded footnote": lambda t: text(t) + "Source: a survey,,,,,\n",
    "totals": lambda t: text(t) + totals(t, "Total"),
    "unlabelled totals": lambda t: text(t) + totals(t, ""),
    "write.csv": lambda t: text(t, index=True, quoting=csv.QUOTE_NONNUMERIC),
    "write.table": lambda t: text(t, index=True, index_label=False, sep=" ", na_rep="NA"),
    "pandas index": lambda t: text(t.rename_axis("Unnamed: 0"), index=True),
    "identifier": lambda t: text(t.assign(customerID=np.arange(30)[::-1] * 7)),
    "dates": lambda t: text(t.assign(day=pd.date_range("2024", periods=30).strftime("%d.%m.%Y"))),
    "date serials": lambda t: text(t.assign(order_date=45000 + np.arange(30) // 2)),
}


@pytest.fixture(params=["whole", "in pieces"])
def pieces(request, monkeypatch):
    """Also read as a long file is read: the first rows by Python, the others by Arrow."""
    if request.param == "in pieces":
        monkeypatch.setattr(source, "_FIRST_BLOCK", 600)
        monkeypatch.setattr(source, "_BLOCK", 201)
        monkeypatch.setattr("lamsel._files.delimited._LAYOUT_LINES", 14)


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_saved_gives_the_clean_table(way, clean, read, assert_same, pieces):
    assert_same(read(SAVED[way](clean))[0], clean)


@pytest.mark.parametrize(
    ("way", "code"),
    [
        ("cp1252", "code_page"),
        ("title", "title_rows"),
        ("footnote", "footnotes"),
        ("totals", "totals_row"),
        ("empty rows", "empty_rows"),
        ("write.csv", "identifier_column"),
        ("dates", "date_column"),
    ],
)
def test_what_is_skipped_or_guessed_is_noted(way, code, clean, read):
    assert [note.code for note in read(SAVED[way](clean))[1]] == [code]


def with_line(table, line, content):
    lines = text(table).splitlines()
    lines[line - 1] = content
    return "\n".join(lines) + "\n"


REFUSED = {
    "is empty": lambda t: " \n\n",
    "a header, but no rows": lambda t: "a,b,y\n",
    "duplicate column names: 'y'": lambda t: text(t.rename(columns={"units": "y "})),
    "ragged rows: line 25 has 3 fields, but the header has 6": lambda t: with_line(t, 25, "1,2,3"),
    "ragged rows: line 2 has 7": lambda t: with_line(t, 2, "1,5,2,3,Bern,True,1"),
    "ragged rows: line 31 has 2": lambda t: with_line(t, 31, "1,0."),
    "line 28 has 'oops'.*--na=oops": lambda t: with_line(t, 28, "oops,1,1,Bern,True,1"),
    "line 9 has '3 kg'": lambda t: with_line(t, 9, "3 kg,1,1,Bern,True,1"),
    "line 2 has ':'.*--na=:": lambda t: text(t.assign(units=[":"] * 28 + [1, 2])),
    "line 3 has '-'": lambda t: with_line(t, 3, "-,1,1,Bern,True,1"),
    "line 30 opens a quote": lambda t: with_line(t, 30, '1,1,1,Bern,True,"1'),
    "mixes decimal points and commas.*'1,5'": lambda t: with_line(t, 26, '"1,5",1,1,Bern,True,1'),
    "'2,345', which could be 2345 or 2.345": lambda t: with_line(t, 5, '1,1,1,Bern,True,"2,345"'),
    "mixes units.*'5%'": lambda t: with_line(t, 27, "1,5%,1,Bern,True,1"),
    "mixes units.*'€2'": lambda t: "a,y\n$1,1\n€2,2\n$3,3\n",
    "could be 1.234 or 1234.*--decimal": lambda t: "a;y\n1.234;1\n2.500;2\n",
    "could be 1.104 or 1104": lambda t: "a\ty\n830\t1\n1.104\t2\n",
    "no header.*--header-row 0": lambda t: text(t, header=False),
    "--skip-rows 2": lambda t: text(t).replace("\n", "\nEUR,ratio,count,,,score\n", 1),
    "column 7 has no name, but line 2": lambda t: text(t.assign(**{"": 1})),
    "only one column.*--delimiter": lambda t: "a#y\n1#2\n3#4\n",
    "cp1251 gives 'Москва'": lambda t: "a,y\nМосква,1\n".encode("cp1251"),
    "mixes encodings.*line 32": lambda t: text(t).encode() + b"1,1,1,Z\xfcrich,True,1\n",
    "cut short": lambda t: gzip.compress(text(t).encode())[:-40],
    "not a kind of file": lambda t: np.random.default_rng(0).bytes(2000),
    "JSON, HTML or XML": lambda t: t.to_json(orient="records"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_doubtful_file_is_refused_with_its_cause(message, clean, read, pieces):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message](clean))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a;y\n1.234;1\n2.500;2\n", {"decimal": ","}, [1234, 2500]),
        ("a;y\n1.234;1\n2.500;2\n", {"decimal": "."}, [1.234, 2.5]),
        ("a;y\n1.234;1,5\n2.500;2\n", {}, [1234, 2500]),
        ("a\ty\n1.234\t1\n2.500\t2\n", {}, [1.234, 2.5]),
        ("a#y\n1#2\n3#4\n", {"delimiter": "#"}, [1, 3]),
        ("1,2\n3,4\n", {"header_row": 0}, [1, 3]),
        ("1,2\n3,4\n", {"header_row": 1}, [3]),
        ("a,y\nkg,m\n1,2\n3\n4,5\n", {"skip_rows": [range(2, 3), range(4, 5)]}, [1, 4]),
        ("a,y\n?,1\n-99.0,2\n3,3\n", {"na": ["?", "-99"]}, [np.nan, np.nan, 3]),
        ("a,y\nNA,1\nEU,2\n", {"not_na": ["NA"]}, ["NA", "EU"]),
        ("a,y\nup\rdown,1\nleft\rright,2\n", {}, ["up down", "left right"]),
        ("a,y\r\nup\rdown,1\r\nleft,2\r\n", {}, ["up down", "left"]),
        ('a,y\r"up\ndown",1\rleft,2\r', {}, ["up\ndown", "left"]),
        ("a,y\n9,1\n8,2\n7,9\n", {"na": ["y=9"]}, [9, 8, 7]),
        ("a,y\n9,1\n8,2\n7,9\n", {"na": ["a=8,9"]}, [np.nan, np.nan, 7]),
        ("a,y\nx=1,1\nb,2\n", {"na": ["x=1"]}, [np.nan, "b"]),
        ("a,y\nNA,NA\nEU,2\n", {"not_na": ["a=NA"]}, ["NA", "EU"]),
        ("a,y\nNone,1\nGas,2\n", {}, ["None", "Gas"]),
        ("a,y\nYes,1\nyes,2\nNO,3\n", {}, ["yes", "yes", "no"]),
        ('a,y\n"two\nlines",1\n5" disk,2\n', {}, ["two\nlines", '5" disk']),
        ("a,y\nМосква,1\n".encode("cp1251"), {"encoding": "cp1251"}, ["Москва"]),
        ("a,цена\nМосква,1\n".encode("cp1251"), {"expected": ["цена"]}, ["Москва"]),
        ("Title\nYear,2024\n\na,y\n1,2\n3,4\n", {}, [1, 3]),
        ("2019,2020\n1,2\n3,4\n", {"expected": ["2020"]}, [1, 3]),
        ("# a y\n1.0e+00 2\n3.0e+00 4\n", {}, [1, 3]),
        ("a,y\nx,y\ny,x\n", {}, ["x", "y"]),
        ("t,y\n1,5\n2,3\n3,9\n", {}, [1, 2, 3]),
        ("year,y\n1990,5\n1991,3\n1992,9\n", {}, [1990, 1991, 1992]),
        ("index,y\n100,5\n104,3\n111,9\n", {}, [100, 104, 111]),
        ("paid,y\n1,5\n2,3\n3,9\n", {}, [1, 2, 3]),
    ],
)
def test_the_first_column_reads_as(content, options, expected, read):
    np.testing.assert_equal(read(content, **options)[0].iloc[:, 0].tolist(), expected)


def test_a_row_called_total_that_is_no_total_stays_with_a_warning(clean, read):
    frame, notes = read(text(clean) + "1,0.5,7,Total,True,2\n")
    assert len(frame) == 31
    assert [(note.level, note.code) for note in notes] == [("warning", "totals_row")]


def test_a_late_thousands_point_is_not_read_as_a_decimal_point(read, pieces):
    with pytest.raises(ValueError, match=r"line 302 has '1\.234'"):
        read("a;y\n" + "12;7\n" * 300 + "1.234;7\n")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_the_size_limit_counts_bytes_after_decompression(pack, read):
    with pytest.raises(ValueError, match=r"size limit of 100 kB.*--size-limit"):
        read(pack(b"a,y\n" + b"1,2\n" * 50_000), size_limit=100_000)


def test_a_huge_file_is_refused_unread(tmp_path, read):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**11)
    with pytest.raises(ValueError, match="size limit of 6 GB"):
        read(tmp_path / "huge.csv")


def test_too_many_cells_for_the_memory_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "available_bytes", lambda: 10**6)
    with pytest.raises(ValueError, match="1 MB of memory"):
        read("a,y\n" + "1,2\n" * 300_000)
