"""Bytes in any encoding become UTF-8, in pieces that end with a record."""

import codecs
import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from lamsel._data.names import quoted
from lamsel._data.problem import Note
from lamsel._files.options import ReadOptions

LONGEST_LINE = 2**26
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950")
_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")


def utf8_pieces(
    blocks: Iterator[bytes], name: str, options: ReadOptions, notes: list[Note]
) -> Iterator[bytes]:
    first = next(blocks, b"")
    encoding = options.encoding or _marked_encoding(first)
    if encoding is None and _is_binary(first):
        raise ValueError(
            f"{name} is not a kind of file that lamsel reads: CSV or other delimited text, "
            "Excel, Parquet, Stata, SPSS, SAS or R data."
        )
    blocks = itertools.chain([first], blocks)
    if encoding is not None:
        blocks = _transcoded(blocks, encoding, name)
    pieces = _whole_records(blocks, name)
    for index, piece in enumerate(pieces if encoding else _guessed(pieces, name, options, notes)):
        yield piece.removeprefix(codecs.BOM_UTF8) if index == 0 else piece


def count_lines(piece: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n")))  # beats bytes.count


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # UTF-16 with no mark shows itself by a zero beside each digit.
    even, odd = (start[:4096][side::2].count(0) / max(1, len(start[:4096]) / 2) for side in (0, 1))
    if max(even, odd) > 0.5 and min(even, odd) < 0.05:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_binary(start: bytes) -> bool:
    sample = start[:8192]
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", sample))
    return controls > 0.02 * len(sample) or sample.count(0) > 0.5 * len(sample)


def _transcoded(blocks: Iterable[bytes], encoding: str, name: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in blocks:
            yield decoder.decode(block).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        raise ValueError(
            f"{name} is not valid {encoding} ({getattr(error, 'reason', error)}). "
            "Give its encoding with --encoding."
        ) from None


def _whole_records(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    rest, delimiters = b"", None
    for block in blocks:
        data = rest + block
        if delimiters is None:
            delimiters = _delimiters_per_line(data)
        # The last line waits for its end, which shows what its carriage returns are.
        last = max(data.rfind(b"\n"), -1 if delimiters else data.rfind(b"\r", 0, -1)) + 1
        data, held = data[:last], data[last:]
        data = _with_line_feeds(data, delimiters)
        end = _last_record_end(data)
        rest = data[end:] + held
        if len(rest) > LONGEST_LINE:
            raise ValueError(f"{name} has a line of over 64 MB, which is past the size limit.")
        if end:
            yield data[:end]
    if rest:
        yield _with_line_feeds(rest.rstrip(b"\r").removesuffix(b"\n") + b"\n", delimiters or 0)


def _delimiters_per_line(start: bytes) -> int:
    """How many a usual line has; 0 if the first line ends in a lone carriage return."""
    start = re.sub(rb'"[^"]*"', b"", start[: 2**18])
    lines = start.split(b"\n")[:-1][:200]
    if not lines or (b"\r" in lines[0].strip(b"\r") and len(lines) < start.count(b"\r") / 2):
        return 0
    counts = sorted(filter(None, map(_count_delimiters, lines)))
    return counts[(len(counts) - 1) // 2] if counts else 0


def _count_delimiters(line: bytes) -> int:
    return max(map(line.count, (b",", b";", b"\t", b"|")))


def _with_line_feeds(data: bytes, delimiters: int) -> bytes:
    """A lone carriage return ends a line only between whole rows. In a cell it is a space."""
    if b"\r" not in data:
        return data
    data = data.replace(b"\r\n", b"\n")
    if not delimiters or b"\r" not in data:
        return data.replace(b"\r", b"\n")

    def mended(line: bytes) -> bytes:
        pieces = line.strip(b"\r").split(b"\r")
        counts = [_count_delimiters(re.sub(rb'"[^"]*"', b"", piece)) for piece in pieces if piece]
        are_rows = all(count >= delimiters for count in counts)
        return (b"\n" if are_rows else b" ").join(pieces)

    return b"\n".join(mended(line) if b"\r" in line else line for line in data.split(b"\n"))


def _last_record_end(data: bytes) -> int:
    """The end of the last line that leaves no quote open."""
    last = end = data.rfind(b"\n") + 1
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    while quotes % 2 and last - end < 2**16:
        start = data.rfind(b"\n", 0, end - 1) + 1
        quotes -= data.count(b'"', start, end)
        end = start
    return last if quotes % 2 or not end else end


def _guessed(
    pieces: Iterable[bytes], name: str, options: ReadOptions, notes: list[Note]
) -> Iterator[bytes]:
    encoding, lines = None, 0
    for piece in pieces:
        if not piece.isascii():
            try:
                piece = piece.decode(encoding or "utf-8").encode()
                encoding = encoding or "utf-8"
            except UnicodeDecodeError as error:
                line = lines + piece.count(b"\n", 0, error.start) + 1
                code_page = None if encoding else _code_page(piece, options.expected)
                if code_page is None:
                    mixed = encoding == "utf-8" or _mostly_utf8(piece)
                    raise _unknown_encoding(
                        name, _word_at(piece, error.start), line, mixed
                    ) from None
                encoding = code_page
                message = (
                    f"The file isn't UTF-8, so it was read as {encoding}, where line {line} has "
                    f"{quoted(_word_at(piece, error.start).decode(encoding, 'replace'))}. If "
                    "that is wrong, use --encoding."
                )
                notes.append(Note("info", "code_page", message))
                piece = piece.decode(encoding).encode()
        lines += count_lines(piece)
        yield piece


def _code_page(piece: bytes, expected: list[str]) -> str | None:
    """The one in which a name that the user gave appears, or else Western if it looks so."""
    readable = {}
    for encoding in _CODE_PAGES:
        try:
            readable[encoding] = piece.decode(encoding)[: 2**16]
        except UnicodeDecodeError:
            continue
    for encoding, text in readable.items():
        if any(not name.isascii() and name in text for name in expected):
            return encoding
    words = set(_WORD.findall(piece[: 2**20])) or set(_WORD.findall(piece))
    partly_utf8 = any(word.decode(errors="ignore").encode() == word for word in words)
    other_script = any(re.search(rb"[\x80-\xff]{4}", word) for word in words)
    return "cp1252" if "cp1252" in readable and not (partly_utf8 or other_script) else None


def _mostly_utf8(piece: bytes) -> bool:
    text = piece.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return text.count("\ufffd") < 0.2 * beyond_ascii


def _word_at(piece: bytes, position: int) -> bytes:
    start = max(piece.rfind(mark, 0, position) for mark in (b"\n", b",", b";", b"\t", b'"')) + 1
    return re.split(rb'[\n,;\t"]', piece[start : position + 30])[0]


def _unknown_encoding(name: str, word: bytes, line: int, mixed: bool) -> ValueError:
    if mixed:
        return ValueError(
            f"{name} mixes encodings: it has UTF-8, but line {line} has "
            f"{quoted(word.decode(errors='replace'))}. Retype that cell, or use --encoding."
        )
    readings = {word.decode(page, "replace"): page for page in reversed(_CODE_PAGES)}
    shown = [f"{page} gives {quoted(text)}" for text, page in readings.items() if "�" not in text]
    return ValueError(
        f"{name} is not UTF-8 in line {line}, and its encoding can't be told. Give it with "
        f"--encoding, or save the file as UTF-8. For that cell, {'; '.join(shown[::-1])}."
    )
