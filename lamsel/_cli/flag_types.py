"""Turning a flag's text into its value."""

import csv
import re
import unicodedata
from argparse import ArgumentTypeError

from lamsel._files.settings import decimal, delimiter, encoding, rows, size, whole_number

__all__ = [
    "decimal",
    "delimiter",
    "encoding",
    "group",
    "name",
    "probability",
    "rows",
    "size",
    "split_names",
    "whole_number",
]


def name(text: str) -> str:
    """A name as the readers clean it, also where the locale can't spell it."""
    text = text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()


def group(text: str) -> tuple[str, str]:
    title, equals, members = name(text).partition("=")
    if not (title and equals and members):
        raise ArgumentTypeError(f"{text!r} is not of the form NAME=a,b,c")
    return title.strip(), members


def split_names(text: str) -> list[str]:
    """Split at commas, but not inside double quotes or a term's brackets."""
    parts: list[str] = []
    for piece in next(csv.reader([text], skipinitialspace=True), []):
        if parts and parts[-1].count("(") > parts[-1].count(")"):
            parts[-1] += f", {piece}"
        else:
            parts.append(piece)
    return [part.strip() for part in parts if part.strip()]


def probability(text: str) -> float:
    if not re.fullmatch(r"[0-9]*\.?[0-9]+([eE]-?[0-9]+)?", text) or not 0 < float(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a number between 0 and 1, such as 0.05")
    return float(text)
