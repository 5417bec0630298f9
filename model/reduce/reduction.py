"""From a problem to what the solver works on, in one pass. Each step hands its result on to the next."""

from collections.abc import Sequence

from routesat.model.deadline import NEVER, Deadline
from routesat.model.features import Features
from routesat.model.plan import Conflict
from routesat.model.problem import Problem
from routesat.model.reduce.frame import framed
from routesat.model.reduce.lags import binding, lags_of, longest_gaps, narrow
from routesat.model.reduce.reduced_problem import ReducedProblem, stated_windows
from routesat.model.reduce.screen import screen
from routesat.model.rules import AnyRule, Reads, route_rules

_GAPS_SHARE = 0.3  # of the time that is left, since using the gaps later takes longer than finding them


def reduced(
    problem: Problem, reads: Reads | None = None, *, rules: Sequence[AnyRule] = (), deadline: Deadline = NEVER
) -> ReducedProblem | Conflict:
    """The reduced problem, or a quick proof that it has no plan. Past the deadline, less is proved and deduced.

    `reads` is what users' rules ask about. Their costs are of unknown size, so with rules no cost is scaled.
    """
    problem = framed(problem, scales_costs=not (rules or reads), route_rules=route_rules(rules))
    features, lags = Features.of(problem), lags_of(problem)
    binding_lags = binding(problem, lags)
    if conflict := screen(problem, features, binding_lags, deadline):
        return conflict
    windows = narrow(binding_lags, stated_windows(problem))
    gaps = longest_gaps(binding_lags, deadline.share(_GAPS_SHARE))
    return ReducedProblem(problem, features, lags, windows, gaps, reads)
