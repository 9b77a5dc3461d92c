"""Turning a flag's text into its value."""

import csv
import re
import unicodedata
from argparse import ArgumentTypeError
from collections.abc import Callable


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


def whole_number(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not re.fullmatch(r"-?[0-9]+", text) or int(text) < least:
            raise ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
        return int(text)

    return convert


def probability(text: str) -> float:
    if not re.fullmatch(r"[0-9]*\.?[0-9]+([eE]-?[0-9]+)?", text) or not 0 < float(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a number between 0 and 1, such as 0.05")
    return float(text)


def encoding(text: str) -> str:
    try:
        "a".encode(text)
    except (LookupError, UnicodeError):
        raise ArgumentTypeError(f"{text!r} is unknown; try utf-8, cp1252, cp1251 or gbk") from None
    return text


def delimiter(text: str) -> str:
    words = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " ", "pipe": "|"}
    character = words.get(text.lower(), text)
    if len(character) != 1 or character in '"\r\n':
        raise ArgumentTypeError("give one character, or tab, comma, semicolon, space or pipe")
    return character


def decimal(text: str) -> str:
    mark = {"point": ".", "dot": ".", "comma": ","}.get(text.lower(), text)
    if mark not in (".", ","):
        raise ArgumentTypeError("the decimal mark is point or comma")
    return mark


def rows(text: str) -> list[range]:
    spans = [re.fullmatch(r"([0-9]+)(?:-([0-9]+))?", part.strip()) for part in text.split(",")]
    ranges = [range(int(span[1]), int(span[2] or span[1]) + 1) for span in spans if span]
    if len(ranges) < len(spans) or not all(each and each.start for each in ranges):
        raise ArgumentTypeError(f"{text!r} is not a row's number, from 1, or a span such as 2-4")
    return ranges


def size(text: str) -> int:
    match = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?([kmgt]?)b?", text.lower())
    if not match:
        raise ArgumentTypeError(f"{text!r} is not a size such as 500MB or 20GB")
    return int(float(match[1]) * 1000 ** " kmgt".index(match[2] or " "))
