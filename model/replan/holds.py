"""The resources that the past still holds, and how the problem that is left keeps them held.

A vehicle that has left has at most one use that is fixed and not yet over: its last fixed stop, or else its loading.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from routesat.model.fields import FrozenDict
from routesat.model.figures import tolerance
from routesat.model.reduce.frame import revised
from routesat.model.replan.past import Outing, Past
from routesat.model.replan.ties import unused_name
from routesat.model.resources import Resource


class Hold(NamedTuple):
    start: float
    end: float
    uses: Mapping[str, float]


class Holds:
    """Where a delay or a smaller capacity has left the past holding more than there is, that must stay possible.

    So the resource is then stated several times over, and all new work uses every copy. Each copy carries only as much
    of the past as fits, and at every moment some copy is as full as the resource truly is.
    """

    def __init__(self, past: Past) -> None:
        short = [each.name for each in past.problem.shared if each.dependency is None]
        found = {outing.number: _hold(outing) for outing in past.outings if short and not outing.is_done}
        running = {number: hold for number, hold in found.items() if hold.end > past.now}
        self.resources = list(past.problem.resources)
        self._copies: dict[str, list[str]] = {}  # the ids that stand for each resource, the first of which is its own
        uses: dict[int, dict[str, float]] = {}
        for name in short:
            capacity, ids = past.problem.capacities[name], self._copies.setdefault(name, [])
            for amounts in _shares({n: hold for n, hold in running.items() if hold.uses.get(name)}, name, capacity):
                ids.append(unused_name(name, [each.id for each in self.resources]) if ids else name)
                self.resources += [Resource(id=ids[-1], capacity=capacity)] * (len(ids) > 1)
                for number, amount in amounts.items():
                    uses.setdefault(number, {})[ids[-1]] = amount
        # By the outing's number.
        self.running = {number: running[number]._replace(uses=FrozenDict(held)) for number, held in uses.items()}

    def using_copies(self, work: Any) -> Any:
        """A visit, a vehicle's loading or its reloads, as work that is still to come."""
        if work is None:
            return None
        uses = {copy: amount for name, amount in work.uses.items() for copy in self._copies.get(name) or [name]}
        return work if uses == work.uses else revised(work, uses=FrozenDict(uses))


def _hold(outing: Outing) -> Hold:
    if outing.fixed:
        return Hold(outing.fixed[-1].stop.start, outing.busy_until, outing.fixed[-1].visit.uses)
    loading = outing.vehicle.loading
    return Hold(outing.route.depart, outing.busy_until, loading.uses if loading else {})


def _shares(holds: dict[int, Hold], name: str, capacity: float) -> list[dict[int, float]]:
    """For each copy of the resource, the amounts that these holds have of it. One will do if they all fit."""
    holds = {n: hold for n, hold in holds.items() if hold.end > hold.start + tolerance(hold.start)}
    amounts, slack = {n: hold.uses[name] for n, hold in holds.items()}, tolerance(capacity)
    moments = sorted({time + tolerance(time) for hold in holds.values() for time in (hold.start, hold.end)})
    crowds = [[n for n, hold in holds.items() if hold.start < time < hold.end] for time in moments]
    if all(math.fsum(amounts[n] for n in crowd) <= capacity + slack for crowd in crowds):
        return [amounts]
    copies: list[dict[int, float]] = []
    for crowd in crowds:
        fitted: dict[int, float] = {}
        for n in sorted(crowd, key=lambda n: -holds[n].end):
            if (room := capacity - sum(fitted.values())) > slack:
                fitted[n] = min(amounts[n], room)
        if all(sum(copy.get(n, 0.0) for n in crowd) < sum(fitted.values()) - slack for copy in copies):
            copies.append(fitted)
    return copies
