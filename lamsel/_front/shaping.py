"""From a problem to the one that is decided: on its scale, and with the shapes that it asks for."""

from collections.abc import Callable
from dataclasses import replace

from lamsel._choices import PAPER_RULES
from lamsel._data.problem import Bend, Problem
from lamsel._decisions.calibrated import Decision
from lamsel._decisions.proposal import Proposal, propose
from lamsel._decisions.settings import Settings
from lamsel._findings.claims import Findings, find
from lamsel._front.assembly import build_model, decide, settings_for
from lamsel._front.options import Options, payoff_kind
from lamsel._notes import Note
from lamsel._options import OPTIONS
from lamsel._payoffs.criteria import CRITERIA
from lamsel._record import Shapes
from lamsel._regression.subset import Members, SubsetFit
from lamsel._shapes.columns import Shape, with_shapes
from lamsel._shapes.contest import Contest
from lamsel._shapes.gather import Gathered, gather
from lamsel._shapes.notes import missed_curve_notes, search_notes
from lamsel._shapes.partners import with_partners
from lamsel._shapes.scale import rescaled
from lamsel._shapes.search import FEWEST_DF, ROUNDS, search
from lamsel._shapes.views import Contests, united


def may_bend(options: Options) -> bool:
    """The paper's rules are for lines, and a payoff of the user's own has its own shapes."""
    return options.rule not in PAPER_RULES and payoff_kind(options.payoff) == "built-in"


def _settings(problem: Problem, options: Options) -> Settings:
    return settings_for(problem, CRITERIA[options.payoff], options)


def on_its_scale(problem: Problem, options: Options, threads: int) -> tuple[Problem, str]:
    """The problem to decide, and "identity", "log" or "logit"."""

    def fitted(asked: Problem) -> SubsetFit:
        model = build_model(asked, threads)
        quick = replace(_settings(asked, options), averages=False)
        return model.fit(propose(model, quick).members)

    free = options.family == "auto" and options.curves is not False and may_bend(options)
    if not free or problem.family != "gaussian" or "offset" in problem.role_names:
        return problem, "identity"
    # A logit can't absorb fixed effects, and has no RMSE.
    return rescaled(problem, fitted, logit=not problem.absorb and options.payoff != "rmse")


class Shaping:
    """One problem on its way to a decision. `bend` comes first, then `decide`, then `weigh`.

    Attributes
    ----------
    lines : Problem
        As it was given.
    problem, model
        With the shapes' columns too, once they are in.
    proposal : Proposal or None
        Of `model`, if the search for shapes needed one.
    """

    def __init__(self, problem: Problem, options: Options, threads: int) -> None:
        self.lines = self.problem = problem
        self._options, self._threads = options, threads
        self.model = build_model(problem, threads)
        self.proposal: Proposal | None = None
        self.shapes: list[Shape] = []
        self.notes: list[Note] = []
        self._gathered: Gathered | None = None
        self._contested = False
        if may_bend(options):
            self._search()

    def _search(self) -> None:
        problem, straight = self.lines, self._options.curves is False
        settings = _settings(problem, self._options)
        self.proposal = propose(self.model, settings)
        views = self.model.views(self.proposal.members)
        fit = views[0]
        if fit.exhausted or len(fit.base) + len(fit.outsiders) == 1:
            return
        self.notes += () if straight else search_notes(problem, fit.df >= FEWEST_DF)
        if fit.df < FEWEST_DF:
            return
        # The tests that follow don't allow for the choice of shapes, so it is never lax.
        level = min(settings.level, OPTIONS["alpha"].default)
        # A warning needs only to know that there is a curve.
        rounds, exact = 1 if straight else ROUNDS, self.model.exact(settings.errors.independent)
        found: list[Shape] = []
        for view in views:
            if (gathered := gather(problem, view)) is None:
                return
            more = search(
                problem, gathered, view, settings.errors, level / len(views), rounds, exact
            )
            found = united(found, more, problem.X)
        if straight:
            self.notes += missed_curve_notes(problem, found)
        else:
            self._contested = True
            # A likelihood's working rows belong to this fit alone.
            self.shapes = found
            self._gathered = gathered if self.model.family.least_squares else None

    def bend(self) -> None:
        if self.shapes:
            # The old model's copy of X goes before the next copies are made.
            del self.model
            self.problem, self.proposal = with_shapes(self.lines, self.shapes), None
            self.model = build_model(self.problem, self._threads)

    def decide(self, tick: Callable[[], object]) -> Decision:
        return decide(self.problem, self.model, self._options, tick, self.proposal)

    def weigh(self, decision: Decision) -> tuple[Decision, Findings | None]:
        """The findings, and the decision with any member that acts only in another's product."""
        model, (outcome, _, settings) = self.model, decision
        if settings is None:
            return decision, None
        found = find(model, {m: outcome.verdicts[m].p_value for m in outcome.members}, settings)
        if not self._contested or not outcome.members:
            return decision, found
        if (contest := self._contest(outcome.members, settings)) is None:
            return decision, found
        members, number = model.original[list(outcome.members)].tolist(), model.original.argsort()
        found, partners = with_partners(
            self.lines, self.shapes, contest, found.renumbered(model.original), members
        )
        for player in sorted(partners.keys() - members, key=number.__getitem__):
            outcome = outcome.with_member(int(number[player]), partners[player])
        found = contest.survivors(found, [*members, *partners])
        return decision._replace(outcome=outcome), found.renumbered(number)

    def _contest(self, members: Members, settings: Settings) -> Contest | Contests | None:
        each, searched, self._gathered = list[Contest](), self._gathered, None
        errors, exact = settings.errors, self.model.exact(settings.errors.independent)
        for fit in self.model.views(members, for_rivals=True):
            if fit.exhausted:
                return None
            gathered = searched if searched and searched.has(fit) else gather(self.lines, fit)
            if gathered is None:
                return None
            each.append(
                Contest(self.lines, self.shapes, fit, errors, settings.level, gathered, exact)
            )
        return each[0] if len(each) == 1 else Contests(each)

    def described(self, decision: Decision, scale: str) -> Shapes:
        """The clear shapes among the selected and pre-set columns, by name."""
        problem, members = self.lines, decision.outcome.members
        inside = {-1, *self.model.original[list(members)].tolist()}
        used = [
            shape.columns
            for shape in self.shapes
            if shape.clear and inside.issuperset(problem.owner[list(shape.columns)].tolist())
        ]
        used += [
            (column,)
            for column, name in enumerate(problem.columns)
            if isinstance(name, Bend) and problem.owner[column] in inside
        ]
        named = list(dict.fromkeys(tuple(map(problem.name_of, each)) for each in sorted(used)))
        bent = self.shapes or scale != "identity"
        return Shapes(
            scale,
            curved=list(dict.fromkeys(each[0] for each in named if len(set(each)) == 1)),
            together=[each for each in named if len(set(each)) > 1],
            r_squared=self.model.r_squared(members) if bent else None,
        )
