"""The sub-problem that CP-SAT is given: some vehicles, and the visits that they may share out again."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from routesat.model import roads
from routesat.model.itinerary import Itinerary
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.rules import DEPOT, RuleSolution

if TYPE_CHECKING:
    from routesat.cp.rules.model import RuleModel

_NEAR_A_BREAK = 5  # legs of a current route that stay open to each of its breaks
Pace = tuple[str | None, float, tuple[float, ...]]  # a vehicle's profile and speed factor, and some service times


class RuleScope(NamedTuple):
    """How the users' rules bear on a region."""

    rule_model: "RuleModel"
    rule_solution: RuleSolution | None
    vehicles: list[int]  # the numbers that its routes may take
    current: list[int]  # those of its current routes
    settled: set[int]  # outside the region, these visits stay as in the rule solution; others are free
    penalty: float  # for an optional visit that the rules count as served and no route serves; 0 forbids that


class Charges(NamedTuple):
    """Costs that are no part of the problem, and only lead the search out of a local optimum."""

    edges: dict[tuple[int, int], float]  # on driving between two visits either way. The lower, or `DEPOT`, is first.
    route: float  # on each route

    def between(self, a: int, b: int) -> float:
        """Either end may be `DEPOT`. The first leg bears the route's own charge."""
        return self.edges.get((a, b) if a < b else (b, a), 0.0) + (self.route if a == DEPOT else 0.0)


class FixedUse(NamedTuple):
    """An amount of a shared resource that is held at a time which the region cannot change."""

    start: float
    duration: float
    amount: float


@dataclass(frozen=True)
class Region:
    times: ReducedProblem
    chains: list[tuple[int, ...]]  # runs of visits that stay together; a freed visit is a chain of one
    current: list[Itinerary]  # timed routes over those chains; a chain that is on none is unserved
    fleet: dict[int, int]  # how many vehicles of each type may be used
    penalties: dict[int, float]  # the cost of leaving out each visit that may be left out
    arcs: int | None = None  # how many arcs to keep out of, and into, each node; None keeps all
    # If given, the only visits that may follow each visit. None is the depot.
    followers: Mapping[int | None, Collection[int | None]] | None = None
    charges: Charges | None = None
    closed: dict[int, int] = field(default_factory=dict)  # vehicle type by visit, on routes that are only retimed
    fixed_starts: dict[int, float] = field(default_factory=dict)  # the starts of linked visits on other routes
    fixed_types: dict[int, int] = field(default_factory=dict)  # the vehicle type that serves each of those visits
    # The starts of visits in the chains that hold a resource and keep their times. They need no block of their own.
    pinned: dict[int, float] = field(default_factory=dict)
    # By position in `Problem.shared`, the uses of the pinned visits and of the routes outside the region.
    fixed_uses: dict[int, list[FixedUse]] = field(default_factory=dict)
    others: dict[int, Itinerary] = field(default_factory=dict)  # by vehicle, the routes behind those uses
    lateness: float = 0.0  # the largest lateness outside the region
    legs: int = 1  # in the whole plan, for the chance that one is delayed
    cost: float = 0.0  # the exact cost, if this is the whole problem: the model may understate it
    refused: list[list[Itinerary]] = field(default_factory=list)  # answers that exact timing found no better
    rule_scope: RuleScope | None = None
    is_proof: bool = False  # No cost may be rounded up by more than the model's `excess`.
    is_priced: bool = True  # Otherwise curves only rule times out.
    has_assumptions: bool = False  # Each dependency, break, release and limit holds only if its literal does.
    # By position among the dependencies, the cost of serving none of a one_of that has no skip cost.
    choice_penalties: dict[int, float] = field(default_factory=dict)


class Load(NamedTuple):
    """What a block does to one kind of load."""

    demand: float
    pickup: float
    shipped: float  # what its shipments add to the load; negative if they deliver more than they collect
    surplus: float  # by how much the load is ever higher, from the arrival on, than when it ends

    @property
    def most(self) -> float:
        """The most that it ever adds to the load of its trip."""
        return max(self.demand, self.pickup, self.pickup + self.shipped + self.surplus)


@dataclass(frozen=True)
class Block:
    """Visits in a row, seen as one: started within its window, it ends `duration` later.

    A single visit may take some vehicles longer than others. Its `duration` is then the shortest.
    """

    visits: tuple[int, ...]
    open: float
    close: float
    duration: float
    distance: float
    driving: float
    loads: tuple[Load, ...]
    skills: frozenset[str]
    release: float
    pace: Pace | None  # of the vehicles for which its times hold; None for a single visit

    def duration_for(self, problem: Problem, vehicle: Vehicle) -> float:
        return vehicle.service_time(problem.visits[self.visits[0]]) if len(self.visits) == 1 else self.duration

    def holds_for(self, problem: Problem, vehicle: Vehicle) -> bool:
        """Whether the vehicle drives and works at the pace for which the block was timed."""
        return self.pace is None or self.pace == pace_of(vehicle, (problem.visits[v] for v in self.visits))


