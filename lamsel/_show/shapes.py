"""The response's scale, the curves and the products, in plain words."""

from collections.abc import Callable, Hashable, Mapping

from lamsel._record import Record, Shapes
from lamsel._show.labels import printable

_SCALES = {
    "log": "decided on the log of the response, which fits far better.",
    "logit": "decided as logistic, since the response is 0 or 1.",
}


def shape_claims(
    result: Record, labels: Mapping[Hashable, str], listed: Callable[..., str]
) -> list[tuple[str, str]]:
    def label(name: Hashable) -> str:
        return labels.get(name) or printable(name)

    scale, curved, together, _ = result.shapes
    lines = []
    if curved:
        acts = "acts through a curve" if len(curved) == 1 else "act through curves"
        lines.append(("Curved", f"{listed(list(map(label, curved)))} {acts}."))
    if together:
        pairs = listed([" with ".join(map(label, pair)) for pair in together])
        lines.append(("Together", f"{pairs}. The effect of one depends on the other."))
    return lines + ([("Scale", _SCALES[scale])] if scale in _SCALES else [])


def shaped_fit(shapes: Shapes) -> str:
    """What follows the straight lines' R-squared."""
    if shapes.r_squared is None:
        return ""
    scale = {"identity": "", "log": " on the log scale", "logit": " of the logistic deviance"}
    bent = " with the shapes" if shapes.curved or shapes.together else ""
    return f" for straight lines, {shapes.r_squared:.3f}{scale[shapes.scale]}{bent}"
