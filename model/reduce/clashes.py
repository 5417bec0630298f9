"""Dependencies that cannot hold whatever the routes, found by narrowing and told in the user's words."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from routesat.model.deadline import Deadline
from routesat.model.dependencies import DEMANDS, Gap, OneOf, Shipment
from routesat.model.figures import TOLERANCE, figure
from routesat.model.plan import Conflict
from routesat.model.problem import Problem
from routesat.model.reduce.lags import Lag, chain_to, families, push

Bounds = Mapping[int, tuple[float, float]]


class _Clash(NamedTuple):
    chain: list[Lag]
    miss: float
    circular: bool

    @property
    def visits(self) -> list[int]:
        return list(dict.fromkeys(v for lag in self.chain for v in (lag.first, lag.then)))


def exceeds(amount: float, limit: float) -> bool:
    """By more than the checker's tolerance and the rounding error of a sum together."""
    return amount > limit + TOLERANCE + 1e-14 * abs(limit)


def lag_conflict(problem: Problem, lags: list[Lag], bounds: Bounds, deadline: Deadline) -> Conflict | None:
    """`bounds` are the earliest and latest start that any vehicle could give each visit of the lags.

    The deadline only ends the search for a smaller clash. Every clash is found, since narrowing relies on that.
    """
    for family in families(lags):
        if clash := _clash(family, bounds):
            return _explained(problem, _smallest(family, clash, bounds, deadline), bounds)
    return None


def _clash(lags: list[Lag], bounds: Bounds) -> _Clash | None:
    times, causes, cycle = push(lags, {v: bounds[v][0] for lag in lags for v in (lag.first, lag.then)})
    if cycle:
        return _Clash(cycle, sum(lag.least for lag in cycle), True)
    late = (
        _Clash(chain_to(causes, v), times[v] - bounds[v][1], False) for v in causes if exceeds(times[v], bounds[v][1])
    )
    return min(late, key=lambda clash: len(clash.chain), default=None)


def _smallest(lags: list[Lag], clash: _Clash, bounds: Bounds, deadline: Deadline) -> _Clash:
    for v in clash.visits[:200]:
        if deadline.has_passed:
            break
        rest = set(clash.visits) - {v}
        clash = _clash([lag for lag in lags if lag.first in rest and lag.then in rest], bounds) or clash
    return clash


def _explained(problem: Problem, clash: _Clash, bounds: Bounds) -> Conflict:
    positions = sorted({lag.dependency for lag in clash.chain})
    first, last = clash.chain[0].first, clash.chain[-1].then
    name, other = (repr(problem.visits[v].id) for v in (first, last))
    if clash.circular:
        ending = f"So {name} would have to start {figure(clash.miss)} after itself."
    else:
        ending = (
            f"{name} cannot start before {problem.moment(bounds[first][0])}, so {other} cannot start before "
            f"{problem.moment(bounds[last][1] + clash.miss)}; but its window and the shifts need it to start by "
            f"{problem.moment(bounds[last][1])}. They miss by {figure(clash.miss)}."
        )
    visits = tuple(problem.visits[v].id for v in clash.visits)
    return Conflict(visits, tuple(positions), f"{in_words(problem, positions)}. {ending}")


def in_words(problem: Problem, positions: Iterable[int]) -> str:
    return "; ".join(f"{_described(problem, d)} (dependency {d})" for d in positions)


def _described(problem: Problem, position: int) -> str:
    dependency = problem.dependencies[position]
    if isinstance(dependency, Shipment):
        ride = "" if dependency.max_ride is None else f" within its max_ride of {figure(dependency.max_ride)}"
        return f"one vehicle must take the shipment from {dependency.first!r} to {dependency.then!r}{ride}"
    if isinstance(dependency, OneOf):
        how_many = "exactly one" if dependency.skip_cost is None else "no more than one"
        return f"{how_many} of {listed(dependency.visits)} must be served"
    if not isinstance(dependency, Gap):
        return f"{listed(dependency.visits)} must {DEMANDS[dependency.type]}"
    low, high = (math.nan if limit is None else limit for limit in (dependency.min, dependency.max))
    if math.isnan(low) or math.isnan(high):
        amount = f"at most {figure(high)}" if math.isnan(low) else f"at least {figure(low)}"
    else:
        amount = figure(low) if low == high else f"{figure(low)} to {figure(high)}"
    return f"{dependency.then!r} must start {amount} after {dependency.first!r} {dependency.after}s"


def listed(names: Sequence[str]) -> str:
    *most, last = map(repr, names)
    return f"{', '.join(most)} and {last}" if most else last
