"""The answer that `select` returns."""

import operator
from dataclasses import fields
from functools import partial
from os import PathLike
from typing import Any

import pandas as pd

from lamsel._notes import warn_about
from lamsel._options import check_choice
from lamsel._record import FRAMES, PARTS, USES, Record, Shapes, parts_of_version_1
from lamsel._result.predict import predict
from lamsel._result.refit import refit
from lamsel._show.effects import LEVEL, effects
from lamsel._show.output import write_whole
from lamsel._show.sheet import to_csv
from lamsel._show.stored import FORMAT_VERSION, from_json, to_json
from lamsel._show.text import summary
from lamsel._show.typeset import to_latex, to_markdown

Path = str | PathLike[str] | None


class Result(Record):
    __doc__ = Record.__doc__
    # Pickles name the class by its public place, so that this module can move.
    __module__ = "lamsel"

    def summary(self) -> str:
        """The answer in plain words, on one screen."""
        return summary(self)

    def effects(self, level: float = LEVEL, kept: bool = False) -> pd.DataFrame:
        """How large each finding's effect is, with an interval that allows for the selection.

        Each finding is taken as a treatment. Its controls are the selected model and the other
        candidates that predict it, so its estimate can differ from `coefficients`.

        Parameters
        ----------
        level : float, default 0.95
            The chance that an interval holds its effect.
        kept : bool, default False
            Whether to add the pre-set columns.

        Returns
        -------
        DataFrame
            A row for each column of a finding; with a multinomial response, for each ``class``.
            ``estimate``, ``low``, ``high``: the change for one more unit, on the scale of the
            decision. Those of a set's members are NaN, since any one may be idle.
            ``ratio``, ``ratio_low``, ``ratio_high``: for odds, rates, hazards or a logged response.
            ``from``, ``to``: a curved finding's quartiles, between which its change is taken.
            ``finding``: its position in `findings`.
        """
        return effects(self, level, kept)

    def predict(self, new: Any) -> pd.Series | pd.DataFrame:
        """The selected model's predictions, with the fit's coding, shapes and scale.

        Parameters
        ----------
        new : data frame, or an array if the fit was on one
            Columns are matched by name, and only those that the model uses are needed.

        Returns
        -------
        Series or DataFrame
            A mean, a probability or a relative hazard for every row, or a column of probabilities
            for each class. A row with a gap or an unseen level gets NaN. That, and a value far
            outside the fitted range, get a `LamselWarning` and a note in ``attrs["notes"]``.

        Raises
        ------
        ValueError
            If a column is missing or of another kind, or the result is of an earlier format.
        """
        predictions = predict(self, new)
        warn_about(predictions.attrs["notes"])
        return predictions

    def plot(self, kind: str = "values", ax: Any = None) -> Any:
        """Draw with Matplotlib, and return the axes.

        "effects" is a forest plot of `effects`. "shapes" has a panel for each curved finding, and
        returns the first. The search shows in "values" (each candidate's λ), "sizes" (marginal
        effects by coalition size) and "steps".
        """
        from lamsel._show.plots import plot

        return plot(self, kind, ax)

    def refit(self) -> Any:
        """The statsmodels fit of the selected and pre-set columns.

        Its covariance matches the errors that the selection assumed. Its p-values and intervals
        ignore the selection, and so look better than they are.
        """
        if self._problem is None:
            raise ValueError("This result doesn't hold its data. Run lamsel.select again to refit.")
        return refit(self._problem, self.options["errors"])

    def to_json(self, path: Path = None) -> str | None:
        """Versioned JSON, which `lamsel.load` reads. With `path`, it is written there."""
        return _delivered(to_json(self), path)

    def to_csv(self, path: Path = None, table: str = "candidates") -> str | None:
        """CSV that is safe to open in a spreadsheet. With `path`, it is written there.

        `table` is "candidates" for the attribute `table`, or "effects" for `effects`.
        """
        check_choice("table", table, ("candidates", "effects"))
        return _delivered(to_csv(self.effects() if table == "effects" else self.table), path)

    def to_markdown(self, path: Path = None) -> str | None:
        """`effects` as a Markdown table, with its legend. With `path`, it is written there."""
        return _delivered(to_markdown(self), path)

    def to_latex(self, path: Path = None) -> str | None:
        """`effects` as a LaTeX tabular, with its legend. With `path`, it is written there."""
        return _delivered(to_latex(self), path)

    def to_html(self, path: Path = None) -> str | None:
        """A self-contained page: summary, plots and table. With `path`, it is written there."""
        from lamsel._show.page import page

        return _delivered(page(self), path)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        from lamsel._show.page import fragment

        return fragment(self)

    def __getstate__(self) -> dict[str, Any]:
        """The finished parts stand in for the model, which may hold the user's own payoff."""
        frames = {name: getattr(self, name) for name in PARTS}
        state = {field.name: getattr(self, field.name) for field in fields(self)}
        uses = {name: getattr(self, f"_{name}") for name in USES}
        return state | {
            "_uses": partial(operator.getitem, uses),
            "_frame": partial(operator.getitem, frames),
            "format_version": FORMAT_VERSION,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("format_version", 1) == 1:
            parts = parts_of_version_1({name: state["_frame"](name) for name in FRAMES})
            state = {name: value for name, value in state.items() if name not in FRAMES}
            state |= {"_frame": partial(operator.getitem, parts), "base_levels": {}}
            state["options"] = state["options"] | {"fdr": None}
        self.__dict__.update({"shapes": Shapes.none()} | state)


def load(path: str | PathLike[str]) -> Result:
    """Read a result that ``Result.to_json`` or ``lamsel select --format json`` wrote.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    Result
        With its tables, effects, predictions, summary, plots and page. The file holds no rows, so
        it cannot refit. Nothing in it is run as code.

    Raises
    ------
    ValueError
        If the file is not a result, is damaged, or has a newer format than this lamsel reads.
    """
    return Result(**from_json(path))


def _delivered(text: str, path: Path) -> str | None:
    if path is None:
        return text
    write_whole(path, text)
    return None
