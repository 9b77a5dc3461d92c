"""A learned coding, applied to new rows. A row that can't be coded gets NaN, and a note."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.coding.inputs import NewRows, Plain, as_name
from lamsel._data.names import listed, quoted
from lamsel._data.panel import Panel
from lamsel._data.quiet import silenced
from lamsel._data.roles import Roles
from lamsel._data.row_facts import RowFacts


class Coder:
    def __init__(self, coding: Plain, given: Any) -> None:
        self._coding, self.new = coding, NewRows(given, coding["widths"])
        self._held = {as_name(held["name"]): held for held in coding["inputs"]}
        self._columns = {name: self.new.read(held) for name, held in self._held.items()}

    def matrix(self) -> np.ndarray:
        """(rows, columns)."""
        blocks = [np.empty((self.new.count, 0))]
        for term in self._coding["terms"]:
            name = as_name(term["name"])
            for parts in term["products"]:
                product, *others = (self._part(name, part) for part in parts)
                for block in others:
                    # As in formulaic, the first part's columns change fastest.
                    product = np.hstack([product * column[:, None] for column in block.T])
                blocks.append(product)
        return np.hstack(blocks)

    def offset(self) -> np.ndarray:
        parts = (self._part("offset", {"of": each})[:, 0] for each in self._coding["offsets"])
        return sum(parts, np.zeros(self.new.count))

    def groups(self) -> Iterator[np.ndarray]:
        """For each set of fixed effects, each row's group, or -1."""
        for effects in self._coding["absorbed"]:
            known, own, gaps = [], [], np.zeros(self.new.count, dtype=bool)
            for name, labels in zip(effects["by"], effects["labels"], strict=True):
                raw, (codes, levels) = self.new.raw(name), pd.factorize(np.array(labels, object))
                self.new.note_gaps(name, raw.isna().to_numpy())
                known.append(codes)
                own.append(self.new.placed(name, raw, levels))
                gaps |= own[-1] < 0
            group = pd.MultiIndex.from_arrays(known).get_indexer(pd.MultiIndex.from_arrays(own))
            cause = f"{listed(effects['by'])} have a combination that the fit didn't see"
            self.new.lose("unseen_level", (group < 0) & ~gaps, cause)
            yield group

    def _part(self, name: Any, part: Plain) -> np.ndarray:
        values = self._evaluated(name, part["of"])
        if "levels" not in part:
            return values.to_numpy(dtype=float, na_value=np.nan)
        places = self.new.placed(part["of"].get("column", name), values[0], part["levels"])
        if part["contrasts"] is None:
            block = (places[:, None] == np.arange(1, max(len(part["levels"]), 2))).astype(float)
        else:
            block = np.array(part["contrasts"], dtype=float)[places]
        block[places < 0] = np.nan
        return block

    def _evaluated(self, name: Any, node: Plain) -> pd.DataFrame:
        """On the rows that have all its inputs, since the likes of x > 0 would hide a gap."""
        if "call" not in node or node["call"] in ("lag", "diff"):
            return self._leaf(name, node).to_frame(0)
        leaves = {id(leaf): self._leaf(name, leaf) for leaf in _leaves(node)}
        complete = np.ones(self.new.count, dtype=bool)
        for values in leaves.values():
            complete &= values.notna().to_numpy()
        rows = complete.nonzero()[0]
        with np.errstate(all="ignore"), silenced():
            result = _computed(
                node, {k: v[complete].reset_index(drop=True) for k, v in leaves.items()}
            )
        result = getattr(result, "__wrapped__", result)
        frame = pd.DataFrame(result).set_axis(rows)
        frame.columns = pd.RangeIndex(frame.shape[1])
        if all(dtype.kind == "f" for dtype in frame.dtypes):
            bad = np.zeros(self.new.count, dtype=bool)
            bad[rows] = ~np.isfinite(frame.to_numpy()).all(axis=1)
            self.new.lose("not_finite", bad, f"The term {quoted(name)} is not finite")
            frame = frame[~bad[rows]]
        return frame.reindex(range(self.new.count))

    def _leaf(self, name: Any, node: Plain) -> pd.Series:
        if "column" in node:
            return self._columns[as_name(node["column"])]
        if "codes" in node:
            key = as_name(node["codes"])
            codes = pd.Series(self._held[key]["codes"]).reindex(self._columns[key].cat.codes)
            return codes.reset_index(drop=True)
        return self._lagged(name, node)

    def _lagged(self, name: Any, node: Plain) -> pd.Series:
        from lamsel._data.formula.functions import diff, lag

        def argument(each: Plain) -> Any:
            return each["value"] if "value" in each else self._evaluated(name, each)[0]

        values, *rest = map(argument, node["args"])
        if pd.api.types.infer_dtype(values) == "boolean":
            values = values.astype(float)
        options = {key: argument(each) for key, each in node["options"].items()}
        shift = {"lag": lag, "diff": diff}[node["call"]]
        reach = shift(pd.Series(np.ones(self.new.count)), *rest, **options, panel=self._panel)
        cause = f"The term {quoted(name)} has no earlier period among the new rows"
        self.new.lose("lagged_rows", reach.isna().to_numpy(), cause)
        return shift(values, *rest, **options, panel=self._panel)

    @cached_property
    def _panel(self) -> Panel:
        facts = RowFacts(Roles(self.new.table, "new"), self.new.rows, self.new.notes)
        facts.read_panel(*(as_name(self._coding["panel"].get(role)) for role in ("unit", "time")))
        return facts.panel


def _leaves(node: Plain) -> Iterator[Plain]:
    if "column" in node or "codes" in node or node.get("call") in ("lag", "diff"):
        yield node
    elif "call" in node:
        for inner in (*node["args"], *node["options"].values()):
            yield from _leaves(inner)


def _computed(node: Plain, leaves: dict[int, pd.Series]) -> Any:
    from lamsel._data.coding.operations import LEARNING, ROW_BY_ROW
    from lamsel._data.formula.functions import FUNCTIONS

    if id(node) in leaves:
        return leaves[id(node)]
    if "time" in node:
        return pd.Timestamp(node["time"])
    if "call" not in node:
        return node["value"] if "value" in node else float(node["number"])
    name, args = node["call"], [_computed(each, leaves) for each in node["args"]]
    options = {key: _computed(each, leaves) for key, each in node["options"].items()}
    if name not in LEARNING:
        return ROW_BY_ROW[name](*args, **options)
    state = {k: np.array(v) if isinstance(v, list) else v for k, v in node["state"].items()}
    # Beyond its knots it would refuse all rows for one. As in R, its outer pieces go on.
    options = ({"extrapolation": "extend"} if name == "bs" else {}) | options
    return FUNCTIONS[name](*args, **options, _state=state)
