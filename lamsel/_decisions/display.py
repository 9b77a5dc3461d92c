"""λ for members that passed without a test. It decides nothing, so few orderings will do."""

import numpy as np

from lamsel._decisions.coalitions import estimates, with_one_more
from lamsel._decisions.draws import real_response
from lamsel._decisions.evidence import Evidence
from lamsel._decisions.outcome import Verdict, without
from lamsel._regression.subset import Members

# Enough for two digits of a large λ.
_ORDERINGS = 10


def explained(
    evidence: Evidence, members: Members, thresholds: dict[int, float]
) -> dict[int, Verdict]:
    """The members' verdicts, each with its λ and the outsiders' threshold for its width."""
    verdicts = {member: evidence.member(members, member) for member in members}
    untested = [member for member in members if np.isnan(verdicts[member].value)]
    shared = _together(evidence, members, untested) if untested and 1 in thresholds else {}
    for member in untested:
        if member in shared:
            verdicts[member] = Verdict(verdicts[member].p_value, *shared[member], thresholds[1])
        else:
            verdicts[member] = _by_itself(evidence, members, member, thresholds)
    return verdicts


def _count(evidence: Evidence, members: Members) -> int:
    settings = evidence.settings
    first = settings.plan(evidence.model.fit(members))[0]
    return settings.n_orderings or min(first.orderings, _ORDERINGS)


def _together(
    evidence: Evidence, members: Members, wanted: list[int]
) -> dict[int, tuple[float, float]]:
    """λ and its error on the outsiders' own orderings, for lone columns."""
    model, settings = evidence.model, evidence.settings
    fit = model.fit(members)
    chosen = np.intersect1d((np.bincount(fit.base_owner + 1)[1:] == 1).nonzero()[0], wanted)
    coalitions = settings.coalitions(fit, _count(evidence, members))
    marginals = settings.payoff.put_back(coalitions, chosen)
    if marginals is None:
        return {}
    values, errors = estimates(with_one_more(coalitions), marginals)
    return dict(zip(chosen.tolist(), zip(values[:, 0], errors, strict=True), strict=True))


def _by_itself(
    evidence: Evidence, members: Members, member: int, thresholds: dict[int, float]
) -> Verdict:
    settings, rest = evidence.settings, without(members, member)
    verdict, fit = evidence.member(members, member), evidence.model.fit(rest)
    position = fit.position(member)
    if position is None:
        return verdict
    threshold = thresholds.get(int(fit.widths[position]))
    if threshold is None:
        drawn = evidence.by_draws(members, member, resolve=False)
        return drawn._replace(p_value=verdict.p_value, close=False)
    coalitions = settings.coalitions(fit, _count(evidence, rest))
    response = real_response(fit, settings.payoff)
    marginals = settings.payoff.marginals(coalitions, np.array([position]), response)
    value, error = estimates(coalitions, marginals, settings.payoff.balanced)
    return Verdict(verdict.p_value, value.item(), error.item(), threshold)
