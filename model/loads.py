"""What a vehicle has on board along a route."""

import math
from collections.abc import Sequence
from itertools import accumulate

from routesat.model.problem import Problem, Visit

Load = tuple[float, ...]


def trip_loads(problem: Problem, stops: Sequence[Visit], kinds: int) -> list[list[Load]]:
    """For each trip, the load at its start and after each of its visits.

    Joined end to end, they are the load at the departure and after each stop, since a reload starts a trip.
    """
    trips: list[list[Visit]] = [[]]
    for stop in stops:
        trips.append([]) if stop.is_reload else trips[-1].append(stop)
    by_kind = [_of_kind(problem, trips, kind) for kind in range(kinds)]
    if not by_kind:
        return [[()] * (len(trip) + 1) for trip in trips]
    return [list(zip(*loads, strict=True)) for loads in zip(*by_kind, strict=True)]


def _of_kind(problem: Problem, trips: list[list[Visit]], kind: int) -> list[list[float]]:
    """Amounts are only ever added, so an empty vehicle holds exactly 0."""
    riding: dict[str, float] = {}  # by the id of the delivery
    loads = []
    for trip in trips:
        to_deliver = list(accumulate((v.demand[kind] if v.demand else 0.0 for v in reversed(trip)), initial=0.0))
        collected = accumulate((v.pickup[kind] if v.pickup else 0.0 for v in trip), initial=0.0)
        shipped = [math.fsum(riding.values())] * (1 if problem.shipment_of else len(trip) + 1)
        for visit in trip if problem.shipment_of else ():
            riding.pop(visit.id, None)
            if (shipment := problem.shipment_of.get(visit.id)) and shipment.amount and shipment.first == visit.id:
                riding[shipment.then] = shipment.amount[kind]
            shipped.append(math.fsum(riding.values()))
        loads.append(list(map(math.fsum, zip(reversed(to_deliver), collected, shipped, strict=True))))
    return loads
