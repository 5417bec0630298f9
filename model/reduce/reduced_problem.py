"""The reduced problem that the search, CP-SAT and the proofs share: its windows, lags, groups and costs of time."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from routesat.model import roads, sampling
from routesat.model.curves import AnyCurve, AnyLegCost, Convex, Interval, Rush, SoftWindow
from routesat.model.errors import InputError
from routesat.model.features import Features
from routesat.model.figures import TOLERANCE
from routesat.model.pieces import Piece, Pieces, add, clip, falls, is_free, tidy
from routesat.model.problem import Problem, Vehicle
from routesat.model.reduce.frame import frame_of
from routesat.model.reduce.lags import Lag, binding, lags_of, narrow
from routesat.model.reduce.magnitudes import time_besides_visits
from routesat.model.roads import detours_can_be_quicker
from routesat.model.rules import Reads

# With no other feature, the earliest times are the best.
PLAIN = {"skip_cost", "overload_cost", "several_loads", "several_vehicle_types", "pickup", "shipment", "one_of"}
PLAIN |= {"setup", "open_start", "profile", "profiles", "speed_factor", "driving_cost", "release", "reloads"}
PLAIN |= {"max_distance", "max_driving", "max_visits", "service_factor", "service_by"}


class Relation(NamedTuple):
    """A dependency that is not a lag."""

    type: str
    visits: list[int]


def stated_windows(problem: Problem) -> list[Interval]:
    """From each visit's first allowed start to its last. If it has none, the window is a single moment."""
    return [(opens, max(opens, closes)) for opens, closes in problem.allowed]


def _groups(problem: Problem) -> dict[int, Relation]:
    """By position among the dependencies. An `all_or_none` of visits that must all be served binds nothing."""
    groups = {}
    for position, rule in enumerate(problem.dependencies):
        if rule.type not in ("gap", "sync", "overlap", "shipment", "one_of"):
            visits = [problem.positions[name] for name in rule.visits]
            if rule.type != "all_or_none" or visits[0] in problem.optional:
                groups[position] = Relation(rule.type, visits)
    return groups


