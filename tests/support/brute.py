"""The optimum of a tiny problem by trying every plan. It reads the JSON form and shares no code with the solver.

A route is a list of stops: the problem's visits, and reloads as `{"reload": k, "location": ..., "service": ...}`.
"""

import math
from functools import cache
from itertools import pairwise, permutations, product

from timing_lp import INF, served_by, setups, span, time_cost


def trip(data, vehicle, a, b):
    if a is None or b is None:
        return 0, 0
    travel = data["profiles"][vehicle["profile"]] if "profile" in vehicle else data.get("travel", {})
    if "distance" in travel:
        pair = travel["distance"][a][b], travel.get("duration", travel["distance"])[a][b]
    else:
        pair = math.dist(a, b), math.dist(a, b) / travel.get("speed", 1)
    return (INF, INF) if None in pair else (pair[0], pair[1] / vehicle.get("speed_factor", 1))


def listed(amount):
    return amount if isinstance(amount, list) else [amount]


def legs(data, vehicle, route):
    places = [vehicle["start"], *(stop["location"] for stop in route), vehicle.get("end", vehicle["start"])]
    return [trip(data, vehicle, a, b) for a, b in pairwise(places)]


def dependencies(data, kind):
    return [rule for rule in data.get("dependencies", ()) if rule["type"] == kind]


def peak_loads(data, route, kind):
    """Each trip's highest load. Every item is put on the legs that it rides; leg k leads to stop k."""
    at = {stop["id"]: k for k, stop in enumerate(route) if "id" in stop}
    borders = [-1, *(k for k, stop in enumerate(route) if "reload" in stop), len(route)]
    rides = [(rule, "amount", at[rule["first"]], at[rule["then"]]) for rule in shipments_on(data, at)]
    for begin, end in pairwise(borders):
        for k in range(begin + 1, end):
            rides += [(route[k], "demand", begin, k), (route[k], "pickup", k, end)]
    loads = [
        sum(listed(item[key])[kind] for item, key, on, off in rides if key in item and on < leg <= off)
        for leg in range(len(route) + 1)
    ]
    return [max(loads[begin + 1 : end + 1]) for begin, end in pairwise(borders)]


def shipments_on(data, names):
    return [rule for rule in dependencies(data, "shipment") if rule["first"] in names]


def route_cost(data, vehicle, route):
    """What a route costs whatever its times."""
    distance, driving = map(sum, zip(*legs(data, vehicle, route), strict=True))
    names = [stop["id"] for stop in route if "id" in stop]
    if distance == INF or any(set(stop.get("skills", ())) - set(vehicle.get("skills", ())) for stop in route):
        return INF
    used = {"max_distance": distance, "max_driving": driving, "max_visits": len(names)}
    if any(amount > vehicle.get(limit, INF) + 1e-9 for limit, amount in used.items()):
        return INF
    if any(names.index(rule["then"]) < names.index(rule["first"]) for rule in shipments_on(data, names)):
        return INF
    cost = vehicle.get("fixed_cost", 0)
    for kind, room in enumerate(listed(vehicle.get("capacity", []))):
        for peak in peak_loads(data, route, kind):
            cost += vehicle.get("overload_cost", INF) * (peak - room) if peak > room + 1e-9 else 0
    return cost + vehicle.get("distance_cost", 1) * distance + vehicle.get("driving_cost", 0) * driving


def least_time_cost(data, vehicle, route):
    """A quick lower bound that spares most linear programmes. It leaves out breaks, loading, curves and links."""
    if "leg_costs" in data:
        return 0
    route = [served_by(vehicle, stop) for stop in route]
    work = [drive + setup for (_, drive), setup in zip(legs(data, vehicle, route), setups(vehicle, route), strict=True)]
    time, closes = span(vehicle.get("shift"))
    for stop, way in zip(route, work, strict=False):
        opens, due = span(stop.get("window"))
        if (time := max(time + way, opens)) > due + 1e-6:
            return INF
        time += stop.get("service", 0)
    busy = sum(work) + sum(stop.get("service", 0) for stop in route)
    is_late = time + work[-1] > closes + 1e-6 and "overtime_cost" not in vehicle
    return INF if is_late or busy > vehicle.get("max_duration", INF) + 1e-6 else vehicle.get("duration_cost", 0) * busy