def pace_of(vehicle: Vehicle, visits: Iterable[Visit] = ()) -> Pace:
    return vehicle.profile, vehicle.speed_factor, tuple(map(vehicle.service_time, visits))


def blocks_of(region: Region) -> Iterator[list[Block]]:
    """Contract each chain into blocks.

    A visit whose time matters to a lag, a cost or a resource is a block of its own, unless it is pinned. No reload or
    break lies within a block.
    """
    problem = region.times.problem
    drivers = {v: problem.vehicles[route.vehicle] for route in region.current for v in route.visits}
    cuts = {v for route in region.current for v in _after_stops(problem, route)}
    inside, shipped = {v for chain in region.chains for v in chain}, dict[int, tuple[float, ...]]()
    for first, then, rule in problem.shipments:
        if first in inside and then in inside:
            shipped |= {first: rule.amount, then: tuple(-amount for amount in rule.amount)}
    for chain in region.chains:
        yield [_contract(region, run, drivers.get(run[0]), shipped) for run in _runs(region, chain, cuts)]


def _after_stops(problem: Problem, route: Itinerary) -> list[int]:
    """The visits that follow a reload or a break, and those before which a break may well fall after a change."""
    positions = [reload.position for reload in route.reloads] + [pause.position for pause in route.breaks]
    taken = {pause.rule: pause.start for pause in route.breaks}
    for j, rest in enumerate(problem.vehicles[route.vehicle].breaks):
        moment = taken.get(j, rest.latest_start if route.times[-1] <= rest.latest_start else rest.earliest_end)
        nearest = sorted((abs(start - moment), position) for position, start in enumerate(route.times[1:-1]))
        positions += [position for away, position in nearest[:_NEAR_A_BREAK] if away < math.inf]
    return [route.visits[position] for position in positions if position < len(route.visits)]


def _runs(region: Region, chain: tuple[int, ...], cuts: Collection[int]) -> Iterator[tuple[int, ...]]:
    alone = [v not in region.pinned and region.times.matters(v) for v in chain]
    begins = [j for j, v in enumerate(chain) if j == 0 or alone[j - 1] or alone[j] or v in cuts]
    return (chain[begin:end] for begin, end in pairwise([*begins, len(chain)]))


def _contract(
    region: Region, chain: tuple[int, ...], vehicle: Vehicle | None, shipped: Mapping[int, tuple[float, ...]]
) -> Block:
    problem, pinned = region.times.problem, region.pinned
    visits = [problem.visits[v] for v in chain]
    pace = pace_of(vehicle, visits) if vehicle and len(chain) > 1 else None
    services = pace[2] if pace else [problem.shortest_service[v] for v in chain]
    windows = [region.times.windows[chain[0]], *(visit.window for visit in visits[1:])]
    if pinned:
        windows = [(pinned[v], pinned[v]) if v in pinned else window for v, window in zip(chain, windows, strict=True)]
    (opens, closes), duration, distance, driving = windows[0], services[0], 0.0, 0.0
    for (before, visit), service, window in zip(pairwise(visits), services[1:], windows[1:], strict=True):
        length, drive = roads.drive(problem, vehicle, before.location, visit.location)
        reached = duration + drive + roads.setup(visit, before.location)
        closes = min(closes, window[1] - reached)
        wait = max(0.0, window[0] - reached - closes)  # what even the latest start cannot avoid
        opens = min(closes, max(opens, window[0] - reached))
        duration, distance, driving = reached + wait + service, distance + length, driving + drive
    loads = tuple(_load(visits, [shipped.get(v, ()) for v in chain], d) for d in range(problem.load_kinds))
    skills = frozenset(skill for visit in visits for skill in visit.skills)
    release = max((visit.release for visit in visits if visit.release is not None), default=-math.inf)
    return Block(chain, opens, closes, duration, distance, driving, loads, skills, release, pace)


def _load(visits: list[Visit], shipments: list[tuple[float, ...]], dimension: int) -> Load:
    demand = pickup = shipped = surplus = 0.0
    for visit, amounts in zip(visits, shipments, strict=True):
        left, taken, change = (each[dimension] if each else 0.0 for each in (visit.demand, visit.pickup, amounts))
        demand, pickup, shipped = demand + left, pickup + taken, shipped + change
        surplus = max(0.0, surplus + left - taken - change)
    return Load(demand, pickup, shipped, surplus)
