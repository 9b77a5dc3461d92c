"""Telling a file's format by its first bytes."""

import re
from collections.abc import Callable

from lamsel._data.problem import Note
from lamsel._files import readstat
from lamsel._files.delimited import read_delimited
from lamsel._files.grid import Grid
from lamsel._files.options import ReadOptions
from lamsel._files.parquet import read_parquet
from lamsel._files.r.read import read_r
from lamsel._files.source import Source
from lamsel._files.typed import Typed
from lamsel._files.workbook import read_workbook

Reader = Callable[[Source, ReadOptions, list[Note]], Grid | Typed]

_SAS = rb"\0{12}\xc2\xea\x81%c\xb3\x14\x11\xcf"
_READERS: dict[bytes, Reader] = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": read_workbook,
    rb"PAR1[\x15\0]": read_parquet,
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": readstat.read_stata,
    rb"\$FL[23]": readstat.read_spss,
    _SAS % 0x60: readstat.read_sas,
    rb"HEADER RECORD\*{7}LIB": readstat.read_sas_transport,
    rb"RD[XAB][23]\n|X\n\0\0|B\n[\x02\x03]\0|A\r?\n[23]\r?\n": read_r,
}
_NOT_READ = {
    rb".{40}.{0,40}SPSS PORT FILE|.{400,}SPSSPORT": "an SPSS portable file (.por)",
    rb"\x1c\0{7}ENCRYPTED": "an encrypted SPSS file",
    _SAS % 0x63: "a SAS catalogue of formats (.sas7bcat)",
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file",
    rb"ARROW1\0|FEA1\0": "a Feather or Arrow file",
    rb"\x89HDF\r\n|CDF[\x01\x02]": "an HDF5 or NetCDF file",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"SQLite format 3\0": "an SQLite database",
    rb"\0\x01\0\0Standard (?:Jet|ACE) DB": "an Access database",
    rb"New MicroTSP Workfile|EViews File": "an EViews workfile",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"%PDF-": "a PDF document",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar(?:\0|  \0)": "a 7z, RAR or tar archive",
}


def reader_for(source: Source, options: ReadOptions) -> Reader:
    found = [read for magic, read in _READERS.items() if re.match(magic, source.start)]
    for magic, kind in _NOT_READ.items():
        if not found and re.match(magic, source.start, re.DOTALL):
            raise ValueError(
                f"{source.name} is {kind}, which lamsel doesn't read. Save the table as CSV, "
                "Excel, Parquet, Stata, SPSS (.sav), SAS or R data."
            )
    reader = found[0] if found else read_delimited
    if options.sheet is not None and reader not in (read_workbook, read_r):
        raise ValueError(f"--sheet is for workbooks and R data, but {source.name} is neither.")
    return reader
