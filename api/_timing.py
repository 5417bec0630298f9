"""The search for times on routes that stay as they are: first by the kernels, then by CP-SAT."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from routesat._engines import engine_for
from routesat._plans import stated_routes
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.deadline import Deadline
from routesat.model.features import Features
from routesat.model.itinerary import Itinerary, is_timed
from routesat.model.plan import Route
from routesat.model.problem import Problem
from routesat.model.reduce.frame import revised
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.resources import Shared

_SECONDS = 30.0  # on the clock, for all calls of CP-SAT that time one plan
_DETERMINISTIC_TIME = 5.0  # for each group of linked routes
_POLISHING = 3.0  # seconds to make the times of one group cheaper; each of many groups gets less
_MOST_BRANCHES = 20_000
_ABOUT_TIME = ("sync", "overlap", "no_overlap", "gap", "shipment")


class Found(NamedTuple):
    candidates: list[tuple[Route, ...]]  # timings on the stated clock, for the checker to choose from
    is_limited: bool = False  # A limit cut the search for the best times short.
    is_refuted: bool = False  # CP-SAT has proved that no times exist.


class Timer:
    """Finds times for one plan. Its routes are in the solver's frame, and their own times, if any, guide the search."""

    def __init__(self, times: ReducedProblem, routes: Sequence[Itinerary]) -> None:
        self.problem, self.routes = times.problem, routes
        # CP-SAT sees parabolas only from below. Without any, the times that it proves best are the best.
        self._is_linear = not times.features.any_of(("leg_costs", "disruption", "balance_cost")) and not any(
            piece.bend for pieces in times.costs for piece in pieces
        )
        self._empty = engine_for(times, Tuning(most_branches=_MOST_BRANCHES))
        self._untimed: set[int] = set()  # the visits of the routes that the kernels could not time
        self._timed: list[Itinerary] = []  # the other routes

    def by_kernels(self) -> Found:
        found = self._adopted(self.routes)
        if any(route.times for route in self.routes):  # The choices that its own times stand for may not be the best.
            afresh = self._adopted([route._replace(times=()) for route in self.routes])
            return Found(afresh.candidates + found.candidates, afresh.is_limited or found.is_limited)
        return found

    def by_cp_sat(self) -> Found:
        """For the routes that the kernels could not time or, if they timed all, for every route."""
        deadline = Deadline.after(_SECONDS)
        found, is_exact = self._retimed(deadline, spares_time=False)
        if is_exact or found.is_refuted:
            return found
        return Found(self._retimed(deadline, spares_time=True)[0].candidates + found.candidates, is_limited=True)

    def _retimed(self, deadline: Deadline, spares_time: bool) -> tuple[Found, bool]:
        """Also whether the kernels could make CP-SAT's times exact."""
        wanted = self._untimed or {v for route in self.routes for v in route.visits}
        known = {tuple(route.visits): route for route in self._timed}
        can_prove = self._is_linear and not self._untimed
        routes = [known.get(route.visits, route) for route in self.routes]
        routes, is_limited, is_refuted = _with_cp_sat_times(
            self.problem, routes, wanted, deadline, polishing=_POLISHING, spares_time=spares_time
        )
        exact = self._adopted(routes) if not is_refuted else Found([])
        is_limited |= exact.is_limited and not can_prove
        on_grid = [stated_routes(self.problem, routes)[0]] if all(map(is_timed, routes)) else []
        return Found(exact.candidates + on_grid, is_limited, is_refuted), bool(exact.candidates)

    def _adopted(self, routes: Sequence[Itinerary]) -> Found:
        engine = self._empty.fork()
        if not engine.adopt(routes):
            engine.improve_breaks()
        timed = {tuple(route.visits): route for route in engine.itineraries().values()}
        kept = [timed[route.visits] for route in routes if route.visits in timed]
        if len(kept) >= len(self._timed):
            self._timed, self._untimed = kept, _visits_of_other_routes(routes, timed)
        is_whole = len(kept) == len(routes)
        return Found([stated_routes(self.problem, kept)[0]] if is_whole else [], engine.timing_was_limited)


