"""λ, calibrated rule (ours), default options"""

from typing import Any

from lamsel.study import Data, Skip
from lamsel.study.methods._lambda import answer, of_lamsel

ALPHA = 0.05
OTHER_FAMILIES = ("cox", "ordinal", "multinomial")


@of_lamsel
def select(
    data: Data,
    seed: int,
    payoff: str = "bic",
    alpha: float = ALPHA,
    fdr: float | None = None,
    errors: str | None = None,
    averaging: bool = True,
) -> dict[str, Any]:
    """`errors` overrides what the design says of its errors."""
    if data.family != "gaussian" and payoff != "bic":
        raise Skip("this payoff is defined for least squares")
    return answer(
        data,
        seed,
        rule="calibrated" if averaging else "partial",
        payoff=payoff,
        alpha=alpha,
        fdr=fdr,
        errors=errors or data.errors,
        cluster=data.cluster,
        unit=data.unit,
        time=data.time,
    )
