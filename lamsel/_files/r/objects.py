"""Plain values from the tree of R objects that rdata parses."""

import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from rdata import parser
from rdata.conversion import convert_char

from lamsel._data.quiet import silenced

# Codes in R's serialisation format.
_RAW, _WEAK_REFERENCE, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 24, 23, 248, 250, 252
_PASSED_OVER = (_RAW, _WEAK_REFERENCE, _PACKAGE, _BASE_NAMESPACE, _UNBOUND)
# In byte code, these come without flags of their own.
_BYTECODE_CELLS = (2, 6, 21, 239, 240, 243, 244)
_HAS_ATTRIBUTES = 1 << 9


class RObject:
    def __init__(self, node: Any, encoding: str) -> None:
        self._node, self._encoding = node.referenced_object or node, encoding
        self.type: str = self._node.info.type.name

    def pairs(self) -> Iterator[tuple[str, "RObject"]]:
        """The members of a pairlist, such as a workspace."""
        node = self._node
        while node.info.type.name == "LIST" and node.tag is not None:
            symbol = node.tag.referenced_object or node.tag
            value, node = node.value
            yield self._text(symbol.value), RObject(value, self._encoding)

    def attribute(self, name: str) -> "RObject | None":
        if self._node.attributes is None:
            return None
        return dict(RObject(self._node.attributes, self._encoding).pairs()).get(name)

    def listed(self, attribute: str) -> list[Any]:
        """An attribute's values; none if it isn't there."""
        found = self.attribute(attribute)
        return [] if found is None else found.values().tolist()

    def members(self) -> list["RObject"]:
        """The members of a list, such as a data frame."""
        return [RObject(node, self._encoding) for node in self._node.value]

    def values(self) -> np.ndarray:
        """A vector's values: text with None for NA, or numbers with NaN."""
        value = self._node.value
        if self.type == "STR":
            return np.array([self._text(node) for node in value], dtype=object)
        if self.type in ("LGL", "INT"):
            return np.ma.filled(np.ma.asarray(value).astype(float), np.nan)
        return np.asarray(value) if self.type == "REAL" else np.empty(0)

    def _text(self, node: Any) -> Any:
        text = convert_char(node, default_encoding=self._encoding)
        # Bytes that aren't in the encoding, as old files from Windows have.
        return text.decode("cp1252", "replace") if isinstance(text, bytes) else text


def parse(path: Path, encoding: str | None) -> RObject:
    """The file's one object, or its workspace."""
    data = path.read_bytes()
    constructors = {**parser.DEFAULT_ALTREP_MAP, b"deferred_string": _deferred_string}
    constructors[b"wrap_list"] = constructors[b"wrap_real"]
    with silenced():
        try:
            parsed = parser.parse_data(data, altrep_constructor_dict=constructors)
        except (NotImplementedError, ValueError):
            if b"X\n" not in data[:7]:
                raise
            parsed = _parse_passing_over(data[data.index(b"X\n") + 2 :], constructors)
    return RObject(parsed.object, encoding or "utf-8")


def _deferred_string(state: Any) -> tuple[Any, Any]:
    """What as.character() makes of numbers. The library's own loses the NAs."""
    numbers = RObject(state.value[0], "ascii").values()
    text = parser.RObjectInfo(parser.RObjectType.CHAR, False, False, False, 0, 0)
    cells = [None if np.isnan(number) else b"%.15g" % number for number in numbers]
    return replace(text, type=parser.RObjectType.STR), [
        parser.RObject(text, c, None) for c in cells
    ]


def _parse_passing_over(data: bytes, constructors: Any) -> Any:
    """Parse again, stepping over the kinds of object that the library stops at."""
    from rdata.parser._xdr import ParserXDR

    class Lenient(ParserXDR):
        def parse_R_object(
            self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
        ) -> Any:
            references = [] if reference_list is None else reference_list
            flags = self.parse_int()
            kind = flags & 0xFF
            if kind not in _PASSED_OVER or info_int in _BYTECODE_CELLS:
                self.file.seek(-4, io.SEEK_CUR)
                return super().parse_R_object(references, bytecode_rep_list, info_int)
            info = parser.RObjectInfo(parser.RObjectType.RAW, False, False, False, 0, 0)
            opaque = parser.RObject(info, None, None)
            if kind == _RAW:
                self.parse_string(self.parse_int())
            elif kind == _PACKAGE:
                self.parse_int()
                for _ in range(self.parse_int()):
                    self.parse_R_object(references)
            if kind in (_WEAK_REFERENCE, _PACKAGE):
                references.append(opaque)
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(references)
            return opaque

    lenient = Lenient(memoryview(data), expand_altrep=True, altrep_constructor_dict=constructors)
    return lenient.parse_all()
