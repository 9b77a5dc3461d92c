"""The bytes of a file or of standard input, decompressed and counted."""

import bz2
import gzip
import lzma
import os
import re
import stat
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from difflib import get_close_matches
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa

from lamsel._data.names import listed, quoted
from lamsel._files.limits import Limits

_FIRST_BLOCK = 2**20
_BLOCK = 2**24
_LEAST_SIP = 64
# The start of a file can be twice as dense as its rest, but so many bytes stand for all of it.
_FAIR_SAMPLE, _MARGINS = 2**27, (2, 1.1)
_DECOMPRESSORS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException)
# How the libraries speak of a sound file that is beyond them.
_UNSUPPORTED = re.compile(r"limit exceeded|not supported|not implemented|password|encrypt", re.I)
UNDECODED = re.compile(r"encoding|byte sequence|can't decode|character set")


class _Rewound:
    """A stream with its first bytes put back, since standard input can't seek."""

    closed = False

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.start = self._pending = bytes(stream.read(512))
        self.consumed = 0
        self.sips = False
        """Whether to hand out little at a time, so that `consumed` follows a decompressor."""

    def read(self, size: int) -> bytes:
        if self.sips:
            size = min(size, max(_LEAST_SIP, self.consumed // 64))
        data, self._pending = self._pending[:size], self._pending[size:]
        if len(data) < size:
            rest = self._stream.read(size - len(data))
            data = data + rest if data else rest
        self.consumed += len(data)
        return data

    def close(self) -> None:
        self.closed = True


class Source(ExitStack):
    """Use it in a `with` block, which removes any temporary copy."""

    def __init__(self, path: str, size_limit: int) -> None:
        super().__init__()
        self._path = path
        self.name = "Standard input" if path == "-" else quoted(Path(path).name or path)
        self.suffixes = [suffix.lower() for suffix in Path(path).suffixes]
        self.limits = Limits(self.name, size_limit)
        self._size: int | None = None
        self._on_disk: Path | None = None
        self.members: list[str] = []
        self.unpacked = 0
        """Of a zip archive, such as a workbook: the size of all its members."""

    def load(self) -> None:
        try:
            self._raw = self._stream = _Rewound(self._open())
            self._unpack()
        except _DAMAGED as error:
            raise self.damaged(error) from None

    @property
    def start(self) -> bytes:
        return self._stream.start

    def share(self) -> float | None:
        """At most how much of the content has been read, if the input's length is known."""
        margin = _MARGINS[self._stream.consumed > _FAIR_SAMPLE]
        return min(1.0, margin * self._raw.consumed / self._size) if self._size else None

    def blocks(self) -> Iterator[bytes]:
        seen, size = 0, _FIRST_BLOCK
        try:
            while block := self._stream.read(size):
                seen, size = seen + len(block), _BLOCK
                self.limits.check_bytes(seen, self.share())
                yield block
        except _DAMAGED as error:
            raise self.damaged(error) from None

    def on_disk(self) -> Path:
        """A plain file with these bytes, for the readers that jump about."""
        if self._on_disk is None:
            copy = Path(self.enter_context(TemporaryDirectory(prefix="lamsel-"))) / "input"
            with copy.open("wb") as file:
                for block in self.blocks():
                    # Those readers hold at least twice the file.
                    self.limits.check_memory(2 * file.tell(), self.share())
                    file.write(block)
            self._on_disk = copy
        return self._on_disk

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Around a library's reader, which may raise anything at a damaged file."""
        try:
            yield
        except (KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # a Rust panic is no Exception
            raise self.damaged(error) from None

    def damaged(self, error: BaseException) -> ValueError:
        cause = str(error).split("\n")[0].rstrip(".")[:200] or type(error).__name__
        verdict = "and may be damaged or cut short"
        if isinstance(error, RecursionError) or _UNSUPPORTED.search(cause):
            verdict = "as it has something that lamsel doesn't support"
        elif UNDECODED.search(cause):
            verdict = "unless --encoding gives the encoding of its text"
        return ValueError(f"{self.name} can't be read, {verdict}: {cause}.")

    def _open(self) -> Any:
        if self._path == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise ValueError("Nothing is piped to standard input. Name a file, or pipe one in.")
            file: Any = sys.stdin.buffer
        else:
            try:
                file = self.enter_context(Path(self._path).open("rb"))  # noqa: SIM115
            except OSError as error:
                raise ValueError(_unopened(Path(self._path), error)) from None
        try:
            status = os.fstat(file.fileno())
        except OSError:
            return file
        if stat.S_ISREG(status.st_mode):
            self._size = status.st_size
            self.limits.check_bytes(self._size)
            self._on_disk = None if self._path == "-" else Path(self._path)
        return file

    def _unpack(self) -> None:
        for magic, decompress in _DECOMPRESSORS.items():
            if self.start.startswith(magic):
                self._raw.sips = True
                self._stream, self._on_disk = _Rewound(decompress(self._stream)), None
                break
        if self.start.startswith(b"PK\x03\x04"):
            self._unzip()

    def _unzip(self) -> None:
        archive = self.enter_context(zipfile.ZipFile(self.on_disk()))
        self.unpacked = sum(member.file_size for member in archive.infolist())
        self.limits.check_bytes(self.unpacked)
        self.members = names = archive.namelist()
        if any(name.startswith(("word/", "ppt/")) for name in names) and "_rels/.rels" in names:
            raise ValueError(f"{self.name} is a Word or PowerPoint document, not a table.")
        if "[Content_Types].xml" in names or "content.xml" in names:
            return  # a workbook
        names = [n for n in names if n[-1] != "/" and not Path(n).name.startswith(".")]
        if len(names) != 1:
            raise ValueError(f"{self.name} holds {listed(names)}. Unpack it, and name one file.")
        member = archive.getinfo(names[0])
        try:
            self._raw = self._stream = _Rewound(self.enter_context(archive.open(member)))
        except RuntimeError as error:  # a password, or a rare compression
            raise ValueError(f"{self.name} can't be unpacked: {error}.") from None
        self._size, self._on_disk = member.file_size, None
        self.suffixes = [suffix.lower() for suffix in Path(names[0]).suffixes]


def _unopened(path: Path, error: OSError) -> str:
    message = f"Can't open {quoted(str(path))}: {(error.strerror or 'unreadable').lower()}."
    if isinstance(error, FileNotFoundError) and os.access(path.parent, os.R_OK):
        near = get_close_matches(path.name, os.listdir(path.parent), n=1, cutoff=0.75)
        message += f" Did you mean {quoted(str(path.parent / near[0]))}?" if near else ""
    return message
