"""A search that prints each better solution of a Solomon-style instance, checked in exact tenths."""

import math
import sys
from collections.abc import Callable
from functools import lru_cache

from routesat._engines import engine_for
from routesat._files import read
from routesat.lns.engine.routes import Routes
from routesat.lns.portfolio import Portfolio
from routesat.lns.tuning import Tuning
from routesat.model import roads
from routesat.model.deadline import Deadline
from routesat.model.errors import InputError
from routesat.model.plan import Conflict
from routesat.model.problem import Problem
from routesat.model.reduce.reduction import reduced


def stream(path: str, deadline: float, write: Callable[[str], None]) -> bool:
    """Return whether any solution was written."""
    problem = read(path, rounding="dimacs")
    if isinstance(times := reduced(problem), Conflict):
        print(f"routesat-dimacs: {times.message}", file=sys.stderr)
        return False
    if not times.features.within({"several_loads", "overload_cost"}):
        raise InputError(f"{path} has more than the challenge's one fleet and hard windows; use `routesat solve`")
    portfolio = Portfolio(engine_for(times, Tuning()), "auto", 1, 0, Deadline(deadline), None)
    printer = _Printer(problem, write)
    portfolio.run(
        lambda: printer.offer(portfolio.incumbent.solution.routes) if portfolio.incumbent.is_complete else None
    )
    return printer.best < math.inf


class _Printer:
    def __init__(self, problem: Problem, write: Callable[[str], None]) -> None:
        self.problem, self.write = problem, write
        self.best, self.last = math.inf, Routes()
        self.route = lru_cache(4096)(self._route)  # Most routes are the same as in the solution before.

    def offer(self, routes: Routes) -> None:
        if routes is self.last:
            return
        self.last = routes
        served = sorted(v for route in routes.values() for v in route)
        if served != list(range(len(self.problem.visits))) or len(routes) > self.problem.vehicles[0].count:
            return
        checked = list(map(self.route, routes.values()))
        tenths = sum(length for length, _ in checked)
        if tenths < self.best:
            self.best = tenths
            lines = [f"Route #{k}: {ids}\n" for k, (_, ids) in enumerate(checked, 1)]
            self.write("".join(lines) + f"Cost {tenths / 10:.1f}\n")

    def _route(self, route: tuple[int, ...]) -> tuple[float, str]:
        """Its length in tenths, or infinity if it breaks a rule, and its ids."""
        vehicle, visits = self.problem.vehicles[0], [self.problem.visits[v] for v in route]
        stops = [(v.location, v.window, vehicle.service_time(v)) for v in visits] + [(vehicle.end, vehicle.shift, 0.0)]
        place, now, length = vehicle.start, 10 * vehicle.shift[0], 0
        loads = (sum(v.demand[k] for v in visits if v.demand) - room for k, room in enumerate(vehicle.capacity))
        valid = all(excess <= 1e-6 for excess in loads)
        for location, (opens, closes), service in stops:
            distance, drive = roads.drive(self.problem, vehicle, place, location)
            now = max(now + 10 * drive, 10 * opens)
            valid &= now <= 10 * closes + 1e-5
            place, now, length = (
                place if location is None else location,
                now + 10 * service,
                length + round(10 * distance),
            )
        return length if valid else math.inf, " ".join(v.id for v in visits)
