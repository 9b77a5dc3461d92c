"""Whether the errors could be Gaussian with one variance, as a posterior probability."""

import numpy as np
from scipy.special import expit, gammaln

from lamsel._payoffs.conditional import Conditional

# Three to one against constant variance, since wrongly assuming it breaks the error rate.
_PRIOR_LOG_ODDS = np.log(3.0)
_SLOPES = np.array([0.1, 0.3, 1.0, 3.0])[:, None]
_TAIL_DF = np.array([4.0, 4.0, 4.0, 10.0, 10.0])[:, None]
_TAIL_SCALE = np.array([0.2, 0.4, 0.55, 0.7, 0.8])[:, None]
_TAIL_CONSTANT = (
    gammaln((_TAIL_DF + 1) / 2) - gammaln(_TAIL_DF / 2) - np.log(_TAIL_DF * _TAIL_SCALE / 2) / 2
)[:, 0] + 0.5
_MOST_ROWS = 50_000


def chance_of_uneven_spread(given: Conditional, leverage: np.ndarray) -> float:
    """Weigh constant variance against heavy tails and against variances that follow the leading
    outsider or the weights. The residuals are taken with that outsider in the model, so that its
    effect is not mistaken for spread."""
    design, lead = given.design, int(given.strength.argmax())
    columns = given.outsider_rows(lead)
    residuals = given.residual_rows - (columns @ given.residual_rows) @ columns
    own = np.einsum("ij,ij->j", columns, columns)
    variables = given.outsiders[given.starts[lead] : given.starts[lead + 1]]
    raw = (design.combine(np.eye(len(variables)), variables) ** 2).sum(axis=0)
    room = 1 - leverage - own
    rows = (room > 1e-6).nonzero()[0]
    if len(rows) > _MOST_ROWS:
        rows = rows[np.argpartition(own[rows], -_MOST_ROWS)[-_MOST_ROWS:]]
    squares = residuals[rows] ** 2 / room[rows]
    if not squares.any():
        return 1.0
    squares /= squares.mean()
    n = len(rows)

    def evidence(variances: np.ndarray) -> float:
        scales = (squares / variances).mean(axis=1)
        return _log_mean(-(np.log(variances).sum(axis=1) + n * np.log(scales)) / 2)

    tails = np.log1p(squares / (_TAIL_DF * _TAIL_SCALE)).sum(axis=1)
    factors = [
        _log_mean(n * _TAIL_CONSTANT - (_TAIL_DF[:, 0] + 1) / 2 * tails),
        evidence(1 + _SLOPES * (own[rows] / own.mean())),
        evidence((1 + _SLOPES * np.sqrt(raw[rows] / raw.mean())) ** 2),
    ]
    if np.ptp(design.root_weights) > 0:
        factors.append(evidence(design.root_weights[None, rows] ** 2))
    return float(expit(_PRIOR_LOG_ODDS + _log_mean(np.array(factors))))


def _log_mean(logs: np.ndarray) -> float:
    return float(np.logaddexp.reduce(logs) - np.log(len(logs)))
