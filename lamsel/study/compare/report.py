"""The outputs of `compare`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from lamsel.study._records import replace_file
from lamsel.study.compare import measures, pictures, verdict
from lamsel.study.compare.cases import FileCases
from lamsel.study.compare.responses import RESPONSES
from lamsel.study.compare.signals import LADDER
from lamsel.study.plan import catalogue
from lamsel.study.plan.comparison import FOLDS, PLANTED, WHOLE
from lamsel.study.report import page
from lamsel.study.report.page import FAILED, figure, number, plain
from lamsel.study.report.run import Run, clear_editions

_PARTS = {WHOLE: "the file", FOLDS: "folds", PLANTED: "planted signals"}
_BASELINES = ("no candidate", "every candidate")
_MOST_NAMED = 40


def write_comparison(
    batches: Sequence[Path], table: Path, folder: Path, seed: int, plugins: str, datasets: int
) -> None:
    """Write selected.csv, the two plots, versions.json and report.md."""
    clear_editions(folder)
    run = Run.read(batches, seed, plugins)
    run.fits["design"] = run.fits["true_size"].map(_PARTS)
    report = _Report(run, FileCases(table, seed), datasets)
    names, family = report.cases.table.candidates, report.cases.table.data.family
    replace_file(folder / "selected.csv", report.as_csv())
    run.write_versions(folder)
    shown = report.by_support[: pictures.MOST_SHOWN]
    selected, frequency = report.selected.loc[shown], report.frequency.loc[shown]
    pictures.who_selects_what(selected, frequency, report.cases.table, folder / "selected.png")
    scale = f"log {RESPONSES[family].measure}" if family in RESPONSES else "response"
    unit = f"change in the {scale} for one standard deviation of a feature"
    pictures.power_by_effect(report.curves(), report.leader, unit, folder / "planted.png")
    page.render(
        Path(__file__).with_name("report.md"),
        run,
        folder,
        report=report,
        table=report.cases.table,
        signals=report.cases.signals,
        hidden=len(names) - len(shown),
        text=plain,
        number=number,
    )


@dataclass
class _Report:
    run: Run
    cases: FileCases
    datasets: int

    @cached_property
    def _fits(self) -> pd.DataFrame:
        return measures.by_candidate(self.run, self.cases)

    @cached_property
    def _on_file(self) -> pd.DataFrame:
        return self._fits[self._fits["part"] == WHOLE].set_index("method")

    @cached_property
    def _in_folds(self) -> dict[str, dict[int, frozenset[int]]]:
        by_method = self._fits[self._fits["part"] == FOLDS].groupby("method", sort=False)
        return {str(m): fits.set_index("index")["selected"].to_dict() for m, fits in by_method}

    @cached_property
    def _planted(self) -> pd.DataFrame:
        return measures.planted_scores(self._fits, self.cases)

    @cached_property
    def _shared(self) -> pd.DataFrame:
        return self._planted[self._planted["index"] < self.datasets]

    def verdict(self) -> str:
        first = verdict.on_the_file(self.leader, self._on_file, self.names)
        return f"{first} {verdict.on_planted_signals(self.leader, self._shared)}"

    @cached_property
    def leader(self) -> str | None:
        return catalogue.leader(self.run.methods, self.run.plugins)

    @cached_property
    def selected(self) -> pd.DataFrame:
        """Candidates by the methods that have an answer on the file."""
        places = pd.RangeIndex(len(self.cases.table.candidates))
        chosen = self._on_file["selected"].items()
        return pd.DataFrame({method: places.isin(each) for method, each in chosen}, places)

    @cached_property
    def frequency(self) -> pd.DataFrame:
        """The share of folds in which each method selects each candidate."""
        places = self.selected.index
        shares = {
            method: np.mean([places.isin(each) for each in by_fold.values()], axis=0)
            for method, by_fold in self._in_folds.items()
        }
        return pd.DataFrame(shares, places).reindex(columns=self.selected.columns)

    @cached_property
    def by_support(self) -> list[int]:
        """The candidates, from the one that most methods select."""
        keys = [-self.frequency.sum(axis=1), -self.selected.sum(axis=1)]
        return np.lexsort(np.array(keys, dtype=float)).tolist()

    def as_csv(self) -> str:
        header = pd.DataFrame(columns=["candidate", *self.selected]).to_csv(index=False)
        votes = np.where(self.selected, ",TRUE", ",FALSE")
        rows = zip(self.cases.table.cells, map("".join, votes), strict=True)
        return header + "".join(f"{name}{row}\n" for name, row in rows)

    def names(self, candidates: Iterable[int]) -> str:
        named = [plain(self.cases.table.candidates[place]) for place in candidates]
        more = f" and {len(named) - _MOST_NAMED:,} more" if len(named) > _MOST_NAMED else ""
        return ", ".join(named[:_MOST_NAMED]) + more

    def absentees(self) -> Iterator[tuple[str, str, str]]:
        """Yield the methods with no answer on the file, each with its status and reason."""
        fits = self.run.fits
        for fit in fits[(fits["true_size"] == WHOLE) & (fits["status"] != "ok")].itertuples():
            yield fit.method, fit.status, plain(fit.reason).removesuffix(".")

    def findings(self) -> Iterator[tuple[str, str, list[str]]]:
        """For lamsel and each method that gives a set: its lone findings, and its sets."""
        for method, findings in self._on_file["findings"].items():
            sets = [self.names(members) for members in findings if len(members) > 1]
            if sets or method == self.leader:
                yield method, self.names(m[0] for m in findings if len(m) == 1), sets

    def selected_by(self, count: int) -> str:
        return self.names(np.flatnonzero(self.selected.sum(axis=1) == count))

    def disagreements(self) -> str:
        """Tabulate the disputed candidates, by who takes them."""
        methods, camps = self.selected.columns, dict[tuple[bool, ...], list[int]]()
        for place in self.by_support:
            votes = tuple(self.selected.loc[place])
            if any(votes) and not all(votes):
                camps.setdefault(votes, []).append(place)
        rows = [
            [self.names(places), *(_coded(methods[np.equal(votes, s)]) for s in (True, False))]
            for votes, places in camps.items()
        ]
        return page.table(["candidates", "selected by", "left out by"], rows, 3) if rows else ""

    def held_out(self) -> str:
        """Tabulate each method's error on held-out rows, and the stability of its choice."""
        fixed = zip(_BASELINES, (frozenset[int](), frozenset(self.selected.index)), strict=True)
        table = self.cases.table
        chosen = self._in_folds | {name: dict.fromkeys(table.splits, each) for name, each in fixed}
        if table.data.X.shape[1] >= len(table.data.y) / 2:
            del chosen[_BASELINES[1]]  # It would all but interpolate a fold's rows.
        errors = measures.held_out_errors(self.cases, chosen)

        def row(name: str) -> list[object]:
            if name not in chosen:
                return [f"`{name}`", *[self._absence(name, FOLDS)] * 6]
            gaps = errors[name] - errors.get(self.leader, np.nan)
            gap, spread = measures.over_folds(gaps, table.n_folds)
            selections, is_method = list(chosen[name].values()), name not in _BASELINES
            stated = "" if name == self.leader or np.isnan(gap) else number(gap, "+")
            return [
                f"`{name}`" if is_method else name,
                int(errors[name].count()),
                number(errors[name].mean()),
                f"{stated} ± {number(spread)}" if stated and spread > 0 else stated,
                f"{np.mean(list(map(len, selections))):.1f}",
                figure(measures.overlap(selections), digits=0) if is_method else "",
                len(set(selections)) if is_method else "",
            ]

        header = ["method", "folds", "held-out error", "minus lamsel's", "mean size"]
        rows = map(row, [*self.run.methods, *(name for name in _BASELINES if name in chosen)])
        return page.table([*header, "overlap, %", "different selections"], rows)

    def planted(self) -> str:
        """Tabulate each method's errors and power on the datasets that all of them share."""
        shown = ("any_false_finding", "findings_fdr", "adjusted_power", "any_false")

        def row(method: str) -> list[object]:
            own = self._shared[self._shared["method"] == method]
            if own.empty:
                return [f"`{method}`", *[self._absence(method, PLANTED)] * 5]
            return [f"`{method}`", len(own), *(_rate(own[measure]) for measure in shown)]

        header = ["method", "datasets", "any false finding", "FDR of findings", "adjusted power"]
        return page.table([*header, "any false selection"], map(row, self.run.methods))

    def curves(self) -> dict[str, tuple[float, pd.Series]]:
        """Map each method to its rate of any false finding, and its power by size of effect."""
        return {
            str(method): (
                own.loc[own["index"] < self.datasets, "any_false_finding"].mean(),
                own.groupby("ratio")["found"].mean().rename(self.cases.signals.effect),
            )
            for method, own in self._planted.groupby("method", sort=False)
        }

    @cached_property
    def leaders_scores(self) -> pd.DataFrame:
        return self._planted[self._planted["method"] == self.leader]

    def leaders_errors(self) -> str:
        return _rate(self.leaders_scores["any_false_finding"])

    def smallest(self, measure: str) -> str:
        """Word the smallest effect that lamsel has "found" or "named" four times in five."""
        power = self.leaders_scores.groupby("ratio")[measure].mean()
        ratio, signals = measures.smallest_found(power), self.cases.signals
        effect = signals.effect(min(ratio, power.index.max()))
        bound = (
            "over " if np.isinf(ratio) else "at most " if ratio < LADDER[0] * 1.001 else "about "
        )
        family, target = self.cases.table.data.family, plain(self.cases.table.target)
        if family == "gaussian":
            share = f"{effect / signals.error_sd:.2f} standard deviations of the errors"
            return f"{bound}{number(effect)} in {target} ({share})"
        what = RESPONSES[family].measure + ("" if family == "cox" else f" of {target}")
        return f"{bound}a factor of {number(np.exp(effect))} in the {what}"

    def methods(self) -> str:
        rows = ([f"`{m}`", plain(self.run.describe("methods", m))] for m in self.run.methods)
        return page.table(["method", "what it is"], rows, left=2)

    def _absence(self, method: str, part: int) -> str:
        return FAILED if self.run.never_ran(method, _PARTS[part]) else "skipped"


def _coded(methods: Iterable[str]) -> str:
    return ", ".join(f"`{method}`" for method in methods)


def _rate(values: pd.Series) -> str:
    return figure(values.mean(), values.sem(), digits=0)
