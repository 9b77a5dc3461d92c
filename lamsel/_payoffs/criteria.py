"""The paper's five payoffs. Each is higher for a better model."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from lamsel._kernels.cholesky import PERFECT
from lamsel._kernels.put_back import Rejoining, sweep_members
from lamsel._kernels.sweep import LINEAR, LOG, RECIPROCAL, Worth, sweep_orderings
from lamsel._kernels.workers import blocks
from lamsel._payoffs.holdout import FOLDS, HoldoutScorer
from lamsel._payoffs.payoff import Coalitions, Effort, Marginals, Payoff, Responses, Stage, joined
from lamsel._regression.blocked import WIDE
from lamsel._regression.subset import SubsetFit

# One task for a thread: long enough to be worth handing over, short enough for Ctrl-C.
_TASK_SIZE = 20_000_000


@dataclass(frozen=True)
class Fits:
    """Coalitions' regressions. For a GLM, deviances stand for sums of squares."""

    rss: np.ndarray
    rank: np.ndarray
    """Counting the intercept and the pre-set regressors."""
    tss: float
    n_rows: int
    log_likelihood: np.ndarray | None = None
    """None for least squares."""
    log_weights: float = 0.0
    held_mse: np.ndarray | None = None


class Criterion(Payoff):
    """A payoff that is a figure of the coalition's regression."""

    @abstractmethod
    def worth(self, fits: Fits) -> np.ndarray: ...


