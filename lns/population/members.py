"""The plans of a population, kept apart by a distance that shrinks with time."""

from typing import NamedTuple

import numpy as np

from routesat.lns.core.records import Ints
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import Routes
from routesat.model.figures import least_gain

_END, _UNSERVED = -1, -2


class Member(NamedTuple):
    routes: Routes
    cost: float
    # Per visit: the next and the previous one, and its vehicle. An unserved visit has the number of vehicles for that.
    after: Ints
    before: Ints
    route: Ints

    def lacks(self, after: Ints) -> "np.ndarray":
        """Per visit, whether this plan has the arc to `after` in neither direction."""
        return np.asarray((after != self.after) & (after != self.before))


def member_of(engine: Engine, routes: Routes, cost: float) -> Member:
    n, sizes = len(engine.problem.visits), np.fromiter(map(len, routes.values()), int, len(routes))
    order, ends = np.fromiter((v for visits in routes.values() for v in visits), np.int32), np.cumsum(sizes)
    after, before = np.full((2, n), _UNSERVED, np.int32)
    route = np.full(n, len(engine.type_of), np.int32)
    if routes:
        after[order[:-1]], before[order[1:]], route[order] = order[1:], order[:-1], np.repeat(list(routes), sizes)
        after[order[ends - 1]] = before[order[ends - sizes]] = _END
    return Member(routes, cost, after, before, route)


class Population:
    def __init__(self) -> None:
        self.members: list[Member] = []

    def __len__(self) -> int:
        return len(self.members)

    @property
    def best(self) -> Member:
        return min(self.members, key=lambda member: member.cost)

    def distances(self, plan: Member) -> list[int]:
        """From each member: the arcs of `plan` that it lacks."""
        return [int(np.count_nonzero(member.lacks(plan.after))) for member in self.members]

    @property
    def spread(self) -> float:
        """The mean distance of a member from the nearest other."""
        nearest = [sorted(self.distances(member))[:2][-1] for member in self.members]
        return max(1.0, float(np.mean(nearest)))

    def offer(self, child: Member, apart: float) -> None:
        """A child that beats all members within `apart` replaces the nearest. With none so near, it faces the worst."""
        members, distances = self.members, self.distances(child)
        near = [k for k, distance in enumerate(distances) if distance <= apart]
        rivals = near or [max(range(len(members)), key=lambda k: members[k].cost)]
        if all(child.cost < members[k].cost - least_gain(child.cost) for k in rivals):
            members[min(rivals, key=distances.__getitem__)] = child
