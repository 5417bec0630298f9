"""Drawing many days of delays for a plan, to see how often its promises are kept."""

from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from routesat.model import roads
from routesat.model.check.verdict import check_routes
from routesat.model.errors import InputError
from routesat.model.figures import TOLERANCE
from routesat.model.plan import Plan, Route
from routesat.model.problem import Problem

_MOST_DAYS = 10**7


@dataclass(frozen=True)
class Promise:
    """One quoted window. `visit` is None for a return."""

    route: int
    visit: str | None
    quoted: tuple[float, float]
    kept: float  # the share of days
    mean_tardiness: float


@dataclass(frozen=True)
class Simulation:
    days: int
    promises: tuple[Promise, ...]
    kept: float  # the share of all promises
    all_kept: float  # the share of days on which every one is
    mean_penalty: float  # for tardiness and overtime
    standard_error: float
    expected_penalty: float  # under the problem's own model

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def simulate(
    problem: Problem, plan: Plan, *, days: int = 100_000, seed: int = 0, independent: float | None = None
) -> Simulation:
    """By default at most one leg is delayed on a day. With `independent`, each leg is, with that chance."""
    if problem.disruption is None:
        raise InputError("the problem has no 'disruption' to draw delays from; add one")
    if not 1 <= days <= _MOST_DAYS:
        raise InputError(f"days is {days}; give 1 to {_MOST_DAYS:,}")
    if independent is not None and not 0 <= independent <= 1:
        raise InputError(f"the chance of each leg is {independent}; give 0 to 1")
    _, terms, faults = check_routes(problem, plan.routes, partial=True)
    if faults:
        raise InputError(f"the plan breaks a rule even without delays: {faults[0]}")
    routes = [route for route in plan.routes if route.stops]
    run = _Days(problem, routes, days, np.random.default_rng([abs(seed), seed < 0]), independent)
    promises = tuple(promise for number, route in enumerate(routes, 1) for promise in run.drive(number, route))
    return Simulation(
        days=days,
        promises=promises,
        kept=float(np.mean([promise.kept for promise in promises] or [1.0])),
        all_kept=float(run.faultless.mean()),
        mean_penalty=float(run.penalty.mean()),
        standard_error=float(run.penalty.std() / days**0.5),
        expected_penalty=terms.get("tardiness", 0.0) + terms.get("overtime", 0.0),
    )


class _Days:
    def __init__(
        self, problem: Problem, routes: list[Route], days: int, random: np.random.Generator, independent: float | None
    ) -> None:
        assert problem.disruption
        self.problem, self.days, self.random, self.independent = problem, days, random, independent
        self.visits, self.vehicles = {v.id: v for v in problem.visits}, {v.id: v for v in problem.vehicles}
        self.penalty, self.faultless = np.zeros(days), np.ones(days, bool)
        scenarios = problem.disruption.scenarios
        self.chances, self.shares, self.fixed = np.array([(s.chance, s.share, s.fixed) for s in scenarios]).T
        self.leg_chance = problem.disruption.chance_among(sum(len(route.stops) + 1 for route in routes))
        # Each leg owns a slice of [0, 1), and a day's draw picks the delayed one. Slices wrap round if they must.
        self.draw, self.taken = random.random(days), 0.0
        if independent is None and any(self.leg_chance * (len(route.stops) + 1) > 1 + 1e-9 for route in routes):
            raise InputError(
                "leg_chance is too high for one delay at most on each route; lower it, or delay legs independently"
            )

    def _lost(self, driving: float) -> np.ndarray:
        if self.independent is None:
            delayed = (self.draw - self.taken) % 1 < self.leg_chance
            self.taken += self.leg_chance
        else:
            delayed = self.random.random(self.days) < self.independent
        scenario = self.random.choice(len(self.chances), int(delayed.sum()), p=self.chances / self.chances.sum())
        lost = np.zeros(self.days)
        lost[delayed] = self.shares[scenario] * driving + self.fixed[scenario]
        return lost

    def drive(self, number: int, route: Route) -> list[Promise]:
        vehicle, promises = self.vehicles[route.vehicle], []
        stops = [(self.visits[stop.visit], stop.start) for stop in route.stops]
        path = [(None, route.depart), *stops, (None, route.back)]
        actual = np.full(self.days, route.depart)
        for (origin, _), (visit, planned) in pairwise(path):
            places = origin.location if origin else vehicle.start, visit.location if visit else vehicle.end
            driving = roads.drive(self.problem, vehicle, *places)[1]
            standing = vehicle.service_time(origin) + roads.setup(visit, places[0])
            actual = np.maximum(planned, actual + standing + driving + self._lost(driving))
            if quote := (visit or vehicle).quote:
                tardiness = np.maximum(0.0, actual - planned - quote.width)
                kept = tardiness <= TOLERANCE
                self.penalty += quote.tardiness_cost * tardiness
                self.faultless &= kept
                window = (planned, planned + quote.width)
                promises.append(
                    Promise(number, visit.id if visit else None, window, float(kept.mean()), float(tardiness.mean()))
                )
        self.penalty += (vehicle.overtime_cost or 0.0) * np.maximum(0.0, actual - vehicle.shift[1])
        return promises
