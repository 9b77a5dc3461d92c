"""Running a command, and the three that fit: `select`, `effect` and `values`."""

import dataclasses
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import lamsel
from lamsel._cli import effect_output, predict, values_output
from lamsel._cli.destinations import (
    check_paths,
    chosen_format,
    deliver,
    effects_format,
    streams_meet,
)
from lamsel._cli.request import load
from lamsel._cli.wording import in_flags
from lamsel._data.problem import Note
from lamsel._data.quiet import silenced
from lamsel._data.rows import with_notes
from lamsel._show.digest import ordered_notes
from lamsel._show.findings import in_claims
from lamsel._show.sheet import to_csv
from lamsel._show.text import whole_notes


def run(arguments: Namespace) -> None:
    check_paths(arguments)
    form = chosen_format(arguments)
    effects_format(arguments)
    if arguments.command == "predict":
        text, notes = predict.run(arguments, form)
    else:
        command = {"select": _select, "effect": _effect, "values": _values}[arguments.command]
        text, notes = command(arguments, form, *load(arguments))
    deliver(text, form, arguments.output, notes)


def _select(
    arguments: Namespace, form: str, call: dict[str, Any], notes: list[Note]
) -> tuple[str, list[Note]]:
    result = quietly(lamsel.select, call, notes)
    words = {flag: given for flag in predict.REMEMBERED if (given := getattr(arguments, flag))}
    notes = worded([*notes, *result.notes])
    result = dataclasses.replace(result, notes=notes, options=result.options | words)
    typeset = {"markdown": result.to_markdown, "latex": result.to_latex}
    if arguments.report is not None:
        result.to_html(arguments.report)
    if table := effects_format(arguments):
        (typeset | {"csv": partial(result.to_csv, table="effects")})[table](arguments.effects)
    if form == "text":
        return _summary(result, arguments)
    return (typeset | {"json": result.to_json, "csv": result.to_csv})[form](), result.notes


def _effect(
    arguments: Namespace, form: str, call: dict[str, Any], notes: list[Note]
) -> tuple[str, list[Note]]:
    effect = quietly(lamsel.effect, call, notes)
    effect = dataclasses.replace(effect, notes=worded([*notes, *effect.notes]))
    if form == "text":
        return _summary(effect, arguments)
    return (effect_output.as_json if form == "json" else effect_output.as_csv)(effect), effect.notes


def _values(
    arguments: Namespace, form: str, call: dict[str, Any], notes: list[Note]
) -> tuple[str, list[Note]]:
    values = quietly(lamsel.values, call, notes)
    notes = worded([*notes, *values.attrs["notes"]])
    payoff = arguments.payoff or "r2"
    if form == "json":
        options = {
            "target": arguments.target,
            "formula": arguments.formula,
            "payoff": payoff,
            "scoring": arguments.scoring,
            "family": values.attrs["family"],
            "keep": call["keep"],
            "groups": call["groups"] or {},
            **{name: call.get(name) for name in ("weights", "absorb", "unit", "time")},
            **{name: call.get(name) for name in ("offset", "trials", "event", "frequencies")},
            "curves": bool(arguments.curves),
            "n_orderings": arguments.n_orderings,
            "random_state": arguments.random_state or 0,
        }
        return values_output.as_json(values, options, notes), notes
    return to_csv(values) if form == "csv" else values_output.as_text(values, payoff), notes


def _summary(answer: Any, arguments: Namespace) -> tuple[str, list[Note]]:
    """The text, and the notes for stderr. Where both streams meet, the text has them, in full."""
    if arguments.output not in (None, "-") or not streams_meet():
        return f"{answer.summary()}\n", answer.notes
    bare = dataclasses.replace(answer, notes=[note for note in answer.notes if in_claims(note)])
    return "\n".join([bare.summary(), *whole_notes(ordered_notes(answer)), ""]), []


def quietly(function: Callable[..., Any], call: dict[str, Any], notes: list[Note]) -> Any:
    """Call the library without its warnings, which the notes repeat."""
    with silenced(lamsel.LamselWarning):
        try:
            return function(**call)
        except ValueError as error:
            if str(error).startswith(("There are no candidates", "Too few rows")):
                raise ValueError(with_notes(str(error), notes)) from None
            raise


def worded(notes: list[Note]) -> list[Note]:
    return [note._replace(message=in_flags(note.message)) for note in notes]
