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
_FEWEST, _MOST = 12, 60  # visits in the largest piece
_NARROW = 0.2  # of the widest window
_MOST_FAILURES = 4  # in a row


def fit_in_pieces(
    rule_model: RuleModel, times: ReducedProblem, routes: Numbered, leg_cost: float, limits: SolveLimits
) -> Fit:
    """As `fit`, with the limit on deterministic time for each piece. Without routes, any solution is found."""
    starts = {v: time for route in routes.values() for v, time in zip(route.visits, route.times[1:], strict=False)}
    visits, structure = _in_turn(rule_model, starts), rule_model.structure
    size = largest = max(_FEWEST, min(_MOST, _CONSTRAINTS * len(visits) // len(structure.rows)))
    values = [domain[0] for domain in structure.domains]
    values[rule_model.true.index] = 1
    found: RuleSolution | None = None
    gone, spent, done, failures = set[int](), 0.0, 0, 0
    while done < len(visits):
        # A piece that is too hard is halved. One that cannot be, or has no solution, frees earlier visits again.
        begin, end = max(0, done - _FEWEST * failures), done + size
        try:
            part = Part(rule_model, values, visits[begin:end], limits.deadline, pending=visits[end:])
        except OutOfTime:
            return Fit(None, set(), spent)
        fixed = found.fixings.starts if found else {}
        held = {v: fixed[v] for v in visits[:begin] if v in fixed and v not in gone}
        longer = replace(limits, deterministic_time=limits.deterministic_time * 2**failures)
        piece = fit_part(part, times, routes, leg_cost, longer, held)
        spent += piece.deterministic_time
        if piece.rule_solution:
            found, values, done, failures = piece.rule_solution, piece.rule_solution.values, end, 0
            gone = gone.difference(visits[begin:end]) | piece.gone
        elif (piece.is_finished or size == 1) and (failures := failures + 1) > _MOST_FAILURES:
            return Fit(None, set(), spent)
        size = min(largest, size + 1 + size // 4) if piece.is_finished else max(1, min(size, len(visits) - begin) // 2)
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
