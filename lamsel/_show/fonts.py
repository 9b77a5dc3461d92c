"""Finding installed fonts for the characters that matplotlib's own font lacks."""

import contextlib
from collections.abc import Iterable
from functools import cache

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font


def families_for(texts: Iterable[str]) -> tuple[list[str], set[str]]:
    """Font families to fall back through, and the characters that no installed font draws."""
    families = list(mpl.rcParams["font.family"])
    default = font_manager.findfont(font_manager.FontProperties())
    missing = _lacking(font_manager.get_font(default), set("".join(texts)))
    if not missing:
        return families, missing
    for name, path in _installed():
        try:
            lacking = _lacking(FT2Font(path), missing)
        except (OSError, RuntimeError):
            continue
        if lacking != missing:
            families.append(name)
            missing = lacking
        if not missing:
            break
    return families, missing


def _lacking(font: FT2Font, characters: set[str]) -> set[str]:
    return {char for char in characters if not font.get_char_index(ord(char))}


@cache
def _installed() -> list[tuple[str, str]]:
    """The name and file of each upright regular font, sans-serif first."""
    manager = font_manager.fontManager
    # matplotlib lists fonts once and for all, so it misses those installed since.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        # A file that can't be read as a scalable font is of no use here.
        with contextlib.suppress(Exception):
            manager.addfont(path)
    fonts = {
        (font.name, font.fname)
        for font in manager.ttflist
        if font.style == "normal"
        and font.weight in (400, "normal", "regular")
        # It claims every character, and draws a box for each.
        and not font.name.replace(" ", "").startswith(("LastResort", ".LastResort"))
    }
    return sorted(fonts, key=lambda font: ("Sans" not in font[0], "Mono" in font[0], font))
