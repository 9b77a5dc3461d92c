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
from lamsel._show import estimates
from lamsel._show.findings import claims, has_findings, in_claims
from lamsel._show.labels import (
    counted,
    number,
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
_EXTRAS |= {"frequencies": "a table of frequencies"}
_MOST_PRESET = 4


class Row(NamedTuple):
    """A finding or a pre-set column. `parts` has a row for each of a finding's several effects."""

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
        self._family = family_named(result.options["family"])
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

    def header(self) -> list[str]:
        interval = [] if self._result._effects is None else [estimates.INTERVAL]
        evidence = ["p-value"] if has_p_values(self._result) else ["lambda"]
        frequency = ["resamples"] if "frequency" in self._table else []
        first = "finding" if has_findings(self._result) else "feature"
        return [first, estimates.title(self._result), *interval, *evidence, *frequency]

    def rows(self) -> list[Row]:
        """The findings that stand alone, strongest first, and then the pre-set columns."""
        members = {member.Index: member for member in self._chosen.itertuples()}
        signed, count = estimates.title(self._result) == "effect", len(self.header()) - 1
        owned: dict[Hashable, list[Row]] = {}
        preset = []
        for line in estimates.lines(self._result, self._name_width - 2, kept=True):
            cells = list(line.figures(signed))[: 1 if self._result._effects is None else 2]
            if line.finding is None:
                preset.append(Row(line.label, [*cells, "pre-set", ""][:count]))
            else:
                owned.setdefault(line.player, []).append(Row(line.label, cells))
        rows = []
        for name, parts in owned.items():
            evidence, close = self._evidence(members[name]), members[name].borderline
            if len(parts) == 1:
                rows.append(Row(parts[0].label, parts[0].cells + evidence, close))
            else:
                parts = [Row(part.label, part.cells + [""] * len(evidence)) for part in parts]
                cells = [""] * (count - len(evidence)) + evidence
                rows.append(Row(self.labels[name], cells, close, parts))
        # Many pre-set columns are controls, and `effects` has them.
        return rows + (preset if len(preset) <= _MOST_PRESET else [])

    def legend(self) -> str:
        legend = estimates.legend(self._result, self._target)
        if has_findings(self._result):
            legend = legend.replace("The intervals allow", "The intervals and p-values allow")
        if "frequency" in self._table:
            legend += f" Resamples: the share of {self._options['resamples']:,} that selected it."
        return legend

    def facts(self) -> list[tuple[str, str]]:
        """Titled sentences. Those with nothing to say are left out."""
        facts = [
            ("Base levels", self._base_levels()),
            ("Model", self._model()),
            ("Always in", self._kept()),
            ("Strata" if self._family.stratifies else "Absorbed", self._absorbed()),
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

    def _model(self) -> str:
        """The selected model, which `refit` fits."""
        text = (
            f"Selected {len(self._chosen) or 'none'} of {counted(len(self._table), 'candidate')}, "
            f"from {counted(self._result.n_rows, 'row')}."
        )
        explained = self._result.r_squared
        if np.isnan(explained) or not len(self._result.coefficients):
            return text
        within = "within " if self._options.get("absorb") and not self._family.stratifies else ""
        title = within + ("R-squared" if self._family.least_squares else "deviance R-squared")
        shaped = shaped_fit(self._result.shapes)
        return f"{text} {title[0].upper()}{title[1:]}: {explained:.3f}{shaped}."

    def _kept(self) -> str:
        items = [self.labels[name] for name in self._result.kept]
        return self.listed(items) + "." if items else ""

    def _absorbed(self) -> str:
        fact = fixed_effects_fact(self._options)
        return fact.removeprefix("fixed effects of ") if self._family.stratifies else fact

    def _base_levels(self) -> str:
        items = [shorten(each, self._name_width) for each in estimates.base_levels(self._result)]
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
        outsiders = self._table[~self._table["selected"] & self._table["finding"].isna()]
        if outsiders.empty:
            return ""
        if outsiders["p_value"].notna().any():
            outsiders = outsiders.sort_values("p_value", kind="stable")
        items = [self.labels[name] for name in outsiders.index]
        if len(items) > 1 and pd.notna(outsiders["value"].iloc[0]):
            items[0] += " (closest)"
        if not len(self._result.coefficients):
            return f"{self.listed(items)}."
        each = "It" if len(items) == 1 else "Each"
        return (
            f"{self.listed(items)}. {each} adds too little to the model, though alone it may well "
            "go with the response."
        )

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