class ReducedProblem:
    """Visits and vehicle types are given by position. Costs that are always zero are left out."""

    def __init__(
        self,
        problem: Problem,
        features: Features,
        lags: list[Lag],
        windows: list[Interval],
        gaps: dict[tuple[int, int], float],
        reads: Reads | None = None,
    ) -> None:
        """`features` are those that the problem states. `gaps` has the most that b can start after a, by (a, b)."""
        self.problem, self.lags, self.windows, self.gaps = problem, lags, windows, gaps
        self.reads, self.route_rules = reads or Reads(latest=-math.inf), frame_of(problem).route_rules
        self.groups, self._stated_features = _groups(problem), features
        self.has_leg_costs, self.has_durations = bool(problem.leg_costs.costs), "max_duration" in features
        self.partners = self._partners()
        self.dues = {
            v: visit.start_cost.window[1]
            for v, visit in enumerate(problem.visits if problem.max_lateness_cost else ())
            if isinstance(visit.start_cost, SoftWindow)
        }
        starts = {v: self._start_pieces(v) for v, each in enumerate(problem.visits) if each.start_cost or each.windows}
        split = {v for v in starts if problem.visits[v].windows and len(problem.visits[v].spans) > 1}
        returns = dict(enumerate(map(self.return_pieces, problem.vehicles)))
        self.start_costs = {v: pieces for v, pieces in starts.items() if v in split or not is_free(pieces)}
        self.return_costs = {k: pieces for k, pieces in returns.items() if not is_free(pieces)}
        self.costs = [*self.start_costs.values(), *self.return_costs.values()]
        self.falls = self.has_leg_costs or bool(split) or any(map(falls, self.costs))  # Waiting can pay, or be forced.
        self.features = features.revised(self._in_effect()).restricted_by(["route_rules"] * bool(self.route_rules))

    @classmethod
    def as_stated(cls, problem: Problem) -> "ReducedProblem":
        """The problem as it is: not framed, not screened, and with no window narrowed."""
        return cls(problem, Features.of(problem), lags_of(problem), stated_windows(problem), {})

    @cached_property
    def unreduced(self) -> "ReducedProblem":
        """With windows that the lags have not narrowed, so that each lag can be switched off on its own."""
        if not self.lags:
            return self
        return ReducedProblem(
            self.problem, self._stated_features, self.lags, stated_windows(self.problem), {}, self.reads
        )

    def with_reads(self, reads: Reads) -> "ReducedProblem":
        """The same reduction, given what users' rules ask about."""
        return ReducedProblem(self.problem, self._stated_features, self.lags, self.windows, self.gaps, reads)

    def _in_effect(self) -> dict[str, object]:
        """Whether each feature has an effect, for those that may be stated in vain or are folded into another."""
        groups = {group.type for group in self.groups.values()}
        idle = ("service_factor", "service_by") if self.problem.service_times is None else ()
        return {
            "start_cost": self.start_costs,  # also stands for several windows
            "return_cost": self.return_costs,  # also stands for overtime
            "falling_costs": self.falls,
            "max_lateness_cost": self.dues,
            "leg_costs": self.has_leg_costs,
            "skip_cost": self.problem.optional,
            "all_or_none": "all_or_none" in groups,
            "balance_cost": self.problem.balance_cost and self.problem.balance_cost.weight,
            "follows": self.reads.arcs,  # a user's rule asks which visit comes next
        } | dict.fromkeys(("windows", "overtime_cost", "quote", *idle), False)

    @property
    def is_plain(self) -> bool:
        """Whether the earliest times within the windows are sure to be the best."""
        return self.features.within({*PLAIN, "route_rules"})

    @cached_property
    def linked(self) -> set[int]:
        """The visits in a lag, a group or a user's constraint, or on a resource. A one_of or a shipment is no link."""
        groups = (*(lag[:2] for lag in self.lags), *(tie.visits for tie in self.groups.values()), *self.reads.groups)
        return {v for group in (*groups, *(each.visits for each in self.problem.shared)) for v in group}

    @cached_property
    def only_on_resources(self) -> set[int]:
        """The visits whose start matters to a shared resource, and to nothing else but their windows and routes."""
        if self.has_leg_costs or self.problem.disruption:
            return set()
        ties = (*(lag[:2] for lag in self.lags), *(t.visits for t in self.groups.values() if t.type != "no_overlap"))
        users = {v for resource in self.problem.shared for v in resource.visits}
        return users.difference(*ties, *self.reads.groups, self.reads.visits, self.start_costs, self.dues)

    def matters(self, v: int) -> bool:
        """Whether anything but its window and its own route depends on when this visit starts."""
        return (
            v in self.linked
            or v in self.reads.visits
            or v in self.start_costs
            or v in self.dues
            or self.has_leg_costs
            or bool(self.problem.disruption)
        )

    def with_fixed_starts(self, starts: Mapping[int, float]) -> "ReducedProblem | None":
        """With these visits held to one start each, or None if that breaks a lag or a curve."""
        fixed, sure = copy.copy(self), binding(self.problem, self.lags)
        fixed.windows = narrow(sure, [(starts[v],) * 2 if v in starts else w for v, w in enumerate(self.windows)])
        if any(low > high + 1e-7 for (low, _), (_, high) in zip(fixed.windows, self.windows, strict=True) if sure):
            return None
        if any(fixed.windows[v][0] > time + 1e-7 for v, time in starts.items()):
            return None
        fixed.start_costs = {v: clip(pieces, *fixed.windows[v]) for v, pieces in self.start_costs.items()}
        return fixed if all(fixed.start_costs[v] for v, pieces in self.start_costs.items() if pieces) else None

    def with_order(self, windows: Mapping[int, Interval], lags: list[Lag]) -> "ReducedProblem":
        """With narrower windows for some visits and with further lags, for laying out the kernels' state."""
        ordered = copy.copy(self)
        ordered.windows = [windows.get(v, window) for v, window in enumerate(self.windows)]
        ordered.lags, ordered.features = self.lags + lags, self.features.revised({"gap": True})
        return ordered

    def finite(self, window: Interval) -> Interval:
        return window[0], max(window[0], min(window[1], self.horizon))

    def leg_pieces(self, cost: AnyLegCost | None, nominal: float) -> Pieces:
        """The cost of a leg by the time that it takes."""
        longest = self.horizon - self.earliest_time + nominal
        if cost is None:
            return (Piece(nominal, longest, 0.0),)
        if isinstance(cost, Rush):
            least = cost.floor * nominal
            return tidy(
                [Piece(least, nominal, cost.weight * (nominal - least), -cost.weight), Piece(nominal, longest, 0.0)]
            )
        return cost.pieces(0.0, longest)

    def _partners(self) -> dict[int, list[int]]:
        partners = defaultdict(list)
        for a, b in dict.fromkeys(pair for lag in self.lags for pair in (lag[:2], (lag.then, lag.first))):
            partners[a].append(b)
        requests = [[first, then] for first, then, _ in self.problem.shipments]
        requests += [group for group, _ in self.problem.choices if len(group) > 1]
        for group in (*(tie.visits for tie in self.groups.values()), *requests, *self.reads.groups):
            for v in group:
                known = {v, *partners[v]}
                partners[v] += [u for u in group if u not in known]
        return dict(partners)

    def pairs(self, kind: str) -> list[tuple[int, int, int]]:
        """Every two visits of each group of this kind, and the group's position among the dependencies."""
        return [
            (a, b, rule)
            for rule, group in self.groups.items()
            if group.type == kind
            for a, b in combinations(group.visits, 2)
        ]

    def _start_pieces(self, v: int) -> Pieces:
        """The cost of a visit by its start. The times between its windows have no piece."""
        visit, window = self.problem.visits[v], self.finite(self.windows[v])
        spans = clip([Piece(*self.finite(span), 0.0) for span in visit.spans], *window)
        return add(spans, self._pieces(visit.start_cost, window)) if visit.start_cost and spans else spans

    def _pieces(self, curve: AnyCurve, window: Interval) -> Pieces:
        pieces = curve.pieces(*self.finite(window))
        if not pieces and isinstance(curve, Convex):
            raise InputError(f"a curve given as a function is infinite or huge in all of the window {list(window)}")
        return pieces

    def return_pieces(self, vehicle: Vehicle, with_overtime: bool = True) -> Pieces:
        window, overtime = vehicle.returns, None
        if vehicle.overtime_cost is not None and with_overtime:
            overtime = SoftWindow(type="soft_window", window=vehicle.shift, late=vehicle.overtime_cost)
        parts = [
            self._pieces(curve, window) for curve in (vehicle.return_cost, overtime) if curve and window[0] <= window[1]
        ]
        return add(*parts) if len(parts) == 2 else parts[0] if parts else ()

    @cached_property
    def earliest_time(self) -> float:
        """No plan has an earlier time."""
        return min(opens for opens, _ in (*self.windows, *(vehicle.shift for vehicle in self.problem.vehicles)))

    @cached_property
    def last_corner(self) -> float:
        """After this time, no window opens and no cost falls."""
        return max(t for t in self._corners() if math.isfinite(t))

    def _corners(self) -> Iterator[float]:
        yield self.reads.latest
        yield from (opens for visit in self.problem.visits for opens, _ in visit.windows)
        yield from (visit.release for visit in self.problem.visits if visit.release is not None)
        for rest in (rest for vehicle in self.problem.vehicles for rest in vehicle.breaks):
            yield from (opens + rest.duration for opens, _ in rest.spans)
        timed = [(visit.start_cost, window) for visit, window in zip(self.problem.visits, self.windows, strict=True)]
        for curve, window in timed + [(vehicle.return_cost, vehicle.returns) for vehicle in self.problem.vehicles]:
            yield window[0]
            if isinstance(curve, Convex):
                yield sampling.bottom(curve.function, *window)
            elif curve and falls(
                curve.pieces(window[0], max([window[0], *filter(math.isfinite, curve.corners())]) + 1)
            ):
                yield from curve.corners()

    @cached_property
    def longest_wait(self) -> float:
        """The longest time that a leg's cost, or the risk of a delay, may favour."""
        if self.problem.disruption:
            return max(scenario.delay(self._longest_drive) for scenario in self.problem.disruption.scenarios)
        curves = [cost for cost in self.problem.leg_costs.costs if not isinstance(cost, Rush)]
        return max([0.0, *(t for curve in curves for t in curve.corners() if math.isfinite(t))])

    @cached_property
    def _longest_drive(self) -> float:
        return roads.longest_drive(self.problem)

    @cached_property
    def horizon(self) -> float:
        """A time by which some best plan is over."""
        problem, longest = self.problem, self._longest_drive + self.longest_wait
        work = sum(service + 2 * longest for service in problem.longest_service)
        work += sum(max(0.0, lag.strongest(problem)) for lag in self.lags)
        work += time_besides_visits(problem, longest)
        last_return = max(vehicle.returns[1] for vehicle in problem.vehicles)
        return min(self.last_corner + work, max(last_return, self.last_corner)) + 1

    @cached_property
    def dearest(self) -> float:
        """More than any one visit's time can cost."""
        legs = [self.leg_pieces(cost, self.horizon - self.earliest_time) for cost in self.problem.leg_costs.costs]
        costs = (piece.at(t) for pieces in (*self.costs, *legs) for piece in pieces for t in piece[:2])
        lateness = max((self.horizon - due for due in self.dues.values()), default=0.0)
        quotes = filter(None, [v.quote for v in self.problem.visits] + [v.quote for v in self.problem.vehicles])
        rate = sum(quote.tardiness_cost for quote in quotes) + max(v.overtime_cost or 0 for v in self.problem.vehicles)
        return (
            max([self.reads.dearest, *costs])
            + rate * self.longest_wait
            + self.problem.max_lateness_cost * max(0.0, lateness)
            + self._dearest_hours
        )

    @property
    def _dearest_hours(self) -> float:
        """The most that driving to a visit and back, and the paid time of its route, can cost."""
        paid = [vehicle for vehicle in self.problem.vehicles if vehicle.driving_cost or vehicle.duration_cost]
        costs = (
            v.driving_cost * self._longest_drive * (4 if v.reloads else 2)
            + v.duration_cost * (min(self.horizon, v.returns[1]) - v.shift[0])
            for v in paid
        )
        return max([0.0, *costs])

    @cached_property
    def steepness(self) -> float:
        """How much more a typical visit charges for a unit of time than driving for that long costs; at least 1."""
        slopes = [
            max((abs(p.slope) for p in pieces if not p.bend), default=0.0) for pieces in self.start_costs.values()
        ]
        driving = max(
            self.problem.travel_of(v).speed * v.speed_factor * v.distance_cost + v.driving_cost + v.duration_cost
            for v in self.problem.vehicles
        )
        return float(np.clip(np.median(slopes) / driving, 1, 1000)) if slopes and driving else 1.0

    def apart(self) -> list[tuple[int, int]]:
        """The linked pairs that can never share a route: neither fits before the other."""
        problem, direct = self.problem, not detours_can_be_quicker(self.problem)

        def fits(a: int, b: int) -> bool:
            first, then = problem.visits[a], problem.visits[b]
            drive = roads.drive(problem, None, first.location, then.location)[1] if direct else 0.0
            needed = problem.shortest_service[a] + drive
            most = min(self.gaps.get((a, b), math.inf), self.windows[b][1] - self.windows[a][0])
            return problem.leg_costs.least_travel_factor * needed <= most + TOLERANCE

        pairs = {(a, b) for pair in self.gaps for a, b in (pair, pair[::-1])}
        return sorted((a, b) for a, b in pairs if not fits(a, b) and not fits(b, a))
