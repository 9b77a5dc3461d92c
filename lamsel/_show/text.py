"""The summary as plain text that fits a screen."""

from wcwidth import ljust, width, wrap

from lamsel._data.problem import Note
from lamsel._data.quiet import taking_turns
from lamsel._record import Record
from lamsel._show.digest import Digest, Row, ordered_notes
from lamsel._show.labels import counted, shorten

COLUMNS = 80
LINES = 40
_TITLE_WIDTH = 14
_FEWEST_ROWS = 5
# A blank line, two of a warning, and the count of the rest.
_LEAST_FOR_NOTES = 4
_GLUE = "\N{NO-BREAK SPACE}"


class Summary(str):
    """A string that a prompt or a notebook echoes as it prints."""

    def __repr__(self) -> str:
        return str(self)


@taking_turns()
def summary(result: Record) -> str:
    digest = Digest(result, name_width=28, list_width=96)
    # So that a line doesn't break inside a name.
    digest.labels = {name: label.replace(" ", _GLUE) for name, label in digest.labels.items()}
    rows = digest.rows()
    claims = [line for title, text in digest.claims() for line in titled(title, text)]
    head = [*wrapped(digest.title()), *claims, ""]
    legend = [*wrapped(digest.legend()), ""] if rows else []
    # A warning outranks the twentieth feature, but not the first few.
    reserved = len(_table(digest, rows, _FEWEST_ROWS + 3))
    for lines in (4, 2, 1):
        facts = [line for title, text in digest.facts() for line in titled(title, text, lines)]
        room = LINES - len(head) - len(legend) - len(facts)
        if room - reserved >= _LEAST_FOR_NOTES:
            break
    notes = note_lines(ordered_notes(result), room - reserved)
    table = _table(digest, rows, max(reserved, room - len(notes)))
    return Summary("\n".join([*head, *table, *legend, *facts, *notes]).replace(_GLUE, " "))


def wrapped(text: str, first: str = "", rest: str = "", lines: int | None = None) -> list[str]:
    return wrap(
        text,
        COLUMNS,
        initial_indent=first,
        subsequent_indent=rest,
        break_on_hyphens=False,
        line_break="ascii",
        max_lines=lines,
    )


def titled(title: str, text: str, lines: int | None = 4) -> list[str]:
    return wrapped(text, f"{title}:".ljust(_TITLE_WIDTH), " " * _TITLE_WIDTH, lines)


def _note_block(note: Note, lines: int | None) -> list[str]:
    return titled("WARNING" if note.level == "warning" else "Note", note.message, lines)


def whole_notes(notes: list[Note]) -> list[str]:
    """Every note in full, for output that may run past a screen."""
    return ["", *(line for note in notes for line in _note_block(note, None))] if notes else []


def note_lines(notes: list[Note], room: int) -> list[str]:
    if not notes:
        return []
    # Cut long notes short before leaving any out.
    for lines in (8, 3, 2):
        blocks = [_note_block(note, lines) for note in notes]
        if 1 + sum(map(len, blocks)) <= room:
            return ["", *(line for block in blocks for line in block)]
    shown = [""]
    while blocks and len(shown) + len(blocks[0]) < room:
        shown += blocks.pop(0)
    rest = notes[len(notes) - len(blocks) :]
    warnings = counted(sum(note.level == "warning" for note in rest), "warning")
    return [*shown, f"The report and the JSON have {counted(len(rest), 'more note')} ({warnings})."]


def _table(digest: Digest, rows: list[Row], room: int) -> list[str]:
    """At most `room` lines. Groups are spelled out while they fit, then the weakest rows go."""
    if not rows:
        return []
    rest: list[str] = []
    if 1 + len(rows) > room:
        rows, hidden = rows[: room - 3], rows[room - 3 :]
        names = digest.listed([row.label for row in hidden])
        rest = wrapped(f"And: {names}.", "  ", "  ", 2)
    spare = room - 1 - len(rows) - len(rest)
    grid = [digest.header()]
    for row in rows:
        if 0 < len(row.parts) <= spare:
            spare -= len(row.parts)
            grid.append([row.label, *row.cells])
            grid += [[f"  {part.label}", *part.cells] for part in row.parts]
        else:
            size = f" ({len(row.parts)} effects)" if row.parts else ""
            grid.append([row.label + size, *row.cells])
    return aligned(grid) + rest


def aligned(grid: list[list[str]]) -> list[str]:
    name_width, *widths = (max(map(width, column)) for column in zip(*grid, strict=True))
    name_width = min(name_width, COLUMNS - 2 - sum(widths) - 3 * len(widths))
    lines = []
    for name, *cells in grid:
        numbers = [cell.rjust(size) for cell, size in zip(cells, widths, strict=True)]
        line = "   ".join([ljust(shorten(name, name_width), name_width), *numbers])
        lines.append(f"  {line}".rstrip())
    return lines
