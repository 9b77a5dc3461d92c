"""An axis on which a threshold of 2 and a λ of 2,000 can both be read."""

import math
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator


def fit_axis(ax: Axes, which: Literal["x", "y"], values: np.ndarray, detail: float) -> str:
    """Fit the axis to `values`, keeping differences the size of `detail` visible.

    Returns the words to add to the axis label, if the scale isn't linear.
    """
    axis = getattr(ax, f"{which}axis")
    values = np.append(values[np.isfinite(values)], 0.0)
    largest = np.abs(values).max()
    compressed = 0 < 12 * detail < largest
    if compressed:
        linear = 10.0 ** round(math.log10(max(detail, largest * 1e-30)))
        getattr(ax, f"set_{which}scale")("symlog", linthresh=linear, linscale=0.7)
    transform = axis.get_transform()
    low, high = transform.transform(np.array([values.min(), values.max()]))
    pad = 0.06 * (high - low) or 1.0
    low, high = transform.inverted().transform(np.array([low - pad, high + pad]))
    getattr(ax, f"set_{which}lim")(low, high)
    if not compressed:
        return ""
    decades = np.log10(max(high, -low) / linear)
    span = sum(np.log10(max(end / linear, 1)) for end in (high, -low))
    powers = np.arange(0, decades + 1, math.ceil(span / 6))
    ticks = linear * np.outer(10.0**powers, [1, 3] if span < 3.5 else [1]).ravel()
    if span > 6:
        ticks = ticks[1:]
    ticks = np.concatenate([-ticks[::-1], [0], ticks])
    axis.set_major_locator(FixedLocator(ticks[(ticks >= low) & (ticks <= high)].tolist()))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())
    return f", log scale beyond ±{_tick(linear)}"


def _tick(value: float, position: int | None = None) -> str:
    return f"{value:,g}".replace("-", "−")
