"""What the user is told of shapes, besides the result's own account of them."""

from collections.abc import Iterator, Sequence

from lamsel._data.names import listed
from lamsel._data.problem import Problem
from lamsel._notes import Note
from lamsel._shapes.columns import Shape
from lamsel._shapes.gather import MOST_ROWS

_MOST_NAMED = 4


def missed_curve_notes(problem: Problem, shapes: Sequence[Shape]) -> Iterator[Note]:
    curves = [shape.columns[0] for shape in shapes if shape.clear and len(shape.columns) == 1]
    if curves:
        names = listed((problem.columns[column] for column in sorted(curves)), _MOST_NAMED)
        yield Note(
            "warning",
            "missed_curve",
            f"The response seems to follow a curve in {names}, which a straight line understates "
            "or misses, and a correlate may take up. To allow for it, leave out curves=False.",
        )


def search_notes(problem: Problem, checked: bool) -> Iterator[Note]:
    n_rows = len(problem.y)
    if not checked:
        yield Note(
            "info",
            "assumed_lines",
            f"{n_rows:,} rows are too few to check for curves and products beside this model, so "
            "straight lines were assumed.",
        )
    elif n_rows > MOST_ROWS:
        yield Note(
            "info",
            "sampled_shapes",
            f"Curves and products were looked for on about {MOST_ROWS:,} of the rows, and then "
            "tested on all. A variable that acts only through a very slight one may be missed.",
        )
