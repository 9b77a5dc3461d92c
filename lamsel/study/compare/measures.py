"""What the methods' answers on the file come to, by candidate."""

import itertools
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from lamsel.study.compare.cases import FileCases
from lamsel.study.compare.table import on_rows
from lamsel.study.plan.comparison import FOLDS, PLANTED
from lamsel.study.report.refitting import mean_deviance
from lamsel.study.report.run import Run
from lamsel.study.report.scoring import FINDING_MEASURES, score_findings

WANTED_POWER = 0.8


def by_candidate(run: Run, cases: FileCases) -> pd.DataFrame:
    """Return the answered fits. A candidate is selected if any of its columns is."""
    fits = run.fits[run.fits["status"] == "ok"].rename(columns={"true_size": "part"})

    @cache
    def owners(part: int, index: int) -> np.ndarray:
        return cases.table.owner[cases.columns(part, index)]

    selected, findings = [], []
    for fit in fits.to_dict("records"):
        owner = owners(fit["part"], fit["index"] if fit["part"] == FOLDS else 0)
        selected.append(frozenset(owner[fit["selected"]].tolist()))
        sets = (list(dict.fromkeys(owner[members].tolist())) for members in fit["findings"])
        findings.append(list({frozenset(members): members for members in sets}.values()))
    return fits.assign(
        selected=pd.Series(selected, fits.index, object),
        findings=pd.Series(findings, fits.index, object),
    )


def held_out_errors(cases: FileCases, chosen: dict[str, dict[int, frozenset[int]]]) -> pd.DataFrame:
    """Refit each selection in its fold, for a table of folds by methods."""
    table, errors = cases.table, {}
    for index in table.splits:
        out = table.held_out(index)
        train, test = on_rows(table.net, ~out), on_rows(table.net, out)
        here = {method: by_fold[index] for method, by_fold in chosen.items() if index in by_fold}
        loss = {s: mean_deviance(train, test, table.columns_of(s)) for s in set(here.values())}
        errors[index] = {method: loss[selection] for method, selection in here.items()}
    return pd.DataFrame.from_dict(errors, orient="index", columns=list(chosen), dtype=float)


def over_folds(values: pd.Series, n_folds: int) -> tuple[float, float]:
    """Return the mean, and Nadeau and Bengio's standard error, which allows for shared rows."""
    values = values.dropna()
    return values.mean(), values.std() * np.sqrt(1 / max(len(values), 1) + 1 / (n_folds - 1))


def overlap(selections: Sequence[frozenset[int]]) -> float:
    """Average over pairs of selections the share of their union that both hold."""
    pairs = itertools.combinations(selections, 2)
    shares = [len(one & other) / len(one | other) if one | other else 1.0 for one, other in pairs]
    return float(np.mean(shares)) if shares else np.nan


def planted_scores(fits: pd.DataFrame, cases: FileCases) -> pd.DataFrame:
    """Score each fit on planted signals. `found` counts a set; `named` only a lone finding."""
    rows = []
    for fit in fits[fits["part"] == PLANTED].to_dict("records"):
        planted, ratio = cases.planted(fit["index"])
        truth, findings = set(planted.tolist()), fit["findings"]
        rows.append(
            [
                *(fit["method"], fit["index"], ratio),
                *score_findings(findings, truth),
                bool(fit["selected"] - truth),
                np.mean([any(true in members for members in findings) for true in truth]),
                np.mean([[true] in findings for true in truth]),
            ]
        )
    measures = [*FINDING_MEASURES, "any_false", "found", "named"]
    scores = pd.DataFrame(rows, columns=["method", "index", "ratio", *measures])
    return scores.astype(dict.fromkeys(measures, float))


def smallest_found(power: pd.Series) -> float:
    """Return the step at which a rising fit to `power` reaches WANTED_POWER, or else inf."""
    rising, steps = isotonic_regression(power.to_numpy()).x, np.log(power.index.to_numpy(float))
    reached = np.flatnonzero(rising >= WANTED_POWER)
    if not len(reached):
        return np.inf
    around = slice(max(reached[0] - 1, 0), reached[0] + 1)
    return float(np.exp(np.interp(WANTED_POWER, rising[around], steps[around])))
