"""The sub-problem that CP-SAT is given: some vehicles, and the visits that they may share out again."""

from dataclasses import dataclass
from itertools import pairwise

from routesat.model.itinerary import Itinerary
from routesat.model.problem import Problem


@dataclass(frozen=True)
class Region:
    problem: Problem
    chains: list[tuple[int, ...]]  # runs of visits that stay together; a freed visit is a chain of one
    current: list[Itinerary]  # timed routes over those chains; a chain that is on none is unserved
    fleet: dict[int, int]  # how many vehicles of each type may be used
    penalties: dict[int, float]  # the cost of leaving out each visit that may be left out
    arcs: int | None = None  # how many arcs to keep out of, and into, each node; None keeps all
    unrest: float = 0.0  # the most that a random charge on each arc in use may be, to shake off a local optimum


@dataclass(frozen=True)
class Block:
    """Visits in a row, seen as one: started within its window, it ends `duration` later."""

    visits: tuple[int, ...]
    open: float
    close: float
    duration: float
    distance: float
    demand: tuple[float, ...]


def contract(problem: Problem, chain: tuple[int, ...]) -> Block:
    visits = [problem.visits[v] for v in chain]
    (opens, closes), duration, distance = visits[0].window, visits[0].service, 0.0
    for before, visit in pairwise(visits):
        length, drive = problem.travel.trip(before.location, visit.location)
        reached = duration + drive
        closes = min(closes, visit.window[1] - reached)
        wait = max(0.0, visit.window[0] - reached - closes)  # what even the latest start cannot avoid
        opens = min(closes, max(opens, visit.window[0] - reached))
        duration, distance = reached + wait + visit.service, distance + length
    demand = tuple(sum(v.demand[kind] for v in visits if v.demand) for kind in range(problem.load_kinds))
    return Block(chain, opens, closes, duration, distance, demand)
