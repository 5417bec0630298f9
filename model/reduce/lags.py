"""Dependencies as lags, and the reductions of Dohn, Rasmussen and Larsen (2011) that follow from them."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

from routesat.model.deadline import Deadline
from routesat.model.dependencies import Gap, Shipment
from routesat.model.problem import Problem

_SLACK = 1e-7  # a bound that moves by less has not moved


class Lag(NamedTuple):
    """start(first) + least <= start(then), if both are served.

    A lag that counts from or to the end of a service may depend on the vehicle that comes. `least` is then its weakest
    value over all vehicle types, so it holds in every plan, and `given` is its true value.
    """

    first: int
    then: int
    least: float
    dependency: int  # its position in `Problem.dependencies`
    adds: bool = False  # It grows by as much as the service of `first` is longer than its shortest.
    subtracts: bool = False  # It grows by as much as the service of `then` is shorter than its longest.

    def given(self, problem: Problem, first_service: float, then_service: float) -> float:
        """The true lag when the two visits take these times."""
        longer = first_service - problem.shortest_service[self.first]
        shorter = problem.longest_service[self.then] - then_service
        return self.least + self.adds * longer + self.subtracts * shorter

    def strongest(self, problem: Problem) -> float:
        """The most that the true lag can be."""
        return self.given(problem, problem.longest_service[self.first], problem.shortest_service[self.then])

    def mirrored(self) -> "Lag":
        """The weakest lag when time runs backwards."""
        return Lag(self.then, self.first, self.least, self.dependency)


def lags_of(problem: Problem) -> list[Lag]:
    def from_end(first: int, then: int, least: float) -> Lag:
        """end(first) + least <= start(then)"""
        return Lag(first, then, problem.shortest_service[first] + least, d, adds=problem.service_varies(first))

    def to_end(first: int, then: int, least: float) -> Lag:
        """start(first) + least <= end(then)"""
        return Lag(first, then, least - problem.longest_service[then], d, subtracts=problem.service_varies(then))

    lags = []
    for d, dependency in enumerate(problem.dependencies):
        visits = [problem.positions[name] for name in dependency.visits]
        if isinstance(dependency, Gap):
            (first, then), after_end = visits, dependency.after == "end"
            if (least := dependency.min) is not None:
                lags.append(from_end(first, then, least) if after_end else Lag(first, then, least, d))
            if (most := dependency.max) is not None:
                lags.append(to_end(then, first, -most) if after_end else Lag(then, first, -most, d))
        elif isinstance(dependency, Shipment) and dependency.max_ride is not None:  # Else its route keeps the order.
            first, then = visits
            hurried = problem.leg_costs.least_travel_factor * problem.shortest_service[first]
            lags += [to_end(then, first, -dependency.max_ride), Lag(first, then, hurried, d)]
        elif dependency.type == "sync":
            lags += [Lag(a, b, 0.0, d) for a, b in permutations(visits, 2)]
        elif dependency.type == "overlap":
            lags += [to_end(a, b, 0.0) for a, b in permutations(visits, 2)]
    return lags


def binding(problem: Problem, lags: Iterable[Lag]) -> list[Lag]:
    """The lags between visits that every plan serves."""
    return [lag for lag in lags if lag.first not in problem.optional and lag.then not in problem.optional]


class Pushed(NamedTuple):
    times: dict[int, float]
    causes: dict[int, Lag]  # the lag that last moved each visit
    cycle: list[Lag]  # of positive length, if one was met; `times` then mean nothing


def push(lags: Iterable[Lag], floors: Mapping[int, float]) -> Pushed:
    """The earliest times that keep the lags, none below its floor. A visit without a floor is reached or left out."""
    leaving = defaultdict(list)
    for lag in lags:
        leaving[lag.first].append(lag)
    times, depth = dict(floors), dict.fromkeys(floors, 0)
    causes: dict[int, Lag] = {}
    queue, queued = deque(times), set(times)
    while queue:
        queued.remove(u := queue.popleft())
        for lag in leaving[u]:
            noise = 1e-15 * (abs(times[u]) + abs(lag.least)) if math.isfinite(times[u]) else 0.0
            if times[u] + lag.least > times.get(lag.then, -math.inf) + _SLACK + noise:
                times[lag.then], causes[lag.then], depth[lag.then] = times[u] + lag.least, lag, depth[u] + 1
                # Looking only at depths that are powers of two keeps long chains cheap.
                if depth[lag.then].bit_count() == 1 and (cycle := _cycle(causes, lag.then)):
                    return Pushed(times, causes, cycle)
                if lag.then not in queued:
                    queue.append(lag.then)
                    queued.add(lag.then)
    return Pushed(times, causes, [])


def _cycle(causes: Mapping[int, Lag], v: int) -> list[Lag]:
    seen: dict[int, int] = {}
    while v in causes and v not in seen:
        seen[v], v = len(seen), causes[v].first
    return [causes[u] for u in reversed(list(seen)[seen[v] :])] if v in seen else []


def chain_to(causes: Mapping[int, Lag], v: int) -> list[Lag]:
    chain = []
    while v in causes:
        chain.append(causes[v])
        v = causes[v].first
    return chain[::-1]


def narrow(lags: list[Lag], windows: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Windows without the times that the lags rule out. The lags must be able to hold."""
    linked = sorted({v for lag in lags for v in (lag.first, lag.then)})
    opens = push(lags, {v: windows[v][0] for v in linked}).times
    closes = push(map(Lag.mirrored, lags), {v: -windows[v][1] for v in linked}).times
    return [(opens[v], max(opens[v], -closes[v])) if v in opens else window for v, window in enumerate(windows)]


def families(lags: Iterable[Lag]) -> Iterator[list[Lag]]:
    """The lags, grouped so that no chain links two groups."""
    touching = defaultdict(list)
    for lag in lags:
        touching[lag.first].append(lag)
        touching[lag.then].append(lag)
    while touching:
        stack = [next(iter(touching))]
        family: dict[Lag, None] = {}
        while stack:
            for lag in touching.pop(stack.pop(), ()):
                family[lag] = None
                stack += lag.first, lag.then
        yield list(family)


def longest_gaps(lags: list[Lag], deadline: Deadline, largest_family: int = 600) -> dict[tuple[int, int], float]:
    """For linked visits (a, b), the most that b can start after a.

    In a huge family, or past the deadline, only direct lags count.
    """
    gaps: dict[tuple[int, int], float] = {}
    for family in families(lags):
        if len(family) > largest_family or deadline.has_passed:
            gaps |= {(lag.then, lag.first): -lag.least for lag in sorted(family, key=lambda lag: lag.least)}
            continue
        for b in {lag.first for lag in family}:
            gaps |= {(a, b): -time for a, time in push(family, {b: 0.0}).times.items() if a != b}
    return gaps
