"""What a result says, in words. The text summary and the HTML both lay this out."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lamsel._choices import TESTED_RULES
from lamsel._data.problem import Note
from lamsel._errors import error_model
from lamsel._families import family_named
from lamsel._record import Record
from lamsel._show.findings import claims, has_findings, in_claims
from lamsel._show.labels import (
    counted,
    number,
    p_equals,
    printable,
    probability,
    short_labels,
    shorten,
)
from lamsel._show.shapes import shaped_fit

_PAYOFFS = {"r2": "R-squared", "adj_r2": "adjusted R-squared", "f": "F", "bic": "BIC"}
_PAYOFFS |= {"rmse": "out-of-sample RMSE"}
_STATISTICS = {"abs_t": "|t|", "likelihood_ratio": "likelihood-ratio statistic"}
_EXTRAS = {"trials": "successes out of trials", "offset": "with an offset"}


class Row(NamedTuple):
    """A selected candidate. `parts` has a row for each of a group's columns."""

    label: str
    cells: list[str]
    borderline: bool = False
    parts: Sequence["Row"] = ()


def ranked(result: Record) -> pd.DataFrame:
    """The table with the selected first, each side by how far λ is above its threshold."""
    table = result.table
    value = table["value"].to_numpy(dtype=float)
    value = np.abs(value) if is_two_sided(result) else value
    with np.errstate(invalid="ignore"):
        margin = value - table["threshold"].to_numpy(dtype=float)
    return table.iloc[np.lexsort((-value, -margin, ~table["selected"].to_numpy(dtype=bool)))]


def has_p_values(result: Record) -> bool:
    return result.options["rule"] in TESTED_RULES


def is_two_sided(result: Record) -> bool:
    return result.options["rule"] == "z_test"


def payoff_name(result: Record) -> str:
    """What a coalition is worth. A rule with a statistic of its own ignores the option."""
    payoff = "bic" if result.options["rule"] in _STATISTICS else result.options["payoff"]
    return _PAYOFFS.get(payoff) or shorten(printable(payoff), 40)


def value_name(result: Record) -> str:
    """What λ is the mean of."""
    # The calibrated rule measures these three against the noise, to compare them with null draws.
    scaled = has_p_values(result) and result.options["payoff"] in ("r2", "adj_r2", "rmse")
    gain = "relative gain" if scaled else "gain"
    return _STATISTICS.get(result.options["rule"]) or f"{gain} in {payoff_name(result)}"


def ordered_notes(result: Record) -> list[Note]:
    """The notes, printable, with the warnings first."""
    shown = (note for note in result.notes if not in_claims(note))
    notes = [note._replace(message=printable(note.message)) for note in shown]
    return sorted(notes, key=lambda note: note.level != "warning")


def fixed_effects_fact(options: dict[str, Any]) -> str:
    pairs = zip(options.get("absorb", ()), options.get("n_absorbed", ()), strict=True)
    items = [f"{shorten(printable(name), 28)} ({counted(count, 'group')})" for name, count in pairs]
    return f"fixed effects of {', '.join(items)}." if items else ""


