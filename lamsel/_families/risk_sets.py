"""Who is at risk at each time, and Efron's treatment of events that share one."""

import numpy as np

# More tied events than this are taken in as many even groups, which changes no printed digit.
_MOST_TIED = 2000


class RiskSets:
    """A *slot* is a time within a stratum. Efron gives each of a slot's d events a *turn*, at which
    a share of 0, 1/d, 2/d, ... of them has left the risk set.

    Attributes
    ----------
    slot : (rows,)
    turn_slot, gone, mass : (turns,)
        A turn's slot, that share, and the weight of the events that it stands for.
    """

    def __init__(
        self,
        time: np.ndarray,
        stratum: np.ndarray,
        event: np.ndarray,
        frequencies: np.ndarray,
        weights: np.ndarray,
    ) -> None:
        self._event, self._order = event, np.lexsort((time, stratum))
        time, stratum = time[self._order], stratum[self._order]
        new = np.append(True, (time[1:] != time[:-1]) | (stratum[1:] != stratum[:-1]))
        self._starts, self._stratum = new.nonzero()[0], stratum[new]
        self.slot = (new.cumsum() - 1)[self._order.argsort()]
        tied = np.bincount(self.slot, event * frequencies)
        turns = np.minimum(tied, _MOST_TIED).astype(np.int64)
        self.turn_slot = slot = np.arange(len(turns)).repeat(turns)
        self._with_events = turns.nonzero()[0]
        self._first_turns = (turns.cumsum() - turns)[self._with_events]
        place = np.arange(len(slot)) - self._first_turns.repeat(turns[self._with_events])
        self.gone = (place + 0.5) / turns[slot] - 0.5 / tied[slot]
        self.mass = np.bincount(self.slot, event * weights)[slot] / turns[slot]

    def of_slots(self, values: np.ndarray) -> np.ndarray:
        """(..., rows) summed to (..., slots)."""
        return np.add.reduceat(values.take(self._order, axis=-1), self._starts, axis=-1)

    def of_turns(self, values: np.ndarray) -> np.ndarray:
        """(..., turns) summed to (..., slots)."""
        sums = np.zeros((*values.shape[:-1], len(self._starts)))
        if len(self._first_turns):
            sums[..., self._with_events] = np.add.reduceat(values, self._first_turns, axis=-1)
        return sums

    def at_risk(self, values: np.ndarray) -> np.ndarray:
        """(..., turns): the rows' values, summed over each turn's risk set."""
        later = _running(self.of_slots(values)[..., ::-1], self._stratum[::-1])[..., ::-1]
        leaving = self.of_slots(values * self._event)
        return later[..., self.turn_slot] - self.gone * leaving[..., self.turn_slot]

    def lived_through(self, values: np.ndarray) -> np.ndarray:
        """(..., rows): the turns' values, summed over those at which each row is at risk."""
        so_far = _running(self.of_turns(values), self._stratum)
        missed = self.of_turns(values * self.gone)
        return so_far[..., self.slot] - self._event * missed[..., self.slot]


def _running(values: np.ndarray, stratum: np.ndarray) -> np.ndarray:
    """Cumulative sums within strata, by doubling: subtracting would lose the small ones."""
    if stratum[0] == stratum[-1]:
        return values.cumsum(axis=-1)
    sums, reach = values.copy(), 1
    while (same := stratum[reach:] == stratum[:-reach]).any():
        sums[..., reach:] += sums[..., :-reach] * same
        reach *= 2
    return sums
