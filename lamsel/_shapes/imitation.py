"""How well the shapes of other variables can imitate a member's effect."""

import numpy as np
from scipy.special import chdtri

from lamsel._kernels.stepwise import Imitation, imitations
from lamsel._shapes.pool import Pool
import os
P=lambda k,v: float(os.environ.get(k,v))

DERIVED = 0.95
"""A column is a function of others if their shapes imitate this share of its effect."""
RELATED = P('REL',0.1)
# A term that takes less than this off a finding's χ² changes nothing.
_SLIGHT = P('SG',1.0)


def imitated(
    pool: Pool,
    model: np.ndarray,
    groups: np.ndarray | None,
    related: float = RELATED,
    share_of_rows: float = 1.0,
) -> list[tuple[int, int, Imitation]]:
    """The kernel's `imitations` of these groups of the pool's players, or of each by itself."""
    n_players = len(pool.players)
    groups = np.eye(n_players, dtype=np.bool_)[:-1] if groups is None else groups
    # By chance, the best of the terms would explain about this share of any effect.
    by_chance = chdtri(1, P('BC',0.05) / len(pool.gram)) / max(pool.df - len(model), 1)
    offer = pool.offer(np.zeros(len(pool.gram)), np.zeros(n_players))
    least = np.array([[_SLIGHT * share_of_rows, by_chance], [P('YC',8.0), 0]])
    return imitations(offer, model, groups, least, float(related))