class InSample(Criterion):
    """A criterion of the form offset[rank] + slope[rank] * link(rss); see `Worth`."""

    effort = Effort((Stage(16, 1), Stage(48, 4), Stage(128, 16)), thin_draws=True)
    link: ClassVar[int]

    @abstractmethod
    def line(self, rank: np.ndarray, df: int, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
        """Slope and offset for each rank beyond a base that leaves `df` degrees of freedom."""

    def _line(self, coalitions: Coalitions) -> tuple[np.ndarray, np.ndarray]:
        fit = coalitions.fit
        return _line_up_to(
            self, coalitions.max_rank + fit.widest, fit.df, fit.design.n_observations
        )

    def marginals(
        self, coalitions: Coalitions, targets: np.ndarray, responses: Responses
    ) -> Marginals:
        fit = coalitions.fit
        worth = Worth(self.link, *self._line(coalitions))
        if fit.widest > WIDE:
            return self._alone(fit, targets, responses, worth)

        def sweep(part: slice) -> Marginals:
            _, gram, gram_row = coalitions.gram_rows(coalitions.orderings[part])
            game = coalitions.for_kernel(part, gram_row, targets)
            return sweep_orderings(game, gram, responses.cross, responses.total, worth)

        size = (
            len(fit.outsiders)
            * (coalitions.max_rank + 1)
            * (len(responses.total) + coalitions.max_rank)
        )
        if size * len(coalitions.orderings) <= _TASK_SIZE:
            return sweep(slice(None))
        tasks = blocks(len(coalitions.orderings), _TASK_SIZE // size)
        return joined(fit.design.workers.map(sweep, tasks))

    def _alone(
        self, fit: SubsetFit, targets: np.ndarray, responses: Responses, worth: Worth
    ) -> Marginals:
        """On the empty coalition a player's columns are orthonormal, and need no sweep."""
        drops = np.add.reduceat(responses.cross**2, fit.starts[:-1])[targets]
        left, widths = np.maximum(1 - drops / responses.total, PERFECT), fit.widths[targets, None]
        after, before = (np.log(left), left, 1 / left)[self.link], self.link != LOG
        sums = worth.slope[widths] * after - worth.slope[0] * before
        sums += worth.offset[widths] - worth.offset[0]
        return Marginals(sums, sums.T[:1].copy(), np.ones((1, len(targets))))

    def put_back(self, coalitions: Coalitions, members: np.ndarray) -> Marginals:
        fit = coalitions.fit
        rows = fit.base_owner.searchsorted(members)
        variances = fit.inflation[rows]
        on_members = fit.coefficients_of_vectors(rows)
        rejoining = Rejoining(fit.coefficients[rows], variances, on_members, fit.cross, fit.rss)
        line = _line_up_to(self, coalitions.max_rank + 1, fit.df + 1, fit.design.n_observations)
        _, gram, gram_row = coalitions.gram_rows(coalitions.orderings)
        game = coalitions.for_kernel(slice(None), gram_row, members)
        return sweep_members(game, gram, rejoining, Worth(self.link, *line))

    def null_line(self, coalitions: Coalitions) -> tuple[np.ndarray, np.ndarray]:
        fit = coalitions.fit
        slope, offset = self._line(coalitions)
        widths, which = fit.distinct_widths
        rank = np.arange(coalitions.max_rank + 1)[:, None]
        chance = np.maximum(len(fit.outsiders) - widths + 1 - rank, 0)
        # With errors of variance 1, a coalition leaves its degrees of freedom as its rss.
        rss = (fit.df - rank).astype(float)

        def worth(rank: np.ndarray, rss: np.ndarray) -> np.ndarray:
            forms = np.log(rss), rss / (fit.df - coalitions.max_rank), fit.df / rss
            return offset[rank] + slope[rank] * forms[self.link]

        def value(drop: np.ndarray) -> np.ndarray:
            effect = worth(rank + widths, np.maximum(rss - drop, 0.5)) - worth(rank, rss)
            return coalitions.p_absent * (chance * effect).sum(axis=0) / chance.sum(axis=0)

        idle = value(0 * widths)
        return idle[which], ((value(widths) - idle) / widths)[which]


@lru_cache(256)
def _line_up_to(
    criterion: InSample, max_rank: int, df: int, n_rows: int
) -> tuple[np.ndarray, np.ndarray]:
    return criterion.line(np.minimum(np.arange(max_rank + 1), df - 1), df, n_rows)


class RSquared(InSample):
    name = "r2"
    link = LINEAR

    def worth(self, fits: Fits) -> np.ndarray:
        return 1 - fits.rss / fits.tss

    def line(self, rank: np.ndarray, df: int, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
        return np.full(len(rank), -1.0), np.zeros(len(rank))


class AdjustedRSquared(InSample):
    name = "adj_r2"
    link = LINEAR

    def worth(self, fits: Fits) -> np.ndarray:
        return 1 - fits.rss / (fits.n_rows - fits.rank) * ((fits.n_rows - 1) / fits.tss)

    def line(self, rank: np.ndarray, df: int, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
        return -df / (df - rank), np.zeros(len(rank))


class FStatistic(InSample):
    """0 for a model with no regressor."""

    name = "f"
    link = RECIPROCAL

    def worth(self, fits: Fits) -> np.ndarray:
        return (fits.tss / fits.rss - 1) * _df_ratio(fits.rank - 1, fits.n_rows - 1)

    def line(self, rank: np.ndarray, df: int, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
        ratio = _df_ratio(rank, df)
        return ratio, -ratio


def _df_ratio(rank: np.ndarray, df: int) -> np.ndarray:
    return np.where(rank > 0, (df - rank) / np.maximum(rank, 1), 0.0)


class NegativeBic(InSample):
    name = "bic"
    link = LOG

    def worth(self, fits: Fits) -> np.ndarray:
        n = fits.n_rows
        if fits.log_likelihood is not None:
            return 2 * fits.log_likelihood - fits.rank * np.log(n)
        constant = fits.log_weights - n * (np.log(2 * np.pi / n) + 1)
        return constant - n * np.log(fits.rss) - fits.rank * np.log(n)

    def line(self, rank: np.ndarray, df: int, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
        return np.full(len(rank), -float(n_rows)), -np.log(n_rows) * rank


class NegativeRmse(Criterion):
    """Out of sample: fitted on 80% of the rows and measured on the rest."""

    name = "rmse"
    effort = Effort((Stage(30, 1), Stage(60, 2), Stage(120, 5)))
    needs_rows = True
    held_out = True
    balanced = FOLDS

    def worth(self, fits: Fits) -> np.ndarray:
        assert fits.held_mse is not None
        return -np.sqrt(fits.held_mse)

    def marginals(
        self, coalitions: Coalitions, targets: np.ndarray, responses: Responses
    ) -> Marginals:
        return self.scorer(coalitions, targets)(responses)

    def scorer(self, coalitions: Coalitions, targets: np.ndarray) -> HoldoutScorer:
        return HoldoutScorer(coalitions, targets)


CRITERIA: dict[str, Criterion] = {
    criterion.name: criterion
    for criterion in (RSquared(), AdjustedRSquared(), FStatistic(), NegativeBic(), NegativeRmse())
}
