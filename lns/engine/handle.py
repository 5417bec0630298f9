"""Python's handle on one plan in the kernels."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Self

import numpy as np

from routesat.lns.core.records import INF, Ints
from routesat.lns.core.rules import FORBIDDEN
from routesat.lns.core.state import State
from routesat.lns.engine.large import savings_routes, suits_savings
from routesat.lns.engine.pack import completed, copied, pack
from routesat.lns.engine.paths import Path, choices_of, only, path_of, stops_of
from routesat.lns.engine.route_rules import RouteRules
from routesat.lns.engine.routes import Routes, Solution, best_routes, current_routes, has_paths, timed
from routesat.lns.engine.scale import Probe, step_scale
from routesat.lns.engine.start_up import fill_tables, load_kernels
from routesat.lns.moves import steps
from routesat.lns.route.pack import with_more_clocks
from routesat.lns.timing.pack import enlarged
from routesat.lns.tuning import Tuning
from routesat.model.deadline import NEVER, Deadline
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.rules import RuleSolution

if TYPE_CHECKING:
    from routesat.cp.region import Region
    from routesat.cp.rules.model import RuleModel


_BREAK_STEPS = 300  # per route
_BREAK_ROUTES = 5  # routes whose steps make one kernel call
_BREAK_SHARE = 0.3  # of the time that is left
_SALVAGE_GRACE = 0.2  # seconds
_INSERTIONS = 100  # in one kernel call, so that the deadline is seen


def _ints(values: Iterable[int] = ()) -> Ints:
    return np.fromiter(values, np.int32)


class Engine:
    """A current plan that the search changes, and the best one that it has held."""

    is_self_contained = True  # The kernels know every constraint, so any plan of theirs may be kept or crossed.
    rule_model: "RuleModel | None" = None  # users' CP-SAT rules; see `RuledEngine`
    rule_solution: RuleSolution | None = None
    deadline = NEVER  # of the search that the engine serves; once it has passed, steps are cut short
    _probe = Probe()

    def __init__(self, times: ReducedProblem, tuning: Tuning, announce: Callable[[], None] = lambda: None) -> None:
        """`announce` is called if kernels must first be compiled."""
        self.times, self.problem, self.tuning = times, times.problem, tuning
        self.route_rules = RouteRules(times)
        self._set_state(self._first_state())
        self.compile_seconds = load_kernels(self.state, announce) + self.route_rules.compile_seconds
        fill_tables(self.state, tuning)
        self.type_of: list[int] = self.state.routes.type[:-1].tolist()
        self.timing_was_limited = False  # The last `itineraries` may have missed the best times.
        self.seed(0)

    def _first_state(self) -> State:
        return completed(pack(self.times, self.tuning), self.times, self.tuning, {})

    def _set_state(self, state: State) -> None:
        self.state, self.totals, self.control, self.best = state, state.totals[0], state.control[0], state.best[0]
        self.route_rules.attach(state)

    def fork(self, thorough: bool = False) -> Self:
        """An independent copy, which shares only the tables that never change.

        A `thorough` one searches longer for the best times of linked routes.
        """
        twin = copy.copy(self)
        twin._set_state(copied(self.state))
        if thorough and twin.state.joint is not None:
            twin.tuning = replace(self.tuning, most_branches=4 * self.tuning.most_branches)
            twin.state.joint.now.most_branches = twin.tuning.most_branches
        return twin

    def follow(self, leader: Self) -> None:
        """Keep the constraints that the leader's kernels keep just now, so as to work on a part of its plan."""
        self.allow_excess(leader.control.most_excess, leader.control.excess_price)

    def allow_excess(self, most: float, price: float) -> None:
        """See `Overloading`. A route that already has more than `most` must be replaced before the next step."""
        routes = self.state.routes.view(np.ndarray)
        change = (price - self.control.excess_price) * routes["excess"]
        routes["cost"] += change
        self.totals.cost += change.sum()
        self.control.most_excess, self.control.excess_price = most, price

    def seed(self, *entropy: int) -> None:
        self.random = np.random.default_rng([abs(number) for number in entropy])
        self.control.random = int(self.random.integers(1, 2**63))

    def forget_best(self) -> None:
        """The next plan that is loaded counts as the best."""
        self.best.missing = len(self.problem.visits) + 1

    @property
    def score(self) -> float:
        """The current cost, with a penalty for each visit that is unserved or on a forbidden route."""
        shortfall = self.totals.shortfall + FORBIDDEN * self.totals.forbidden
        return float(self.totals.cost + self.control.penalty * shortfall)

    @property
    def best_rank(self) -> tuple[int, float]:
        """Unserved visits, then cost."""
        return int(self.best.missing), float(self.best.cost)

    @property
    def leg_cost(self) -> float:
        """The size of a step's gains and losses."""
        scale, self._probe = step_scale(self.state, self.tuning, self._probe, self.deadline)
        return scale

    def construct(self, deadline: Deadline = NEVER) -> None:
        """Insert the unserved visits, the remotest first. A very large problem may begin from savings instead."""
        if not self.totals.served and suits_savings(self.state):
            self.assign(savings_routes(self.state))
        visits, blink = _ints(self.unserved()), self.state.params[0].blink
        self.state.params.blink = 0.0  # There may be no time left to make up for an overlooked position.
        try:
            self.insert(visits[np.argsort(-self.state.visits.remoteness[visits], kind="stable")], deadline)
        finally:
            self.state.params.blink = blink
        self.control.penalty = max(self.control.penalty, 100 * self.state.routes.ruled.max())
        self.assign({})  # It may be the best plan yet.

    def insert(self, visits: Ints, deadline: Deadline) -> None:
        """Insert those of these visits that are unserved, in this order, until the deadline.

        Linked routes are timed together only at the end. If that fails, it is all done again, with such a timing after
        each visit.
        """
        before = self.routes() if self.state.joint else {}
        self._insert(visits, deadline, is_exact=False)
        if self.state.joint and not self.assign({}):
            self.load(before)
            self._insert(visits, deadline, is_exact=True)

    def _insert(self, visits: Ints, deadline: Deadline, is_exact: bool) -> None:
        visits = visits[self.state.nodes.route[visits] == len(self.type_of)]
        while len(visits):
            tried = steps.construct(self.state, visits[:_INSERTIONS], is_exact)
            if not self._enlarge():  # Otherwise some were left out for want of memory, and get another try.
                visits = visits[tried:]
            if deadline.has_passed:
                return

    def adopt(self, itineraries: Sequence[Itinerary]) -> int:
        """Begin from these routes, less the visits that break a constraint. Return how many visits that is."""
        first = {v: k for k, route in reversed(list(enumerate(itineraries))) for v in route.visits}
        distinct = (
            Itinerary(it.vehicle, only(self.path(it), {v for v in it.visits if first[v] == k}))
            for k, it in enumerate(itineraries)
        )
        self.salvage(self.vehicles_for(distinct, range(len(self.type_of))))
        return sum(len(route.visits) for route in itineraries) - int(self.totals.served)

    def salvage(self, routes: Routes) -> None:
        """Fill an empty plan with as much of these routes as keeps the constraints.

        Once the engine's deadline has passed, a route is kept whole or not at all, and soon no more are tried.
        """
        if self._complies(routes):
            return
        deliveries = {first: then for first, then, _ in self.problem.shipments}
        last_call = self.deadline.extended(_SALVAGE_GRACE).at_least(_SALVAGE_GRACE)
        for r, visits in routes.items():
            if last_call.has_passed:
                return
            kept: set[int] = set()
            for v in () if self._complies({r: visits}) else visits:
                if self.deadline.has_passed:
                    break
                more = kept | {v, deliveries.get(v, v)}
                kept = more if more == kept or self._complies({r: only(visits, more)}) else kept

    def _complies(self, routes: Routes) -> bool:
        """`assign`, unless a route rule forbids one of them."""
        before = self.routes() if self.times.route_rules else {}
        if (is_set := self.assign(routes)) and self.state.routes.forbidden[list(routes)].any():
            return not self.assign({r: before.get(r, ()) for r in routes})
        return is_set

    def improve_breaks(self) -> None:
        """Move the breaks of the current routes to where they cost least, as far as a short search can tell."""
        params, fleet = self.state.params, self.state.fleet
        if fleet is None or not fleet.now[0].places_breaks:
            return
        usual = params[0].break_steps, self.control.next_big_step
        params.break_steps, self.control.next_big_step = 1.0, 2**62
        self.forget_best()
        self.assign({})
        deadline = self.deadline.share(_BREAK_SHARE)
        for left in range(int(self.totals.used), 0, -_BREAK_ROUTES):
            self.anneal(_BREAK_STEPS * min(left, _BREAK_ROUTES), 0.0)
            if deadline.has_passed:
                break
        params.break_steps, self.control.next_big_step = usual
        self.load(self.best_routes())

    def anneal(self, count: int, temperature: float, remove: Iterable[int] = ()) -> None:
        """Make `count` steps, unless the deadline passes. They choose what to remove, unless they are told."""
        given = _ints(remove)
        while count > 0:
            count -= steps.anneal(self.state, count, float(temperature), given)
            self._enlarge()
            if count and self.deadline.has_passed:
                return

    def _enlarge(self) -> bool:
        """After an entry. If a step ran out of working memory, and so was undone, get more."""
        self.route_rules.check(self.state)
        s, larger = self.state, enlarged(self.state)
        if s.fleet and s.fleet.now[0].overflowed:
            larger = (larger or s)._replace(fleet=with_more_clocks(s.fleet))
        self.state = larger or self.state
        return larger is not None

    def assign(self, routes: Mapping[int, Sequence[int]], ceiling: float = INF) -> bool:
        """Replace these vehicles' routes, if that is feasible and the score ends below `ceiling`.

        The new routes may hold only visits of the old ones, and unserved visits.
        """
        stops = [stops_of(route) for route in routes.values()]
        choices = choices_of(routes.values() if has_paths(self.state) else ())
        arguments = _ints(routes), _ints(map(len, stops)), _ints(chain.from_iterable(stops)), choices, float(ceiling)
        while not steps.assign(self.state, *arguments):
            if not self._enlarge():
                return False
        self.route_rules.check(self.state)
        return True

    def load(self, routes: Routes, ceiling: float = INF) -> bool:
        """Make `routes` the current plan, on the terms of `assign`."""
        current = self.routes()
        changed = [r for r in sorted(current.keys() | routes.keys()) if current.get(r) != routes.get(r)]
        return self.assign({r: routes.get(r, ()) for r in changed}, ceiling)

    def take_up(self, solution: Solution, ceiling: float = INF) -> bool:
        """`load`, for a plan from another engine or from CP-SAT."""
        return self.load(solution.routes, ceiling)

    def routes(self, vehicles: Iterable[int] | None = None) -> Routes:
        """The current routes of these used vehicles, or of all."""
        return current_routes(self.state, vehicles)

    def best_routes(self) -> Routes:
        return best_routes(self.state)

    def best_solution(self) -> Solution | None:
        """None while the best plan is not known to keep every constraint."""
        return Solution(self.best_routes())

    def unserved(self) -> list[int]:
        return np.flatnonzero(self.state.nodes.route[: len(self.problem.visits)] == len(self.type_of)).tolist()

    def stranded(self) -> list[int]:
        """The visits that must be served and are not on a route with all its roads, and those on forbidden routes."""
        route = self.state.nodes.route[: len(self.problem.visits)]
        is_left = route == len(self.type_of)
        if self.state.fleet:  # An alternative is not, if another is served.
            leaders = self.state.fleet.stops.leader[: len(route)]
            is_left &= ~np.isin(leaders, leaders[~is_left])
        is_left |= self.state.routes.missing_roads[route] > 0
        is_forbidden = self.state.routes.forbidden[route] > 0
        return np.flatnonzero(is_left & (self.state.visits.skip == INF) | is_forbidden).tolist()

    def path(self, itinerary: Itinerary) -> tuple[int, ...]:
        """Its value in `Routes`. If it has times, the engine will make the choices that they imply."""
        if has_paths(self.state) and (itinerary.times or not isinstance(itinerary.visits, Path)):
            return path_of(self.problem, self.state.fleet, itinerary)
        return itinerary.visits

    def vehicles_for(self, itineraries: Iterable[Itinerary], free: Iterable[int]) -> Routes:
        """Give each itinerary one of the `free` vehicles of its type. One that finds none is left out."""
        waiting: dict[int, list[int]] = {}
        for r in reversed(list(free)):
            waiting.setdefault(self.type_of[r], []).append(r)
        return {waiting[it.vehicle].pop(): self.path(it) for it in itineraries if waiting.get(it.vehicle)}

    def itineraries(self, vehicles: Iterable[int] | None = None) -> dict[int, Itinerary]:
        """`routes` at their best times. Those that lack a road are not routes yet."""
        starts, limited = np.zeros(len(self.state.nodes)), self.limited_timings
        pauses = np.zeros(len(starts), np.int32)
        leaves_late = not self.times.features.any_of(("leg_costs", "disruption"))  # It then costs nothing.
        steps.timetable(self.state, starts, pauses, leaves_late)
        while self._enlarge():
            steps.timetable(self.state, starts, pauses, leaves_late)
        self.timing_was_limited = self.limited_timings > limited
        return timed(self.state, self.problem, starts, pauses, vehicles)

    @property
    def limited_timings(self) -> int:
        """How often the search for the best times, or for orders on shared resources, may have missed some."""
        return sum(int(part.now[0].limited) for part in (self.state.joint, self.state.sharing) if part)

    @property
    def stated(self) -> ReducedProblem:
        """The times as the problem states them, for a conflict that must name its cause."""
        return self.times.unreduced

    def wanted_vehicles(self) -> set[int]:
        """Those that every region must be offered."""
        return set()

    def constrained(self, region: "Region", vehicles: list[int], timed: Mapping[int, Itinerary]) -> "Region":
        """The region, with any constraints that this engine keeps outside the kernels."""
        return region
