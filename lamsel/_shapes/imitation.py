"""How well the shapes of other variables can imitate a member's effect."""

import numpy as np
from scipy.special import chdtri

from lamsel._findings.pool import RELATED
from lamsel._kernels.stepwise import Imitation, imitations
from lamsel._shapes.pool import Pool

DERIVED = 0.95
"""A column is a function of others if their shapes imitate this share of its effect."""
# A term that takes less than this off a finding's χ² changes nothing.
_SLIGHT = 1.0
# The χ² for which a rival's own term joins its fit to the response.
_NOTABLE = 8.0
# How often an unrelated term passes for an imitation. It is small since the pool's were chosen.
_BY_CHANCE = 5e-5


def imitated(
    pool: Pool,
    model: np.ndarray,
    groups: np.ndarray,
    outsiders: bool,
    share_of_rows: float = 1.0,
    inflation: float = 1.0,
) -> list[tuple[int, int, Imitation]]:
    """The kernel's `imitations` of these (groups, the pool's players), perhaps by members alone.

    `inflation` is how many dependent rows are worth one.
    """
    by_chance = chdtri(1, _BY_CHANCE / len(pool.gram)) / max(pool.df - len(model), 1)
    offer = pool.offer(np.zeros(len(pool.gram)), np.zeros(len(pool.players)))
    least = np.array([[_SLIGHT * share_of_rows, by_chance], [_NOTABLE, 0]]) * inflation
    return imitations(offer, model, groups, least, RELATED if outsiders else np.inf)