def adopt_whole(engine: Engine, routes: Sequence[Itinerary], deadline: Deadline) -> int:
    """`Engine.adopt`, but before a visit is dropped for want of times, CP-SAT tries to find some."""
    dropped = engine.adopt(routes)
    visits = [v for route in routes for v in route.visits]
    has_choices = Features.of(engine.problem).any_of(("breaks", "no_overlap", "resources", "windows"))
    if not has_choices or len(set(visits)) < len(visits):
        return dropped
    for spares_time in (False, True):
        if not dropped or deadline.has_passed:
            break
        timed = {tuple(route.visits): route for route in engine.itineraries().values()}
        known = [timed.get(route.visits, route) for route in routes if route.visits]
        wanted = _visits_of_other_routes(routes, timed)
        retimed, _, _ = _with_cp_sat_times(engine.problem, known, wanted, deadline, spares_time=spares_time)
        if retimed == known or deadline.has_passed:  # With no time left, a second adoption would keep less.
            break
        engine.load({})
        dropped = engine.adopt(retimed)
    return dropped


def _visits_of_other_routes(routes: Sequence[Itinerary], timed: Collection[tuple[int, ...]]) -> set[int]:
    return {v for route in routes if route.visits not in timed for v in route.visits}


def _with_cp_sat_times(
    problem: Problem,
    routes: Sequence[Itinerary],
    wanted: Collection[int],
    deadline: Deadline,
    *,
    polishing: float = 0.0,
    spares_time: bool = False,
) -> tuple[list[Itinerary], bool, bool]:
    """The routes, with new times for each group of linked routes that has a `wanted` visit, if CP-SAT finds some.

    With `polishing` seconds it looks for cheap times, and with none for any. Also returns whether a limit cut a search
    short, and whether some group is proved to have no times. For `spares_time`, see `with_time_to_spare`.
    """
    from routesat.cp.solver import SolveLimits
    from routesat.cp.timetable import timetable, with_time_to_spare

    problem = revised(problem, dependencies=tuple(rule for rule in problem.dependencies if rule.type in _ABOUT_TIME))
    times = ReducedProblem.as_stated(problem)
    groups = [group for group in _linked(problem, routes) if any(route.visits[0] in wanted for route in group)]
    found, is_limited, is_refuted = dict[tuple[int, ...], Itinerary](), False, False
    for done, group in enumerate(sorted(groups, key=len)):
        if deadline.has_passed:
            is_limited = True
            break
        share = deadline.share(1 / min(2, len(groups) - done))
        model = with_time_to_spare(times, group, share) if spares_time else times
        outcome = timetable(model, group, SolveLimits(_DETERMINISTIC_TIME, share), polishing / len(groups) ** 0.5)
        found |= {tuple(route.visits): route for route in outcome.itineraries or ()}
        is_limited |= not outcome.finished
        is_refuted |= not spares_time and outcome.finished and outcome.itineraries is None
    return [found.get(route.visits, route) for route in routes], is_limited, is_refuted


def _linked(problem: Problem, routes: Sequence[Itinerary]) -> list[list[Itinerary]]:
    """The routes in groups, so that no dependency or resource joins two groups."""
    route_of = {problem.visits[v].id: r for r, route in enumerate(routes) for v in route.visits}
    links = [[route_of[name] for name in rule.visits if name in route_of] for rule in problem.dependencies]
    links += [[r for r, route in enumerate(routes) if _holds(route, resource)] for resource in problem.shared]
    group_of = list(range(len(routes)))
    for link in links:
        if len(joined := {group_of[r] for r in link}) > 1:
            group_of = [min(joined) if group in joined else group for group in group_of]
    groups = defaultdict(list)
    for route, group in zip(routes, group_of, strict=True):
        groups[group].append(route)
    return list(groups.values())


def _holds(route: Itinerary, resource: Shared) -> bool:
    at_depots = route.vehicle in resource.loadings or (bool(route.reloads) and route.vehicle in resource.reloads)
    return at_depots or not resource.visits.keys().isdisjoint(route.visits)
