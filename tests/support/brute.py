"""The optimum of a tiny problem by trying every plan. It reads the JSON form and shares no code with the solver."""

import math
from itertools import pairwise, permutations, product

from timing_lp import INF, time_cost


def trip(data, a, b):
    if b is None:
        return 0, 0
    travel = data.get("travel", {})
    if "distance" not in travel:
        return math.dist(a, b), math.dist(a, b) / travel.get("speed", 1)
    pair = travel["distance"][a][b], travel.get("duration", travel["distance"])[a][b]
    return (INF, INF) if None in pair else pair


def listed(amount):
    return amount if isinstance(amount, list) else [amount]


def legs(data, vehicle, route):
    places = [vehicle["start"], *(visit["location"] for visit in route), vehicle.get("end", vehicle["start"])]
    return [trip(data, a, b) for a, b in pairwise(places)]


def route_cost(data, vehicle, route):
    """What a route costs whatever its times."""
    distance = sum(length for length, _ in legs(data, vehicle, route))
    if any(set(visit.get("skills", ())) - set(vehicle.get("skills", ())) for visit in route):
        return INF
    if distance > vehicle.get("max_distance", INF) + 1e-9 or len(route) > vehicle.get("max_visits", INF):
        return INF
    cost = vehicle.get("fixed_cost", 0)
    for kind, room in enumerate(listed(vehicle.get("capacity", []))):
        excess = sum(listed(visit["demand"])[kind] for visit in route) - room
        cost += vehicle.get("overload_cost", INF) * excess if excess > 1e-9 else 0
    return INF if distance == INF else cost + vehicle.get("distance_cost", 1) * distance


def keeps_ties(data, owner):
    for rule in data.get("dependencies", ()):
        owners = [owner[name] for name in rule.get("visits", ()) if owner[name] >= 0]
        broken = {
            "all_or_none": 0 < len(owners) < len(rule.get("visits", ())),
            "same_vehicle": len(set(owners)) > 1,
            "different_vehicles": len(set(owners)) < len(owners),
        }
        if broken.get(rule["type"]):
            return False
    return True


def skip_cost(data, routes):
    return sum(visit["skip_cost"] for visit in data["visits"] if not any(visit in route for _, route in routes))


def plans(data):
    fleet = [vehicle for vehicle in data["vehicles"] for _ in range(vehicle.get("count", 1))]
    for owners in product(*(range(-("skip_cost" in visit), len(fleet)) for visit in data["visits"])):  # -1 is skipped
        if not keeps_ties(data, {visit["id"]: owner for visit, owner in zip(data["visits"], owners, strict=True)}):
            continue
        if any(
            owner > 0 and fleet[owner] is fleet[owner - 1] and owner - 1 not in owners[:k]
            for k, owner in enumerate(owners)
        ):
            continue  # Vehicles of one type are taken in order.
        groups = [[v for v, owner in zip(data["visits"], owners, strict=True) if owner == k] for k in range(len(fleet))]
        for orders in product(*map(permutations, groups)):
            yield [(vehicle, route) for vehicle, route in zip(fleet, orders, strict=True) if route]


def optimum(data):
    """Infinite if no plan exists."""
    priced = [
        (sum(route_cost(data, *route) for route in routes) + skip_cost(data, routes), routes) for routes in plans(data)
    ]
    best = INF
    for cost, routes in sorted(priced, key=lambda pair: pair[0]):
        if cost >= best:
            break
        best = min(
            best, cost + time_cost(data, [(by, route, legs(data, by, route)) for by, route in routes], best - cost)
        )
    return best
