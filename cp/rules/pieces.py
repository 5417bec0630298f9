"""A solution of a large rule model, found for a few visits at a time while those before them keep their values."""

from collections.abc import Mapping
from dataclasses import replace

from routesat.cp.rules.fit import Fit, Numbered, fit_part
from routesat.cp.rules.model import RuleModel
from routesat.cp.rules.parts import Part
from routesat.cp.solver import SolveLimits
from routesat.model.deadline import OutOfTime
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.rules import RuleSolution

_CONSTRAINTS = 2000  # in one piece, roughly
_FEWEST, _MOST = 12, 60  # visits in one piece
_NARROW = 0.2  # of the widest window
_MOST_STEPS_BACK = 3  # pieces that are solved again with one that has no solution


def fit_in_pieces(
    rule_model: RuleModel, times: ReducedProblem, routes: Numbered, leg_cost: float, limits: SolveLimits
) -> Fit:
    """As `fit`, with the limit on deterministic time for each piece. Without routes, any solution is found."""
    starts = {v: time for route in routes.values() for v, time in zip(route.visits, route.times[1:], strict=False)}
    visits, structure = _in_turn(rule_model, starts), rule_model.structure
    size = max(_FEWEST, min(_MOST, _CONSTRAINTS * len(visits) // len(structure.rows)))
    values = [domain[0] for domain in structure.domains]
    values[rule_model.true.index] = 1
    found: RuleSolution | None = None
    gone, spent = set[int](), 0.0
    try:
        for end in range(size, len(visits) + size, size):
            for steps_back in range(_MOST_STEPS_BACK + 1):
                begin = max(0, end - size * (steps_back + 1))
                part = Part(rule_model, values, visits[begin:end], limits.deadline, pending=visits[end:])
                gone.difference_update(visits[begin:end])
                held = found.fixings.starts if found else {}
                held = {v: held[v] for v in visits[:begin] if v in held and v not in gone}
                longer = replace(limits, deterministic_time=limits.deterministic_time * 2**steps_back)
                piece = fit_part(part, times, routes, leg_cost, longer, held)
                spent += piece.deterministic_time
                if piece.rule_solution:
                    break
            else:
                return Fit(None, set(), spent)
            found, values = piece.rule_solution, piece.rule_solution.values
            gone |= piece.gone
    except OutOfTime:
        return Fit(None, set(), spent)
    return Fit(found, gone, spent)


def _in_turn(rule_model: RuleModel, starts: Mapping[int, float]) -> list[int]:
    """The visits with narrow windows, which have the least choice, and then the others; each in the order of time."""
    domains, scale = rule_model.structure.domains, rule_model.grid.scale
    spans = {v: (domains[start.index][0], domains[start.index][-1]) for v, start in rule_model.starts.items()}
    narrow = _NARROW * max(closes - opens for opens, closes in spans.values())

    def turn(v: int) -> tuple[bool, float]:
        opens, closes = spans.get(v, (0, 0))
        return closes - opens > narrow, starts.get(v, closes / scale)

    return sorted(sorted(rule_model.reads.visits), key=turn)
