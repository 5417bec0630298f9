"""Shared resources, each as one cumulative constraint. A `no_overlap` dependency is a resource of one unit."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from routesat.cp.connections import Goal
from routesat.cp.grid import Grid
from routesat.cp.variables import Expression, RepairModel
from routesat.model.figures import figure
from routesat.model.resources import Shared


class _Use(NamedTuple):
    start: Expression
    duration: float
    amount: float
    happens: Expression


def add_shared_resources(cp: RepairModel) -> None:
    """At no moment do the uses of a resource add up to more than its capacity."""
    for position, resource in enumerate(cp.problem.shared):
        uses = [*_by_visits(cp, resource), *_by_loadings(cp, resource), *_by_reloads(cp, resource)]
        if not uses:
            continue
        opens = min(cp.earliest_of(use.start) for use in uses)
        closes = max(cp.latest_of(use.start) + cp.ticks(use.duration) for use in uses)
        uses += [
            _Use(cp.ticks(fixed.start), fixed.duration, fixed.amount, True)
            for fixed in cp.region.fixed_uses.get(position, ())
            if opens <= cp.ticks(fixed.start + fixed.duration) and cp.ticks(fixed.start) <= closes
        ]
        _add_capacity(cp, resource, uses)


def _add_capacity(cp: RepairModel, resource: Shared, uses: list[_Use]) -> None:
    in_words = f"the resource {resource.name!r} has a capacity of {figure(resource.capacity)}"
    enforced, intervals = cp.holds(in_words if resource.dependency is None else resource.dependency), []
    for start, duration, _, happens in uses:
        present = happens
        if enforced is not True:
            present = cp.model.new_bool_var("")
            cp.model.add_bool_or([present]).only_enforce_if(happens, enforced)
        intervals.append(cp.model.new_optional_fixed_size_interval_var(start, cp.ticks(duration), present, ""))
    if resource.dependency is not None:  # Unlike a cumulative, this also keeps a visit of no length out of another.
        cp.model.add_no_overlap(intervals)
        return
    amounts = [use.amount for use in uses]
    units = Grid.fitting({*amounts, resource.capacity}, max(resource.capacity, *amounts), ticks=1e6)
    cp.model.add_cumulative(intervals, list(map(units, amounts)), units.limit(resource.capacity))


def _by_visits(cp: RepairModel, resource: Shared) -> Iterator[_Use]:
    for v in (block.visits[0] for block in cp.blocks):
        if v in resource.visits and v not in cp.region.pinned:
            for service, happens in cp.services_of(v):
                yield _Use(cp.start_of[v], service, resource.visits[v], happens)


def _by_loadings(cp: RepairModel, resource: Shared) -> Iterator[_Use]:
    for (b, k), departs in cp.departs.items() if resource.loadings else ():
        if k in resource.loadings:
            yield _Use(cp.leaves[b, k], cp.graph.vehicles[k].loading_time, resource.loadings[k], departs)


def _by_reloads(cp: RepairModel, resource: Shared) -> Iterator[_Use]:
    """The reloads on the way to one goal exclude each other, so those that are alike share an interval."""
    alike: dict[tuple[Goal, float, float], list[Expression]] = defaultdict(list)
    for connection, literal in cp.connections.items() if resource.reloads else ():
        if connection.reload and (amount := resource.reloads.get(connection.types[0])):
            alike[connection.goal, connection.reload.service, amount].append(literal)
    for (goal, service, amount), literals in alike.items():
        yield _Use(cp.loadings[goal], service, amount, cp.any_of(literals))
