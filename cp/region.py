"""The sub-problem that CP-SAT is given: some vehicles, and the visits that they may share out again."""

from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, NamedTuple

from routesat.model import roads
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.times import Times
from routesat.model.rules import RuleSolution

if TYPE_CHECKING:
    from routesat.cp.rules.model import RuleModel


class RuleScope(NamedTuple):
    """How the users' rules bear on a region."""

    rule_model: "RuleModel"
    rule_solution: RuleSolution | None
    vehicles: list[int]  # the numbers that its routes may take
    current: list[int]  # those of its current routes
    settled: set[int]  # outside the region, these visits stay as in the rule solution; others are free
    penalty: float  # for an optional visit that the rules count as served and no route serves; 0 forbids that


@dataclass(frozen=True)
class Region:
    times: Times
    chains: list[tuple[int, ...]]  # runs of visits that stay together; a freed visit is a chain of one
    current: list[Itinerary]  # timed routes over those chains; a chain that is on none is unserved
    fleet: dict[int, int]  # how many vehicles of each type may be used
    penalties: dict[int, float]  # the cost of leaving out each visit that may be left out
    arcs: int | None = None  # how many arcs to keep out of, and into, each node; None keeps all
    arc_noise: float = 0.0  # the most that a random charge on each arc in use may be, to leave a local optimum
    closed: dict[int, int] = field(default_factory=dict)  # vehicle type by visit, on routes that are only retimed
    fixed_starts: dict[int, float] = field(default_factory=dict)  # the starts of linked visits on other routes
    lateness: float = 0.0  # the largest lateness outside the region
    legs: int = 1  # in the whole plan, for the chance that one is delayed
    cost: float = 0.0  # the exact cost, if this is the whole problem: the model may understate it
    refused: list[list[Itinerary]] = field(default_factory=list)  # answers that exact timing found no better
    rule_scope: RuleScope | None = None
    is_proof: bool = False  # No cost may be rounded up by more than the model's `excess`.
    is_priced: bool = True  # Otherwise curves only rule times out.


@dataclass(frozen=True)
class Block:
    """Visits in a row, seen as one: started within its window, it ends `duration` later."""

    visits: tuple[int, ...]
    open: float
    close: float
    duration: float
    distance: float
    demand: tuple[float, ...]
    skills: frozenset[str]


def blocks_of(times: Times, chain: tuple[int, ...]) -> list[Block]:
    """Contract a chain into blocks. A visit whose time matters to a lag or a cost is a block of its own."""
    blocks = []
    for matters, run in groupby(chain, times.matters):
        visits = tuple(run)
        blocks += [_contract(times, part) for part in (zip(visits) if matters else [visits])]
    return blocks


def _contract(times: Times, chain: tuple[int, ...]) -> Block:
    problem = times.problem
    visits = [problem.visits[v] for v in chain]
    (opens, closes), duration, distance = times.windows[chain[0]], visits[0].service, 0.0
    for before, visit in pairwise(visits):
        length, drive = roads.drive(problem, None, before.location, visit.location)
        reached = duration + drive
        closes = min(closes, visit.window[1] - reached)
        wait = max(0.0, visit.window[0] - reached - closes)  # what even the latest start cannot avoid
        opens = min(closes, max(opens, visit.window[0] - reached))
        duration, distance = reached + wait + visit.service, distance + length
    demand = tuple(sum(v.demand[d] for v in visits if v.demand) for d in range(problem.load_kinds))
    return Block(chain, opens, closes, duration, distance, demand, frozenset(s for v in visits for s in v.skills))
