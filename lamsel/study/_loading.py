"""Turn a design's or a method's file into a function, and give each call its own seed."""

import hashlib
import importlib.util
import random
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Protocol

import numpy as np

from lamsel.study._answers import Answer, read_answer
from lamsel.study._cases import NUMERIC_FAMILIES, Data, Dataset, Skip
from lamsel.study.plan.catalogue import Entry, find
from lamsel.study.plan.declarations import declared

ROOT = 2021
"""The default root seed: the paper's year."""


def seed_of(*key: int | str) -> int:
    """Derive 128 bits from a key, the same on every machine."""
    return int.from_bytes(hashlib.sha256("/".join(map(str, key)).encode()).digest()[:16], "big")


def dataset(
    design: str, size: int, index: int, seed: int = ROOT, plugins: str | Path | None = None
) -> Dataset:
    """Draw one dataset, which depends on nothing but these arguments.

    Parameters
    ----------
    design : str
        A design's name, with any parameters, such as ``"paper"`` or ``"paper[rows=200]"``.
    size : int
        The number of features that matter.
    index : int
        Which dataset of that design and size, from 0.
    seed : int
        The root seed.
    plugins : path, optional
        A folder with further designs under ``designs/``.

    Returns
    -------
    Dataset
    """
    stem, generate = _generator(design, plugins)
    drawn = generate(size, _seeded(seed_of(seed, stem, size, index)))
    if not isinstance(drawn, Dataset):
        raise ValueError(f"The design {design} returned {type(drawn).__name__}, not a Dataset.")
    if len(drawn.truth) != size:
        raise ValueError(f"The design {design} has {len(drawn.truth)} true features, not {size}.")
    return drawn


class Cases(Protocol):
    """The datasets that a job fits, each known by a size and an index."""

    def keys(self, sizes: Sequence[int], indices: range) -> list[tuple[int, int]]: ...

    def draw(self, size: int, index: int) -> Dataset: ...

    def seed_for(self, method: str, size: int, index: int) -> int: ...


@dataclass(frozen=True)
class Simulated:
    """A design's datasets."""

    design: str
    seed: int
    plugins: str

    def keys(self, sizes: Sequence[int], indices: range) -> list[tuple[int, int]]:
        return [(size, index) for index in indices for size in sizes]

    def draw(self, size: int, index: int) -> Dataset:
        return dataset(self.design, size, index, self.seed, self.plugins)

    def seed_for(self, method: str, size: int, index: int) -> int:
        return seed_of(self.seed, _generator(self.design, self.plugins)[0], size, index, method)


def load_method(method: Entry) -> Callable[[Dataset, int], Answer]:
    """Return a function of a dataset and a seed."""
    if method.path.suffix == ".py":
        select, parameters = _module(method.path).select, method.parameters
    else:
        from lamsel.study import _rbridge

        select, parameters = _rbridge.method(method.path, method.parameters), {}
    reads = getattr(select, "reads", ())
    listed = declared(method.path, "OTHER_FAMILIES") or ()
    families = (*NUMERIC_FAMILIES, *([listed] if isinstance(listed, str) else listed))
    if hasattr(select, "warm_up"):
        select.warm_up(**parameters)

    def answer(data: Data, seed: int) -> Answer:
        return read_answer(select(data, _seeded(seed) % 2**31, **parameters), data.X.shape[1])

    def run(drawn: Dataset, seed: int) -> Answer:
        if drawn.family not in families:
            raise Skip(f"this method isn't set up for the {drawn.family} family")
        if drawn.is_panel and not getattr(select, "reads_panels", False):
            raise Skip("this method doesn't read fixed effects, two-way clusters or units")
        for name in ("weights", "offset", "trials"):
            if getattr(drawn, name) is not None and name not in reads:
                raise Skip(f"the study doesn't pass {name} to this method")
        if drawn.controls is None or "controls" in reads:
            return answer(drawn.blinded(), seed)
        return answer(_with_controls_folded_in(drawn.blinded()), seed).among(drawn.X.shape[1])

    return run


def _with_controls_folded_in(data: Data) -> Data:
    """Least squares can take the controls out exactly. In a GLM they follow the candidates."""
    assert data.controls is not None
    if data.family != "gaussian":
        return replace(data, X=np.hstack([data.X, data.controls]), controls=None, groups=None)
    columns = np.column_stack([data.X, data.y])
    columns -= columns.mean(axis=0)
    controls = data.controls - data.controls.mean(axis=0)
    controls /= np.maximum(np.linalg.norm(controls, axis=0), np.finfo(float).tiny)
    left = columns - controls @ np.linalg.lstsq(controls, columns)[0]
    # What rounding leaves of a column that the controls explain must not pass for a feature.
    left *= np.linalg.norm(left, axis=0) > 1e-8 * np.linalg.norm(columns, axis=0)
    return replace(data, X=left[:, :-1].copy(), y=left[:, -1].copy(), controls=None)


def _seeded(seed: int) -> int:
    # Code that draws from a global generator is then reproducible too.
    random.seed(seed)
    np.random.seed(seed % 2**32)
    return seed


@cache
def _generator(name: str, plugins: str | Path | None) -> tuple[str, Callable[[int, int], object]]:
    design = find("designs", name, plugins)
    if design.path.suffix == ".py":
        generate = partial(_module(design.path).generate, **design.parameters)
        return design.stem, lambda size, seed: generate(size, np.random.default_rng(seed))
    from lamsel.study import _rbridge

    return design.stem, _rbridge.design(design.path, design.parameters)


def _module(path: Path) -> ModuleType:
    name = f"lamsel_{path.parent.name}_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    if Path(__file__).resolve().parent not in path.parents and str(path.parent) not in sys.path:
        # Last, so that a file finds its neighbours but can't hide an installed package.
        sys.path.append(str(path.parent))
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
