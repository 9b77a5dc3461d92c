"""The result as HTML: a fragment for notebooks, and a page that needs no other file."""

import base64
import io
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from lamsel._data.quiet import silenced, taking_turns
from lamsel._record import Record
from lamsel._show.digest import Digest, has_p_values, ordered_notes, ranked
from lamsel._show.findings import has_findings, standing
from lamsel._show.labels import number, printable, probability

_NOTEBOOK_ROWS = 25
_NO_GLYPH = "Glyph .* missing from|Matplotlib currently does not"


@taking_turns()
def fragment(result: Record) -> str:
    """The summary, without plots, so that echoing a result stays quick."""
    digest = Digest(result, name_width=60, list_width=300)
    return _render("fragment.html", result, digest, most_rows=_NOTEBOOK_ROWS, plots={})


@taking_turns()
def page(result: Record) -> str:
    """The summary, the plots, every candidate and the options."""
    table, kinds = ranked(result), ["values", "sizes", "steps"]
    kinds += ["effects"] if result._effects and result.findings else []
    kinds += ["shapes"] if result._curves else []
    return _render(
        "page.html",
        result,
        Digest(result, name_width=80, list_width=400),
        most_rows=len(table) + len(result.coefficients),
        result=result,
        standing=standing,
        has_findings=has_findings(result),
        plots={kind: _data_url(result, kind) for kind in kinds},
        candidates=list(table.itertuples()),
        has_p_values=has_p_values(result),
        has_frequency="frequency" in table,
        has_stand_ins=any(len(others) for others in table["stand_ins"]),
    )


def _render(template: str, result: Record, digest: Digest, /, **context: Any) -> str:
    notes = ordered_notes(result)
    return _templates().get_template(template).render(digest=digest, notes=notes, **context)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("lamsel._show"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(number=number, printable=printable, probability=probability)
    return environment


def _data_url(result: Record, kind: str) -> str:
    import matplotlib.style

    from lamsel._show.plots import figure_for_browser

    # Text stays text, for the browser to draw in any script. The salt makes the file repeatable.
    settings = {"svg.fonttype": "none", "svg.hashsalt": "lamsel"}
    svg = io.BytesIO()
    with matplotlib.style.context(["default", settings]), silenced(message=_NO_GLYPH):
        unsigned = dict.fromkeys(["Date", "Creator", "Format", "Type"])
        figure_for_browser(result, kind).savefig(svg, format="svg", metadata=unsigned)
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
