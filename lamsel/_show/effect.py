"""A treatment's effect as plain text."""

from collections.abc import Hashable, Iterable
from typing import Any

from lamsel._errors import error_model
from lamsel._errors.coefficient import Coefficient
from lamsel._show.digest import fixed_effects_fact, ordered_notes
from lamsel._show.labels import counted, number, printable, shorten
from lamsel._show.text import LINES, Summary, aligned, note_lines, titled, wrapped

_NAME_WIDTH, _MOST_NAMED = 28, 12


def effect_summary(
    effect: Any,
    fits: dict[str, Coefficient | None],
    reasons: dict[Hashable, set[str]],
    n_candidates: int,
) -> str:
    options, (low, high) = effect.options, effect.interval
    treatment, target = _label(effect.treatment), _label(effect.target)
    level = f"{100 * (1 - options['alpha']):g}% interval"
    head = (
        f"The effect of {treatment} on {target} is {number(effect.estimate, '+')} ({level} "
        f"{number(low, '+')} to {number(high, '+')}), from {counted(effect.n_rows, 'row')}."
    )
    titles = {"none": "none", "chosen": f"{len(reasons):,} chosen", "all": f"all {n_candidates:,}"}
    grid = [["controls", "estimate", "std. error", level]]
    for key, fit in fits.items():
        grid.append([titles[key], *_cells(fit, options["alpha"])])
    causes = {
        f"{treatment} and {target}": {"treatment", "response"},
        f"{treatment} only": {"treatment"},
        f"{target} only": {"response"},
    }
    chosen = [
        f"for predicting {what}: {_listed(names)}"
        for what, why in causes.items()
        if (names := [name for name in reasons if reasons[name] == why])
    ]
    facts = [
        ("Chosen", ("; ".join(chosen) or f"none helps to predict {treatment} or {target}") + "."),
        ("Shaped", f"{_listed(effect.shaped)}, by curves or products." if effect.shaped else ""),
        ("Always in", f"{_listed(effect.kept)}." if effect.kept else ""),
        ("Absorbed", fixed_effects_fact(options)),
        ("Errors", f"assumed {error_model(options['errors']).describe(options)}."),
        (
            "Also assumed",
            f"Whatever drives both {treatment} and {target} is in the model or among the "
            f"candidates, and only a few of those matter much. None of them is itself a result of "
            f"{treatment} or {target}. The effect is a straight line, the same in every row. The "
            "interval allows for the choice of controls, but the data can't check the rest.",
        ),
    ]
    lines = [*wrapped(head), "", *aligned(grid), ""]
    lines += [line for title, text in facts if text for line in titled(title, text, LINES // 4)]
    lines += note_lines(ordered_notes(effect), max(LINES - len(lines), LINES // 4))
    return Summary("\n".join(lines))


def _cells(fit: Coefficient | None, alpha: float) -> list[str]:
    if fit is None:
        return ["", "", "can't be fitted"]
    low, high = (number(end, "+") for end in fit.interval(alpha))
    return [number(fit.estimate, "+"), number(fit.std_error), f"{low} to {high}"]


def _label(name: Hashable) -> str:
    return f"column {name}" if isinstance(name, int) else shorten(printable(name), _NAME_WIDTH)


def _listed(names: Iterable[Hashable]) -> str:
    labels = list(map(_label, names))
    rest = f" and {len(labels) - _MOST_NAMED:,} more" if len(labels) > _MOST_NAMED else ""
    return ", ".join(labels[:_MOST_NAMED]) + rest