class Digest:
    """The summary's parts, with names cut to `name_width` and lists to `list_width` characters."""

    def __init__(self, result: Record, name_width: int, list_width: int) -> None:
        self._result = result
        self._options = result.options
        self._name_width = name_width
        self._list_width = list_width
        self._table = ranked(result)
        self._chosen = self._table[self._table["selected"]]
        self._target = shorten(printable(result.target), name_width)
        self.labels = short_labels([*result.table.index, *result.kept], name_width)
        if not any(isinstance(name, str) for name in self.labels):
            # A bare position in a sentence reads as a count.
            self.labels = {
                name: f"column {label}" if isinstance(name, int) else label
                for name, label in self.labels.items()
            }

    def title(self) -> str:
        return f"{'Findings' if has_findings(self._result) else 'Selection'} for {self._target}"

    def claims(self) -> list[tuple[str, str]]:
        return claims(self._result, self._table, self.labels, self.listed)

    def headline(self) -> str:
        explained, fit = self._result.r_squared, ""
        if not np.isnan(explained) and len(self._result.coefficients):
            least_squares = family_named(self._options["family"]).least_squares
            within = " within the fixed effects" if self._options.get("absorb") else ""
            title = "R-squared" if least_squares else "Deviance R-squared"
            fit = f" {title}{within}: {explained:.3f}{shaped_fit(self._result.shapes)}."
        count = len(self._chosen) or "none"
        return (
            f"Selected {count} of {counted(len(self._table), 'candidate')} for {self._target}, "
            f"from {counted(self._result.n_rows, 'row')}.{fit}"
        )

    def header(self) -> list[str]:
        evidence = ["p-value"] if has_p_values(self._result) else ["lambda"]
        frequency = ["resamples"] if "frequency" in self._table else []
        return ["feature", "effect", "per SD", *evidence, *frequency]

    def rows(self) -> list[Row]:
        """The selected candidates, strongest first."""
        coefficients = self._result.coefficients
        column_labels = short_labels(coefficients.index, self._name_width - 2)
        owned: dict[Hashable, list[Any]] = {}
        for column in coefficients.itertuples():
            owned.setdefault(column.player, []).append(column)
        rows = []
        for member in self._chosen.itertuples():
            columns = owned.get(member.Index, [])
            evidence = self._evidence(member)
            label = self.labels[member.Index]
            if len(columns) == 1:
                (column,) = columns
                # A two-level factor's effect means nothing without its level, which the column has.
                if _is_level(column):
                    label = column_labels[column.Index]
                rows.append(Row(label, _effects(column) + evidence, member.borderline))
            else:
                blanks = [""] * len(evidence)
                parts = [Row(column_labels[c.Index], _effects(c) + blanks) for c in columns]
                cells = [_span([c.coefficient for c in columns]), "", *evidence]
                rows.append(Row(label, cells, member.borderline, parts))
        return rows

    def legend(self) -> str:
        scale = family_named(self._options["family"]).scale.format(self._target)
        legend = (
            f"Effect: the change in {scale} that goes with one more unit, or one more standard "
            "deviation (SD), with the others held fixed."
        )
        if has_findings(self._result):
            legend += " The p-values allow for all candidates, and for each feature's rivals."
        if not self._result.base_levels and any(
            map(_is_level, self._result.coefficients.itertuples())
        ):
            legend += " A [level] is compared with the factor's unlisted one."
        if self._result.shapes.r_squared is not None:
            legend += " These are straight lines in the response's own units, whatever the shapes."
        if self._options.get("curves") is True:
            legend += " A curve's slope and bends only make sense together."
        if "frequency" in self._table:
            legend += f" Resamples: the share of {self._options['resamples']:,} that selected it."
        return legend

    def facts(self) -> list[tuple[str, str]]:
        """Titled sentences. Those with nothing to say are left out."""
        facts = [
            ("Always in", self._kept()),
            ("Absorbed", fixed_effects_fact(self._options)),
            ("Base levels", self._base_levels()),
            ("Borderline", self._borderline()),
            ("Stand-ins", self._stand_ins()),
            ("Not selected", self._not_selected()),
            ("Errors", self._errors()),
            ("Method", self._method()),
        ]
        return [(title, text) for title, text in facts if text]

    def listed(self, items: Sequence[str], separator: str = ", ", shorter: bool = False) -> str:
        """As many of the items as fit, and a count of the rest."""
        ends = np.cumsum([len(item) + len(separator) for item in items])
        room = self._list_width * 2 // 3 if shorter else self._list_width
        count = max(1, int(np.searchsorted(ends, room, side="right")))
        rest = f" and {len(items) - count:,} more" if count < len(items) else ""
        return separator.join(items[:count]) + rest

    def _evidence(self, member: Any) -> list[str]:
        cells = [
            probability(member.p_value) if has_p_values(self._result) else number(member.value)
        ]
        if "frequency" in self._table:
            cells.append(f"{member.frequency:.0%}")
        return cells

    def _kept(self) -> str:
        """With their effects: a pre-set regressor is often the one that the study is about."""
        slopes = dict(self._result.coefficients["coefficient"].dropna().items())
        items = [
            self.labels[name] + (f" (effect {number(slopes[name], '+')})" if name in slopes else "")
            for name in self._result.kept
        ]
        return self.listed(items) + "." if items else ""

    def _base_levels(self) -> str:
        columns = [str(column) for column in self._result.coefficients.index]
        items = [
            shorten(printable(f"{factor}[{level}]"), self._name_width)
            for factor, level in self._result.base_levels.items()
            if any(column.startswith(f"{factor}[") for column in columns)
        ]
        return f"{self.listed(items)}. Other levels are compared with these." if items else ""

    def _borderline(self) -> str:
        close = self._table[self._table["borderline"]]
        unsettled = "" if self._result.settled else " The search did not settle."
        if close.empty:
            return unsettled.strip()
        items = [
            f"{self.labels[row.Index]} ({'in' if row.selected else 'out'})"
            for row in close.itertuples()
        ]
        return f"{self.listed(items)}: another seed could decide otherwise.{unsettled}"

    def _stand_ins(self) -> str:
        items = []
        open_to_rivals = ~self._chosen["alone"] | (not has_findings(self._result))
        for name, others in self._chosen["stand_ins"][open_to_rivals].items():
            if len(others):
                *first, last = [self.labels[other] for other in others[:3]]
                last = f"{len(others) - 2:,} others" if len(others) > 3 else last
                either = f"{', '.join(first)} or {last}" if first else last
                items.append(f"{either} could replace {self.labels[name]}")
        return self.listed(items, "; ") + "." if items else ""

    def _not_selected(self) -> str:
        outsiders = self._table[~self._table["selected"]]
        if outsiders.empty:
            return ""
        if outsiders["p_value"].notna().any():
            outsiders = outsiders.sort_values("p_value", kind="stable")
        items = [self.labels[name] for name in outsiders.index]
        closest = outsiders.iloc[0]
        remarks = ["closest"] if len(items) > 1 and pd.notna(closest["value"]) else []
        if pd.notna(closest["p_value"]) and pd.notna(closest["value"]):
            remarks.append(p_equals(closest["p_value"]))
        if remarks:
            items[0] += f" ({', '.join(remarks)})"
        return self.listed(items) + "."

    def _errors(self) -> str:
        options = self._options
        if not has_p_values(self._result):
            return "this rule makes no allowance for unequal or correlated errors."
        return f"assumed {error_model(options['errors']).describe(options)}."

    def _method(self) -> str:
        options = self._options
        parts = [f"{options['rule']} rule"]
        parts += [] if options["rule"] in _STATISTICS else [f"{payoff_name(self._result)} payoff"]
        parts += [options["family"]] if options["family"] != "gaussian" else []
        parts += ["weighted rows"] if options["weighted"] else []
        parts += [word for name, word in _EXTRAS.items() if options.get(name)]
        parts += ["curves"] if options.get("curves") is True else []
        return ", ".join([*parts, f"seed {options['random_state']}"]) + "."


def _is_level(column: Any) -> bool:
    return str(column.Index).startswith(f"{column.player}[")


def _effects(column: Any) -> list[str]:
    return [number(column.coefficient, "+"), number(column.per_sd, "+")]


def _span(coefficients: list[float]) -> str:
    known = [value for value in coefficients if not np.isnan(value)]
    return f"{number(min(known), '+')} to {number(max(known), '+')}" if known else ""
