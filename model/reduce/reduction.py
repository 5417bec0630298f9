"""The one way from a problem to what the solver works on."""

from collections.abc import Sequence

from routesat.model.deadline import NEVER, Deadline
from routesat.model.features import Features
from routesat.model.plan import Conflict
from routesat.model.problem import Problem
from routesat.model.reduce.frame import framed
from routesat.model.reduce.screen import screen
from routesat.model.reduce.times import Times
from routesat.model.rules import AnyRule, Reads, route_rules


def reduced(
    problem: Problem, reads: Reads | None = None, *, rules: Sequence[AnyRule] = (), deadline: Deadline = NEVER
) -> Times | Conflict:
    """The reduced times of the problem in the solver's frame, or a quick proof that it has no plan.

    `reads` is what users' rules ask about. Their costs are of unknown size, so with rules no cost is scaled.
    The search for a proof ends at the deadline.
    """
    problem = framed(problem, scales_costs=not (rules or reads), route_rules=route_rules(rules))
    features = Features.of(problem)
    return screen(problem, features, deadline) or Times(problem, features, reads=reads, deadline=deadline)
