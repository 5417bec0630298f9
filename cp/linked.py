"""Lags, as precedences between starts, and the routes outside the region that they reach."""

from collections.abc import Mapping
from itertools import pairwise

from routesat.cp.region import Block, blocks_of
from routesat.cp.variables import Expression, RepairModel
from routesat.model.itinerary import Itinerary


def add_outside(cp: RepairModel) -> None:
    """Linked routes keep their order, and all the slack that it leaves them."""
    for route in cp.region.outside:
        _add_fixed_route(cp, route, blocks_of(cp.times, route.visits))
    for v, time in cp.region.pinned.items():
        cp.start_of[v], cp.served_of[v] = cp.number(*[cp.ticks(time)] * 3), True


def _add_fixed_route(cp: RepairModel, route: Itinerary, blocks: list[Block]) -> None:
    vehicle, visits, trip = cp.problem.vehicles[route.vehicle], cp.problem.visits, cp.problem.travel.trip
    now = dict(zip(route.visits, route.times[1:], strict=False))
    starts = [cp.new_start(block, True, now[block.visits[0]]) for block in blocks]
    for (first, before), (then, after) in pairwise(zip(blocks, starts, strict=True)):
        drive = trip(visits[first.visits[-1]].location, visits[then.visits[0]].location)[1]
        cp.model.add(before + cp.ticks(first.duration + drive) <= after)
    cp.model.add(starts[0] >= cp.ticks(vehicle.shift[0] + trip(vehicle.start, visits[route.visits[0]].location)[1]))
    way_back = blocks[-1].duration + trip(visits[route.visits[-1]].location, vehicle.end)[1]
    cp.model.add(starts[-1] <= cp.ticks(min(vehicle.shift[1] - way_back, cp.horizon)))


def add_lags(cp: RepairModel, holds: Mapping[int, Expression] | None = None, slack: Expression = 0) -> None:
    """Keep every lag between two visits of the model. A conflict is sought by switching rules off with `holds`."""
    for first, then, least, rule in cp.times.lags:
        if first in cp.start_of and then in cp.start_of:
            when = [cp.served_of[first], cp.served_of[then], holds[rule] if holds else True]
            lag = cp.model.add(cp.start_of[first] + cp.ticks(least) <= cp.start_of[then] + slack)
            lag.only_enforce_if([literal for literal in when if literal is not True])
