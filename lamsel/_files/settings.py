"""The text of a reading flag or keyword becomes its value."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable


class BadSetting(ArgumentTypeError):
    """As a flag's type raises it, argparse shows its message as it is."""


def whole_number(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not re.fullmatch(r"-?[0-9]+", text) or int(text) < least:
            raise BadSetting(f"{text!r} is not a whole number of {least} or more")
        return int(text)

    return convert


def encoding(text: str) -> str:
    try:
        "a".encode(text)
    except (LookupError, UnicodeError):
        raise BadSetting(f"{text!r} is unknown; try utf-8, cp1252, cp1251 or gbk") from None
    return text


def delimiter(text: str) -> str:
    words = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " ", "pipe": "|"}
    character = words.get(text.lower(), text)
    if len(character) != 1 or character in '"\r\n':
        raise BadSetting("give one character, or tab, comma, semicolon, space or pipe")
    return character


def decimal(text: str) -> str:
    mark = {"point": ".", "dot": ".", "comma": ","}.get(text.lower(), text)
    if mark not in (".", ","):
        raise BadSetting("the decimal mark is point or comma")
    return mark


def rows(text: str) -> list[range]:
    spans = [re.fullmatch(r"([0-9]+)(?:-([0-9]+))?", part.strip()) for part in text.split(",")]
    ranges = [range(int(span[1]), int(span[2] or span[1]) + 1) for span in spans if span]
    if len(ranges) < len(spans) or not all(each and each.start for each in ranges):
        raise BadSetting(f"{text!r} is not a row's number, from 1, or a span such as 2-4")
    return ranges


def size(text: str) -> int:
    match = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?([kmgt]?)b?", text.lower())
    if not match:
        raise BadSetting(f"{text!r} is not a size such as 500MB or 20GB")
    return int(float(match[1]) * 1000 ** " kmgt".index(match[2] or " "))
