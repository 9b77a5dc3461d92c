"""Users' names and our numbers, as text that is safe and short enough to show."""

import math
import unicodedata
from collections.abc import Hashable, Iterable
from itertools import takewhile

from wcwidth import iter_graphemes, iter_graphemes_reverse, width

# Persian and Indic spelling needs the two joiners; other invisible characters only mislead.
_JOINERS = "\u200c\u200d"
_INVISIBLE = {"Cc", "Cf", "Cs", "Zl", "Zp"}


def printable(name: Hashable) -> str:
    """The name with its control characters spelled out, as in ``\\n`` and ``\\x1b``."""
    text = str(name)
    if not text.strip():
        return ascii(text)
    if text.isprintable():
        return text
    return "".join(escaped(char) if _invisible(char) else char for char in text)


def escaped(char: str) -> str:
    return char.encode("unicode_escape").decode()


def _invisible(char: str) -> bool:
    # U+FFFE and U+FFFF are not allowed in XML, so not in an SVG plot.
    hidden = unicodedata.category(char) in _INVISIBLE or char in "\ufffe\uffff"
    return hidden and char not in _JOINERS


def short_labels(names: Iterable[Hashable], limit: int) -> dict[Hashable, str]:
    """A label of at most `limit` screen columns for each name; different names stay different."""
    texts = {name: printable(name) for name in names}
    labels = {name: shorten(text, limit) for name, text in texts.items()}
    for clash in _clashes(labels):
        columns = zip(*(texts[name] for name in clash), strict=False)
        common = sum(1 for _ in takewhile(lambda chars: len(set(chars)) == 1, columns))
        for name in clash:
            if width(texts[name]) > limit:
                labels[name] = _around(texts[name], common, limit)
    position = {name: i for i, name in enumerate(texts, 1)}
    for clash in _clashes(labels):
        for name in clash:
            tag = f" #{position[name]}"
            labels[name] = shorten(texts[name], limit - len(tag)) + tag
    return labels


def _clashes(labels: dict[Hashable, str]) -> list[list[Hashable]]:
    sharing: dict[str, list[Hashable]] = {}
    for name, label in labels.items():
        sharing.setdefault(label, []).append(name)
    return [names for names in sharing.values() if len(names) > 1]


def _around(text: str, position: int, limit: int) -> str:
    """The stretch of `text` in which it parts from its look-alikes."""
    before = _leading(iter_graphemes_reverse(text[:position]), (limit - 6) // 2)[::-1]
    after = _leading(iter_graphemes(text[position:]), limit - 6 - width("".join(before)))
    return "".join(["...", *before, *after, "..."])


def shorten(text: str, limit: int) -> str:
    """Cut the middle, since long names tend to differ at one of their ends."""
    if width(text) <= limit:
        return text
    graphemes = list(iter_graphemes(text))
    tail = _leading(reversed(graphemes), (limit - 3) // 2)[::-1]
    head = _leading(graphemes, limit - 3 - width("".join(tail)))
    return "".join([*head, "...", *tail])


def _leading(graphemes: Iterable[str], room: int) -> list[str]:
    taken = []
    for grapheme in graphemes:
        room -= width(grapheme)
        if room < 0:
            break
        taken.append(grapheme)
    return taken


def number(value: float, sign: str = "") -> str:
    """Three significant digits, or more where that avoids an exponent; nothing for NaN."""
    if math.isnan(value):
        return ""
    if value == 0:
        return "0"
    if 99.95 <= abs(value) < 999_999.5:
        return f"{value:{sign},.0f}"
    if 1e-4 <= abs(value) < 99.95:
        return f"{value:{sign}#.3g}"
    return f"{value:{sign}.2e}"


def probability(value: float) -> str:
    if math.isnan(value):
        return ""
    return f"{value:.3f}" if value >= 0.001 else "<0.001"


def p_equals(value: float) -> str:
    return f"p = {probability(value)}".replace("= <", "< ")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