def with_reloads(data, vehicle, visits):
    """Every way to add reloads. Only a matrix can make one useful after another, or after the last visit."""
    rule = vehicle.get("reloads", {"at": []})
    work = {"service": rule.get("service", 0), "uses": rule.get("uses", {})}
    stops = [{"reload": k, "location": at, **work} for k, at in enumerate(rule["at"])]
    chains = [chain for length in range(len(stops) + 1) for chain in permutations(stops, length)]
    places = [vehicle["start"], *(visit["location"] for visit in visits), vehicle.get("end", vehicle["start"])]

    def is_short_cut(a, chain, b):
        way = [trip(data, vehicle, *leg) for leg in pairwise([a, *(stop["location"] for stop in chain), b])]
        return any(sum(leg[k] for leg in way) < trip(data, vehicle, a, b)[k] - 1e-9 for k in (0, 1))

    def may_pay(a, chain):
        """The last reload of a chain does all that the others do."""
        return len(chain) < 2 or is_short_cut(a, chain[:-1], chain[-1]["location"])

    options = [[chain for chain in chains if may_pay(a, chain)] for a in places[:-1]]
    options[-1] = [chain for chain in chains if not chain or is_short_cut(places[-2], chain, places[-1])]
    for chosen in product(*options):
        if rule.get("max") is None or sum(map(len, chosen)) <= rule["max"]:
            before = (stop for chain, visit in zip(chosen, visits, strict=False) for stop in (*chain, visit))
            yield [*before, *chosen[-1]]


def keeps_ties(data, owner):
    for rule in data.get("dependencies", ()):
        names = rule.get("visits") or (rule["first"], rule["then"])
        owners = [owner[name] for name in names if owner[name] >= 0]
        broken = {
            "all_or_none": 0 < len(owners) < len(names),
            "same_vehicle": len(set(owners)) > 1,
            "different_vehicles": len(set(owners)) < len(owners),
            "shipment": len(owners) == 1 or len(set(owners)) > 1,
            "one_of": len(owners) > 1 or not (owners or "skip_cost" in rule),
        }
        if broken.get(rule["type"]):
            return False
    return True


def skip_cost(data, owner):
    groups = [rule for rule in dependencies(data, "one_of") if all(owner[name] < 0 for name in rule["visits"])]
    return sum(part.get("skip_cost", 0) for part in (*groups, *(v for v in data["visits"] if owner[v["id"]] < 0)))


def assignments(data, fleet):
    """Each visit's position in `fleet`, by id; -1 is skipped."""
    alternatives = {name for rule in dependencies(data, "one_of") for name in rule["visits"]}
    choices = (range(-("skip_cost" in visit or visit["id"] in alternatives), len(fleet)) for visit in data["visits"])
    for owners in product(*choices):
        if any(k > 0 and fleet[k] is fleet[k - 1] and k - 1 not in owners[:v] for v, k in enumerate(owners)):
            continue  # Vehicles of one type are taken in order.
        if keeps_ties(data, owner := {visit["id"]: k for visit, k in zip(data["visits"], owners, strict=True)}):
            yield owner


class Candidate:
    """A route of one vehicle."""

    def __init__(self, data, vehicle, route):
        self.data, self.timing = data, (vehicle, route, legs(data, vehicle, route))
        self.cost = route_cost(data, vehicle, route)
        self.least_time_cost = least_time_cost(data, vehicle, route) if self.cost < INF else INF
        self.is_timed = "disruption" in data  # The chance of a delay depends on the other routes.

    def alone(self):
        """A better lower bound: its cost with no other route."""
        if not self.is_timed:
            self.least_time_cost, self.is_timed = time_cost(self.data | {"max_lateness_cost": 0}, [self.timing]), True
        return self.cost + self.least_time_cost


def best_plan(data):
    """The optimum, which is infinite if no plan exists, and its routes: each a vehicle's id and its stops."""
    fleet = [(k, vehicle) for k, vehicle in enumerate(data["vehicles"]) for _ in range(vehicle.get("count", 1))]
    visits = {visit["id"]: visit for visit in data["visits"]}

    @cache
    def candidates(vehicle_type, names):
        vehicle = data["vehicles"][vehicle_type]
        routes = (
            route for order in permutations(map(visits.get, names)) for route in with_reloads(data, vehicle, order)
        )
        return [each for route in routes if (each := Candidate(data, vehicle, route)).least_time_cost < INF]

    plans = []
    for owner in assignments(data, [vehicle for _, vehicle in fleet]):
        groups = [(kind, tuple(name for name in owner if owner[name] == k)) for k, (kind, _) in enumerate(fleet)]
        skipped = skip_cost(data, owner)
        for routes in product(*(candidates(kind, names) for kind, names in groups if names)):
            plans.append((skipped + sum(route.cost + route.least_time_cost for route in routes), skipped, routes))
    best, chosen = INF, ()
    for least, skipped, routes in sorted(plans, key=lambda plan: plan[0]):
        if least >= best:
            break
        if len(routes) == 1 or skipped + sum(route.alone() for route in routes) < best:
            cost = skipped + sum(route.cost for route in routes)
            if (total := cost + time_cost(data, [route.timing for route in routes], best - cost)) < best - 1e-9:
                best, chosen = total, routes
    timings = (route.timing for route in chosen)
    return best, [(by["id"], [stop.get("id", stop.get("reload")) for stop in stops]) for by, stops, _ in timings]


def optimum(data):
    """Infinite if no plan exists."""
    return best_plan(data)[0]
