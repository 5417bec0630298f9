"""Everything that binds or prices a problem's times, reduced once for the search and for CP-SAT."""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from routesat.model.check import TOLERANCE
from routesat.model.curves import SoftWindow
from routesat.model.lags import lags_of, longest_gaps, narrow
from routesat.model.pieces import Pieces, is_free
from routesat.model.problem import Problem
from routesat.model.trips import detours_can_be_quicker, trips


class Times:
    """Needs a problem that `screen` has passed."""

    def __init__(self, problem: Problem, reduce: bool = True) -> None:
        """Without `reduce`, windows and gaps owe nothing to the lags, so each lag can be switched off on its own."""
        self.problem, self.lags = problem, lags_of(problem)
        self.windows = narrow(self.lags if reduce else [], [visit.window for visit in problem.visits])
        self.gaps = longest_gaps(self.lags if reduce else [])
        self.partners: dict[int, list[int]] = defaultdict(list)
        for a, b in dict.fromkeys(pair for lag in self.lags for pair in (lag[:2], (lag.then, lag.first))):
            self.partners[a].append(b)
        self.partners = dict(self.partners)
        self.dues = {
            v: visit.start_cost.window[1]
            for v, visit in enumerate(problem.visits)
            if problem.max_lateness_cost and isinstance(visit.start_cost, SoftWindow)
        }
        curved = {v: visit.start_cost for v, visit in enumerate(problem.visits) if visit.start_cost}
        self.horizon = self._horizon() if curved else math.inf
        costs = {v: curve.pieces(*self.finite(self.windows[v])) for v, curve in curved.items()}
        self.start_costs: dict[int, Pieces] = {v: pieces for v, pieces in costs.items() if not is_free(pieces)}

    @property
    def is_plain(self) -> bool:
        """Whether windows are all that there is."""
        return not (self.lags or self.start_costs or self.dues)

    def matters(self, v: int) -> bool:
        """Whether anything but its window and its own route depends on when this visit starts."""
        return v in self.partners or v in self.start_costs or v in self.dues

    def finite(self, window: tuple[float, float]) -> tuple[float, float]:
        return window[0], max(window[0], min(window[1], self.horizon))

    @cached_property
    def last_corner(self) -> float:
        """Past this, nothing opens and no cost falls."""
        problem = self.problem
        moments = [window[0] for window in self.windows] + [vehicle.shift[0] for vehicle in problem.vehicles]
        moments += [t for visit in problem.visits if visit.start_cost for t in visit.start_cost.corners()]
        return max(t for t in moments if math.isfinite(t))

    @cached_property
    def dearest(self) -> float:
        """More than any one visit's time can cost."""
        costs = (piece.at(t) for pieces in self.start_costs.values() for piece in pieces for t in piece[:2])
        lateness = max((self.horizon - due for due in self.dues.values()), default=0.0)
        return max(costs, default=0.0) + self.problem.max_lateness_cost * max(0.0, lateness)

    def _horizon(self) -> float:
        """A time by which some best plan is over."""
        problem, travel = self.problem, self.problem.travel
        if travel.duration is not None:
            longest = float(np.max(travel.duration, where=np.isfinite(travel.duration), initial=0))
        else:
            places = [v.location for v in problem.visits] + [end for v in problem.vehicles for end in (v.start, v.end)]
            longest = 2 * float(trips(travel, places[0], places)[1].max()) + 1 / travel.speed
        work = sum(visit.service + longest for visit in problem.visits) + sum(max(0.0, lag.least) for lag in self.lags)
        return self.last_corner + work + longest + 1

    def apart(self) -> list[tuple[int, int]]:
        """The linked pairs that can never share a route: neither fits before the other."""
        problem, direct = self.problem, not detours_can_be_quicker(self.problem)

        def fits(a: int, b: int) -> bool:
            first, then = problem.visits[a], problem.visits[b]
            needed = first.service + (problem.travel.trip(first.location, then.location)[1] if direct else 0.0)
            return needed <= min(self.gaps.get((a, b), math.inf), self.windows[b][1] - self.windows[a][0]) + TOLERANCE

        pairs = {(a, b) for pair in self.gaps for a, b in (pair, pair[::-1])}
        return sorted((a, b) for a, b in pairs if not fits(a, b) and not fits(b, a))
