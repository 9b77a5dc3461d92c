"""How numbers are written. Each text is read twice: with a decimal point, and with a comma."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_CURRENCY = (
    r"(?:US|R|A|C|CA|AU|NZ|HK|S|MX)?\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|BRL|SEK|NOK|DKK|"
    r"PLN|CZK|RUB|ZAR|kr\.?|zł|Kč|Rs\.?|Fr\.|元|円"
)
_PARTS = (
    rf"^(?P<open>[-+(]?) *(?P<before>{_CURRENCY}|%)? *(?P<sign>[-+(]?) *"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?:[eE](?P<exponent>[-+]?[0-9]{1,4}))?"
    rf"(?P<close>[-)]?) *(?P<after>{_CURRENCY}|%|[\pL°][\pL/²³]{{0,7}})? *(?P<end>[-)]?)$"
)
_SIGNS = {"": 1.0, "+": 1.0, "-": -1.0, "()": -1.0}
_INFINITIES = {"inf": np.inf, "+inf": np.inf, "infinity": np.inf, "∞": np.inf}
_INFINITIES |= {f"-{word}": -np.inf for word in ("inf", "infinity", "∞")}


class Spelled(NamedTuple):
    point: np.ndarray
    """Each text's value if the decimal mark is a point; NaN if it is then no number."""
    comma: np.ndarray
    unit: np.ndarray
    """A position in `units`."""
    units: list[str]
    """The currencies, % and other units that were seen, after "" for none."""
    is_word_unit: np.ndarray
    """For each of `units`, whether it is neither a currency nor %."""


def spell(texts: pa.Array) -> Spelled:
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        # Full-width digits and the many kinds of space become the plain ones.
        texts = pc.utf8_normalize(texts, "NFKC")
        texts = pc.replace_substring_regex(texts, "[−–]", "-")
        texts = pc.replace_substring(texts, "’", "'")
    parts = pc.extract_regex(texts, _PARTS)

    def part(name: str) -> pa.Array:
        return pc.struct_field(parts, name).fill_null("")

    def joined(*names: str) -> pa.Array:
        return pc.binary_join_element_wise(*map(part, names), "")

    sign = looked_up(joined("open", "sign", "close", "end"), _SIGNS)
    unit_texts = joined("before", "after")
    units = pc.unique(pa.concat_arrays([pa.array([""]), unit_texts]))
    exponent = pc.replace_substring_regex(part("exponent"), r"^\+?([0-9]*)$", r"0\1")
    # Shifting the exponent makes 12.3% the very same number as 0.123.
    shift = pc.multiply(pc.cast(pc.equal(unit_texts, "%"), pa.int32()), 2)
    exponent = pc.cast(pc.subtract(pc.cast(exponent, pa.int32()), shift), pa.string())
    point, comma = (sign * _value(part("digits"), exponent, *marks) for marks in (".,", ",."))
    infinite = looked_up(pc.utf8_lower(texts), _INFINITIES)
    return Spelled(
        np.where(np.isnan(infinite), point, infinite),
        np.where(np.isnan(infinite), comma, infinite),
        pc.index_in(unit_texts, units).to_numpy(),
        units.to_pylist(),
        ~matches(units, f"^(?:{_CURRENCY}|%|)$"),
    )


def _value(digits: pa.Array, exponent: pa.Array, decimal: str, thousands: str) -> np.ndarray:
    grouped = [rf"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+" for mark in (thousands, " ", "'")]
    if thousands == ",":
        grouped.append(r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")  # lakhs and crores
    valid = rf"^(?:(?:[0-9]+|{'|'.join(grouped)})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)$"
    plain = pc.if_else(
        pc.match_substring_regex(digits, valid), digits, pa.scalar(None, pa.string())
    )
    for mark in (thousands, " ", "'"):
        plain = pc.replace_substring(plain, mark, "")
    plain = pc.binary_join_element_wise(pc.replace_substring(plain, decimal, "."), exponent, "e")
    return pc.cast(plain, pa.float64()).to_numpy(zero_copy_only=False)


def looked_up(texts: pa.Array, table: dict[str, float]) -> np.ndarray:
    """Each text's value in the table, or NaN."""
    found = pc.index_in(texts, pa.array(list(table), pa.string())).fill_null(-1).to_numpy()
    return np.array([*table.values(), np.nan])[found]


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)
