"""All the records of a study, and the files that every study writes from them."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from lamsel.study import _records
from lamsel.study._records import replace_file
from lamsel.study.plan import catalogue

_VERSIONS_FORMAT = 1
CELL = ["design", "true_size"]
DATASET = [*CELL, "index"]
_COLUMNS = ["design", "method", "true_size", "index", *_records.Record._fields[2:]]


def _spaced(features: list[int]) -> str:
    return " ".join(map(str, features))


def clear_editions(folder: Path) -> None:
    """The workflow marks which records a folder's outputs are of. Older marks stop being true."""
    for mark in folder.glob(".edition-*"):
        mark.unlink()


@dataclass
class Run:
    """`fits` has a row for each dataset and method; `versions` has an entry for each method."""

    fits: pd.DataFrame
    versions: dict[str, dict[str, str]]
    designs: list[str]
    seed: int
    plugins: str

    @classmethod
    def read(cls, paths: Sequence[Path], seed: int, plugins: str = "") -> "Run":
        """Gather batches, keeping designs and methods in the order in which they come."""
        batches = [_records.read(path) for path in paths]
        seen: dict[str, dict[str, set[str]]] = {}
        for batch in batches:
            for package, version in batch.versions.items():
                seen.setdefault(batch.method, {}).setdefault(package, set()).update(version.split())
        versions = {
            method: {package: " ".join(sorted(found[package])) for package in sorted(found)}
            for method, found in seen.items()
        }
        designs = list(dict.fromkeys(batch.design for batch in batches))
        rows = [(b.design, b.method, *record) for b in batches for record in b.records]
        rows.sort(key=lambda row: (designs.index(row[0]), row[2], row[3]))
        fits = pd.DataFrame(rows, columns=_COLUMNS).astype({"seconds": float})
        return cls(fits, versions, designs, seed, plugins)

    @property
    def methods(self) -> list[str]:
        """The methods' names."""
        return list(self.versions)

    @property
    def datasets(self) -> int:
        """The number of datasets in each cell."""
        return int(self.fits["index"].max()) + 1

    def describe(self, kind: str, name: str) -> str:
        """Return the line in which a method's or a design's file describes itself."""
        return catalogue.find(kind, name, self.plugins).description

    def entry(self, method: str) -> catalogue.Entry:
        """Return a method's file and parameters."""
        return catalogue.find("methods", method, self.plugins)

    def promises(self, name: str) -> dict[str, float]:
        """Map the methods that declare this level, "ALPHA" or "FDR", to its value."""
        levels = {method: self.entry(method).promise(name) for method in self.methods}
        return {method: level for method, level in levels.items() if level is not None}

    def never_ran(self, method: str, design: str | None = None, size: int | None = None) -> bool:
        """Say whether a method has failed fits and no answer, in all or in one design or cell."""
        found = {
            status
            for *cell, status in self._statuses.get(method, ())
            if design in (None, cell[0]) and size in (None, cell[1])
        }
        return "failed" in found and "ok" not in found

    @cached_property
    def _statuses(self) -> dict[str, list[tuple[str, int, str]]]:
        distinct = self.fits[["method", *CELL, "status"]].drop_duplicates().set_index("method")
        return {
            str(m): list(rows.itertuples(index=False)) for m, rows in distinct.groupby("method")
        }

    def without(self, designs: Collection[str]) -> "Run":
        """Return the run on the other designs."""
        fits = self.fits[~self.fits["design"].isin(designs)]
        left = set(fits["method"])
        versions = {method: found for method, found in self.versions.items() if method in left}
        others = [design for design in self.designs if design not in designs]
        return replace(self, fits=fits, versions=versions, designs=others)

    def selections(self) -> pd.DataFrame:
        """Return the records as stored: without times, so that equal runs give equal files."""
        stored = self.fits.assign(
            format=_records.FORMAT,
            selected=[_spaced(chosen or []) for chosen in self.fits["selected"]],
            findings=[";".join(map(_spaced, sets or [])) for sets in self.fits["findings"]],
        )
        return stored[["format", *DATASET, "method", "status", "selected", "reason", "findings"]]

    def unanswered(self) -> pd.DataFrame:
        """Count the fits that failed or were skipped, by reason."""
        lost = self.fits[self.fits["status"] != "ok"]
        keys = ["status", "method", "reason"]
        return (
            lost.groupby(keys)["design"]
            .agg(fits="size", designs=lambda names: ", ".join(names.unique()))
            .reset_index()
        )

    def write_versions(self, folder: Path) -> None:
        """Write versions.json."""
        about = {"format": _VERSIONS_FORMAT, "seed": self.seed, "datasets": self.datasets}
        replace_file(
            folder / "versions.json",
            json.dumps({**about, "methods": self.versions}, indent=1) + "\n",
        )

    def write(self, folder: Path) -> None:
        """Write selections.csv, versions.json and failures.log."""
        replace_file(folder / "selections.csv", self.selections().to_csv(index=False))
        self.write_versions(folder)
        failed = self.fits.loc[self.fits["status"] == "failed", ["method", *DATASET, "reason"]]
        line = "{} on {}, size {}, index {}: {}\n"
        replace_file(folder / "failures.log", "".join(line.format(*row) for row in failed.values))
