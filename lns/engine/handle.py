"""Python's handle on one plan in the kernels."""

import copy
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Self

import numpy as np

from routesat.lns.compiler.jit import prepare
from routesat.lns.core.pack import apply_fixings, copied, pack
from routesat.lns.core.records import EPS, INF, Floats, Ints
from routesat.lns.core.state import State
from routesat.lns.core.travel import fill_distances, fill_neighbours
from routesat.lns.core.volume import price_routes
from routesat.lns.moves import steps
from routesat.lns.timing.pack import enlarged, with_timing
from routesat.lns.tuning import Tuning
from routesat.model.itinerary import Itinerary
from routesat.model.problem import Problem
from routesat.model.reduce.times import Times
from routesat.model.rules import RuleSolution

if TYPE_CHECKING:
    from routesat.cp.rules.model import RuleModel

Routes = dict[int, tuple[int, ...]]  # the visits of each vehicle, by its number in the fleet


def _ints(values: Iterable[int] = ()) -> Ints:
    return np.fromiter(values, np.int32)


class Engine:
    """A current plan that the search changes, and the best one that it has held."""

    def __init__(
        self,
        problem: Problem,
        tuning: Tuning,
        announce: Callable[[], None] = lambda: None,
        rule_model: "RuleModel | None" = None,
    ) -> None:
        """`announce` is called if kernels must first be compiled."""
        self.problem, self.tuning = problem, tuning
        self.times, self.rule_model = (
            Times(rule_model.tightened, reads=rule_model.reads) if rule_model else Times(problem),
            rule_model,
        )
        self.rule_solution: RuleSolution | None = None  # of the users' rules, whose pins the kernels keep
        self.is_loose = rule_model is not None  # Some pins are off, so the plan may break those rules.
        bare = pack(self.times, tuning)
        self._bare = copied(bare, *bare.pool) if rule_model else bare
        self.state = with_timing(bare, self.times, tuning, {})
        self.compile_seconds = self._compile(announce)
        self._fill_tables()
        self.type_of: list[int] = self.state.routes.type[:-1].tolist()
        self._bind()
        self.timing_was_limited = False  # The last `itineraries` may have missed the best times.
        self.seed(0)

    def _bind(self) -> None:
        self.totals, self.control, self.best = self.state.totals[0], self.state.control[0], self.state.best[0]

    def _compile(self, announce: Callable[[], None]) -> float:
        s, floats, table = self.state, np.zeros(0), np.zeros((0, 0))
        calls = [
            (fill_distances, (s, table)),
            (fill_neighbours, (s, 0.0, 0, 0, table, table.astype(np.int32))),
            (steps.anneal, (s, 0, 0.0, 0.0, _ints())),
            (steps.assign, (s, _ints(), _ints(), _ints(), 0.0)),
            (steps.timetable, (s, floats)),
            (price_routes, (floats, _ints(), _ints(), floats, 0.0, table, floats)),
        ]
        return prepare(calls, announce)

    def _fill_tables(self) -> None:
        s, n = self.state, len(self.problem.visits)
        if len(s.travel.points) and len(s.travel.distance):
            fill_distances(s, s.travel.distance)
            np.divide(s.travel.distance, self.problem.travel.speed, out=s.travel.duration)
        scores = np.zeros((3, max(self.tuning.adjacent, self.tuning.neighbours)))
        for first in range(0, n, 200):
            fill_neighbours(
                s, self.tuning.wait_weight, first, min(n, first + 200), scores, np.zeros(scores.shape, np.int32)
            )

    def fork(self, thorough: bool = False) -> Self:
        """An independent copy, which shares only the tables that never change.

        A `thorough` one searches longer for the best times of linked routes.
        """
        twin = copy.copy(self)
        twin.state = copied(self.state)
        twin._bind()
        if thorough and twin.state.joint is not None:
            twin.tuning = replace(self.tuning, most_branches=4 * self.tuning.most_branches)
            twin.state.joint.now.most_branches = twin.tuning.most_branches
        return twin

    def pin(self, rule_solution: RuleSolution, loose: Collection[int] = ()) -> bool:
        """Begin an empty plan that keeps the witness's pins, but for those of the `loose` visits, if they can hold."""
        fixings = rule_solution.fixings.without(loose)
        if (times := self.times.fixed_starts(fixings.starts)) is None:
            return False
        state = copied(self._bare._replace(pool=self.state.pool), *self.state.pool)
        apply_fixings(state, times, fixings)
        state.control.random, state.best.improved = self.control.random, self.best.improved
        self.restore((with_timing(state, times, self.tuning, fixings.follows), rule_solution, bool(loose)))
        return True

    def checkpoint(self) -> tuple[State, RuleSolution | None, bool]:
        """What `pin` replaces. It stays as it is once `pin` has succeeded."""
        return self.state, self.rule_solution, self.is_loose

    def restore(self, checkpoint: tuple[State, RuleSolution | None, bool]) -> None:
        self.state, self.rule_solution, self.is_loose = checkpoint
        self._bind()

    def forget_best(self) -> None:
        """The next plan that is loaded counts as the best."""
        self.best.missing = len(self.problem.visits) + 1

    def seed(self, *entropy: int) -> None:
        self.random = np.random.default_rng([abs(number) for number in entropy])
        self.control.random = self.random.integers(1, 2**63)

    @property
    def score(self) -> float:
        """The current cost, with a penalty for each unserved visit."""
        return float(self.totals.cost + self.control.penalty * self.totals.shortfall) + self.rule_cost

    @property
    def rule_cost(self) -> float:
        return self.rule_solution.cost if self.rule_solution else 0.0

    def owed(self, routes: Routes | None = None) -> list[int]:
        """The optional visits that the witness counts as served, and that are on no route."""
        if not self.rule_solution or not self.rule_solution.fixings.served or self.is_loose:
            return []
        served = {v for route in (self.routes() if routes is None else routes).values() for v in route}
        return [v for v, promised in self.rule_solution.fixings.served.items() if promised and v not in served]

    def stranded(self) -> list[int]:
        """The visits that must be served, and are not on a route that has all its roads."""
        route = self.state.nodes.route[: len(self.problem.visits)]
        left = np.flatnonzero((route == len(self.type_of)) | (self.state.routes.missing_roads[route] > 0)).tolist()
        return [v for v in left if v not in self.problem.optional] + self.owed()

    @property
    def best_rank(self) -> tuple[int, float]:
        """Unserved visits, then cost."""
        owed = self.owed(self.best_routes()) if self.rule_solution and self.rule_solution.fixings.served else []
        return int(self.best.missing) + len(owed), float(self.best.cost) + self.rule_cost

    @property
    def leg_cost(self) -> float:
        """The mean cost of a leg of the current plan, fixed costs apart: the scale of a step's gains and losses."""
        routes = self.state.routes[:-1]
        used = routes.stops > 0
        fixed = self.state.vehicle_types.fixed[routes.type[used]].sum()
        variable = self.totals.cost - routes.missing_roads.sum() * self.control.penalty - 0.9 * fixed
        variable -= (
            np.nan_to_num(self.state.visits.skip[self.unserved()], posinf=0).sum() if self.problem.optional else 0.0
        )
        if not used.any() and self.problem.optional:
            return max(float(np.mean(list(self.problem.optional.values()))), 1e-9)
        return max(float(variable) / max(1, routes.stops.sum() + used.sum()), 1e-9 * float(self.control.penalty))

    @property
    def fill(self) -> float:
        """The share of the used vehicles' capacity that is taken, for the kind of load that is scarcest."""
        routes = self.state.routes[:-1]
        room = self.state.capacities[routes.type[routes.stops > 0]].sum(axis=0)
        return float((self.state.loads.sum(axis=0) / np.maximum(room, 1e-9)).max())

    @property
    def freedom(self) -> float:
        """The share of the day in which a visit may start, on average."""
        soon, due = self.state.visits.soon, self.state.visits.due
        day = np.max(due, where=due < INF, initial=soon.max()) - soon.min()
        return float(np.minimum(1.0, (due - soon) / max(day, 1e-9)).mean())

    def construct(self) -> None:
        """Insert the unserved visits, the remotest first."""
        before, visits = self.routes(), _ints(self.unserved())
        order = visits[np.argsort(-self.state.visits.remoteness[visits], kind="stable")]
        params, blink = self.state.params, self.state.params[0].blink
        params.blink = 0.0  # There may be no time left to make up for an overlooked place.
        steps.anneal(self.state, 0, 0.0, 0.0, order)
        params.blink = blink
        if self._enlarge():
            self.construct()
        # Linked routes are timed together only now. If they cannot be, the steps must serve those visits.
        elif not self.assign({}):
            self.load(before)

    def adopt(self, itineraries: Sequence[Itinerary]) -> int:
        """Begin from these routes, less the visits that break a rule. Return how many visits that is."""
        first = {v: k for k, route in reversed(list(enumerate(itineraries))) for v in route.visits}
        distinct = (
            it._replace(visits=tuple(v for v in dict.fromkeys(it.visits) if first[v] == k))
            for k, it in enumerate(itineraries)
        )
        self.salvage(self.vehicles_for(distinct, range(len(self.type_of))))
        return sum(len(route.visits) for route in itineraries) - int(self.totals.served)

    def salvage(self, routes: Routes) -> None:
        """Fill an empty plan with as much of these routes as keeps the rules."""
        if not self.assign(routes):
            for r, visits in routes.items():
                kept: tuple[int, ...] = ()
                for v in () if self.assign({r: visits}) else visits:
                    kept += (v,) * self.assign({r: (*kept, v)})

    def anneal(self, count: int, temperature: float, route_penalty: float = 0.0, remove: Iterable[int] = ()) -> None:
        """The steps choose what to remove, unless they are told."""
        steps.anneal(self.state, count, float(temperature), float(route_penalty), _ints(remove))
        self._enlarge()

    def _enlarge(self) -> bool:
        """If a step ran out of working memory, and so was undone, get more."""
        larger = enlarged(self.state)
        self.state = larger or self.state
        return larger is not None

    def make_room_in_pool(self) -> None:
        pool = self.state.pool
        if pool.used[0] > 0.8 * len(pool.routes) or pool.used[1] > 0.8 * len(pool.visits):
            pool.used[:], pool.slots[:] = 0, -1

    def assign(self, routes: Mapping[int, Sequence[int]], ceiling: float = INF) -> bool:
        """Replace these vehicles' routes, if that keeps every rule and the score ends below `ceiling`.

        The new routes may hold only visits of the old ones, and unserved visits.
        """
        visits, ceiling = _ints(v for route in routes.values() for v in route), ceiling - self.rule_cost
        while not steps.assign(self.state, _ints(routes), _ints(map(len, routes.values())), visits, float(ceiling)):
            if not self._enlarge():
                return False
        return True

    def load(self, routes: Routes, rule_solution: RuleSolution | None = None, ceiling: float = INF) -> bool:
        """Make `routes` the current plan, under `witness` if one is given, on the terms of `assign`."""
        if rule_solution and (rule_solution is not self.rule_solution or self.is_loose):
            before = self.checkpoint()
            if not (loaded := self.pin(rule_solution) and self.assign(routes, ceiling)):
                self.restore(before)
            return loaded
        current = self.routes()
        changed = [r for r in sorted(current.keys() | routes.keys()) if current.get(r) != routes.get(r)]
        return self.assign({r: routes.get(r, ()) for r in changed}, ceiling)

    def routes(self) -> Routes:
        return self._walk(self.state.nodes.next)

    def best_routes(self) -> Routes:
        return self._walk(self.state.best_next)

    def _walk(self, links: Ints) -> Routes:
        n, following, routes = len(self.problem.visits), links.tolist(), {}
        for r in np.flatnonzero(links[n::2] < n).tolist():
            route, v = [], following[n + 2 * r]
            while v < n:
                route.append(v)
                v = following[v]
            routes[r] = tuple(route)
        return routes

    def has_roads(self, routes: Routes) -> bool:
        """Whether no leg of these routes lacks a road."""
        s, n = self.state, len(self.problem.visits)
        if s.params[0].no_road == INF:
            return True
        paths = (s.nodes.location[[n + 2 * r, *visits, n + 2 * r + 1]] for r, visits in routes.items())
        return all(s.travel.distance[path[:-1], path[1:]].max() < s.params[0].no_road for path in paths)

    def unserved(self) -> list[int]:
        return np.flatnonzero(self.state.nodes.route[: len(self.problem.visits)] == len(self.type_of)).tolist()

    def vehicles_for(self, itineraries: Iterable[Itinerary], free: Iterable[int]) -> Routes:
        """Give each itinerary one of the `free` vehicles of its type. One that finds none is left out."""
        waiting: dict[int, list[int]] = {}
        for r in reversed(list(free)):
            waiting.setdefault(self.type_of[r], []).append(r)
        return {waiting[it.vehicle].pop(): it.visits for it in itineraries if waiting.get(it.vehicle)}

    def itineraries(self) -> dict[int, Itinerary]:
        """The current routes at their best times, by vehicle. Those that lack a road are not routes yet."""
        n, nodes, missing_roads = len(self.problem.visits), self.state.nodes, self.state.routes.missing_roads
        times, span, close, timed = self._timetable().tolist(), nodes.span.tolist(), nodes.close.tolist(), {}
        for r, visits in self.routes().items():
            if not missing_roads[r]:
                head = n + 2 * r
                if (
                    not self.times.has_leg_costs and not self.problem.disruption
                ):  # Then leaving later, to arrive just in time, costs nothing.
                    times[head] = max(times[head], min(close[head], times[visits[0]] - span[head]))
                timed[r] = Itinerary(self.type_of[r], visits, tuple(times[u] for u in (head, *visits, head + 1)))
        return timed

    def _timetable(self) -> Floats:
        times, limited = np.zeros(len(self.state.nodes)), self.limited_timings
        while True:
            steps.timetable(self.state, times)
            if not self._enlarge():
                break
        self.timing_was_limited = self.limited_timings > limited
        if self.state.curves is None:
            return times
        # The functions' limits are stretched by EPS, and a best time often lies on one.
        return np.where(np.abs(times - times.round(4)) < 2.5 * EPS, times.round(4), times)

    @property
    def limited_timings(self) -> int:
        """How often a limit has cut the joint timing of routes short."""
        return 0 if self.state.joint is None else int(self.state.joint.now[0].limited)
