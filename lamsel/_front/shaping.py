"""From a problem to the one that is decided: on its scale, and with the shapes that it asks for."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import chdtrc

from lamsel._data.problem import Problem
from lamsel._decisions.calibrated import Decision
from lamsel._decisions.outcome import Step, Verdict, joined
from lamsel._decisions.proposal import Proposal, propose
from lamsel._decisions.settings import Settings
from lamsel._findings.claims import Findings, find
from lamsel._findings.posterior import linear_fit
from lamsel._front.assembly import build_model, decide, settings_for
from lamsel._front.options import Options
from lamsel._payoffs.criteria import CRITERIA
from lamsel._regression.model import Model
from lamsel._regression.subset import SubsetFit
from lamsel._shapes.columns import Shape, with_shapes
from lamsel._shapes.contest import Contest
from lamsel._shapes.gather import gather
from lamsel._shapes.pool import Pool, Rows
from lamsel._shapes.scale import rescaled
from lamsel._shapes.search import FEWEST_DF, search


@dataclass
class Shaped:
    """A model on its way to a decision."""

    lines: Problem
    """The problem before any shape joined it."""
    problem: Problem
    model: Model
    proposal: Proposal | None = None
    shapes: list[Shape] = field(default_factory=list)
    checked: bool = False
    """Whether there were rows enough to look for shapes."""
    gathered: tuple[Pool, Rows] | None = None


def _settings(problem: Problem, options: Options) -> Settings:
    return settings_for(problem, CRITERIA[options.payoff], options)


def on_its_scale(problem: Problem, options: Options, threads: int) -> tuple[Problem, str]:
    def fitted(asked: Problem) -> SubsetFit:
        model = build_model(asked, threads)
        quick = replace(_settings(asked, options), averages=False)
        return model.fit(propose(model, quick).members)

    scaled, scale = rescaled(problem, fitted)
    # The RMSE payoff is for least squares.
    return (problem, "identity") if (scale, options.payoff) == ("logit", "rmse") else (scaled, scale)


def looked_at(problem: Problem, model: Model, options: Options) -> Shaped:
    """The linear model, with the shapes that the data ask for still outside it."""
    settings = _settings(problem, options)
    proposal = propose(model, settings)
    shaped, fit = Shaped(problem, problem, model, proposal), linear_fit(model, proposal.members)
    shaped.checked = fit.exhausted or fit.df >= FEWEST_DF
    if shaped.checked and not fit.exhausted and len(fit.base) + len(fit.outsiders) > 1:
        pool, rows = gather(problem, fit)
        shaped.shapes = search(problem, pool, rows, fit, settings.errors, settings.level)
        # A GLM's rows belong to this fit alone.
        shaped.gathered = (pool, rows) if fit.glm is None else None
    return shaped


def bend(shaped: Shaped, threads: int) -> None:
    """Put the shapes into the model, unless all could be luck."""
    if not any(shape.clear for shape in shaped.shapes):
        shaped.shapes = []
        return
    # The old model's copy of X goes before the next copies are made.
    del shaped.model
    shaped.problem, shaped.proposal = with_shapes(shaped.lines, shaped.shapes), None
    shaped.model = build_model(shaped.problem, threads)


def decided(shaped: Shaped, options: Options, tick: Callable[[], object]) -> Decision:
    return decide(shaped.problem, shaped.model, options, tick, shaped.proposal)


def weighed(shaped: Shaped, decision: Decision) -> tuple[Decision, Findings | None]:
    """The findings, and the decision with those members that act only in another's product."""
    model, (outcome, _, settings) = shaped.model, decision
    if settings is None:
        return decision, None
    found = find(model, {m: outcome.verdicts[m].p_value for m in outcome.members}, settings)
    fit = linear_fit(model, outcome.members)
    if not shaped.checked or not outcome.members or fit.exhausted:
        return decision, found
    contest = Contest(
        shaped.lines, shaped.shapes, fit, settings.errors, settings.level, shaped.gathered
    )
    found, members = _renumbered(found, model.original), model.original[list(outcome.members)]
    partners = {
        int(player)
        for shape in shaped.shapes
        if shape.clear and shape.owner in members
        for player in shaped.lines.owner[list(shape.columns)]
        if player not in (-1, shape.owner)
    } - {player for group in found.sets for player in group}
    number, joining = model.original.argsort(), {}
    if ordered := sorted(partners, key=number.__getitem__):
        strengths, widths = contest.strength(ordered)
        tails = 2 * model.n_players * chdtrc(widths, strengths.chi_square)
        joining = {p: tail for p, tail in zip(ordered, tails, strict=True) if tail <= settings.level}
    found = Findings([*found.sets, *((p,) for p in joining)], found.p_values | joining)
    found = _renumbered(contest.survivors(found, [*members, *joining]), number)
    for player, p_value in joining.items():
        if (new := int(number[player])) not in outcome.members:
            decision = decision._replace(outcome=decision.outcome.with_member(new, p_value / 2))
    return decision, found


def _renumbered(found: Findings, number: np.ndarray) -> Findings:
    sets = [tuple(number[list(group)].tolist()) for group in found.sets]
    return Findings(sets, {int(number[player]): p for player, p in found.p_values.items()})
