"""The checker on loads and drivers: against the referee, an LP, and plans worked out by hand."""

import copy
import math
import random

import brute
import optima
import pytest
import tiny
from problems import examples
from timing_lp import time_cost

import routesat
from routesat.model.check.verdict import check_routes
from routesat.model.earliest import earliest_times
from routesat.model.itinerary import Itinerary, Reload, itineraries_of, routes_of, timed_itineraries
from routesat.model.plan import Plan

DAY = {
    "vehicles": [
        {
            "id": "van",
            "start": [0, 0],
            "capacity": 10,
            "driving_cost": 0.5,
            "duration_cost": 2,
            "reloads": {"at": [[0, 0]], "service": 5, "max": 1},
            "breaks": [{"id": "lunch", "duration": 30, "window": [30, 40]}],
        }
    ],
    "visits": [
        {"id": "get", "location": [10, 0], "demand": 6, "pickup": 1, "service": 5},
        {"id": "drop", "location": [0, 20], "demand": 7, "setup": 3, "release": 20},
    ],
    "dependencies": [{"type": "shipment", "first": "get", "then": "drop", "amount": 2, "max_ride": 70}],
}
ROUTE = {
    "vehicle": "van",
    "depart": 0,
    "return": 103,
    "distance": 60,
    "stops": [
        {"visit": "get", "arrival": 10, "start": 10, "end": 15, "load": 3},
        {"reload": 0, "arrival": 25, "start": 25, "end": 30, "load": 9},
        {"visit": "drop", "arrival": 83, "start": 83, "end": 83, "load": 0},
    ],
    "breaks": [{"break": "lunch", "start": 30, "end": 60}],
}


def verdict(data, route):
    return routesat.check(routesat.Problem.from_dict(data), Plan.from_dict({"routes": [route]}))


def test_a_route_with_everything_is_timed_written_and_priced():
    problem = routesat.Problem.from_dict(DAY)
    (route,) = routes_of(problem, [earliest_times(problem, Itinerary(0, (0, 1), reloads=(Reload(1, 0),)))])
    assert route.to_dict() == ROUTE
    assert verdict(DAY, ROUTE) == (296, {"distance": 60, "driving": 30, "duration": 206}, ())
    assert routes_of(problem, timed_itineraries(problem, [route])) == (route,)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda data, route: route.pop("breaks"), "without its break 'lunch', which must start from 30 to 40"),
        (lambda data, route: route["breaks"][0].update(start=41), "'lunch' starts at 41, but must start from 30 to 40"),
        (lambda data, route: route["breaks"][0].update(end=59), "'lunch' states an end at 59"),
        (lambda data, route: route["breaks"].append({"break": "nap", "start": 0}), "the break 'nap', which"),
        (lambda data, route: route["breaks"].append(route["breaks"][0]), "the break 'lunch' 2 times"),
        (lambda data, route: route["stops"][1].update(start=26), "overlaps a reload, which starts at 26"),
        (lambda data, route: route["stops"][2].update(start=82), "before 83, given the break 'lunch' and the setup"),
        (lambda data, route: route["stops"][2].update(arrival=60), "states an arrival at 60"),
        (lambda data, route: route["stops"][1].update(reload=1), "names reload 1, which vehicle 'van' does not have"),
        (lambda data, route: route["stops"][1].update(load=7), "a reload states a load of 7, but 9 is on board"),
        (lambda data, route: route["stops"].pop(), "visit 'drop' is not served, but the other end is"),
        (lambda data, route: route.update(distance=50), "states a distance of 50, but drives 60"),
        (lambda data, route: data["vehicles"][0].update(capacity=8), "carries 9 on trip 2, over its capacity of 8"),
        (lambda data, route: data["vehicles"][0].update(max_driving=59), "longer than its max_driving of 59"),
        (lambda data, route: data["vehicles"][0]["reloads"].update(max=0), "makes 1 reload, more than its max of 0"),
        (lambda data, route: data["visits"][1].update(release=26), "begins at 25, before its release at 26"),
        (lambda data, route: data["dependencies"][0].update(max_ride=67), "the ride takes 68"),
        (lambda data, route: data["dependencies"][0].update(first="drop", then="get"), "before it is picked up"),
        (lambda data, route: data["dependencies"].append({"type": "one_of", "visits": ["get", "drop"]}), "both are"),
    ],
)
def test_each_fault_is_named(change, fault):
    data, route = copy.deepcopy((DAY, ROUTE))
    change(data, route)
    assert fault in "\n".join(verdict(data, route).faults)


def test_a_start_keeps_only_the_reloads_and_breaks_that_still_exist():
    plan = Plan.from_dict({"routes": [ROUTE]})
    (kept,) = itineraries_of(routesat.Problem.from_dict(DAY), plan)
    assert (kept.reloads, kept.breaks) == (((1, 0, 25),), ((1, 0, 30),))
    bare = routesat.Problem.from_dict(DAY | {"vehicles": [{"id": "van", "start": [0, 0]}]})
    assert itineraries_of(bare, plan, lenient=True) == [Itinerary(0, (0, 1))]
    with pytest.raises(routesat.InputError, match="reload 0, which the vehicle 'van' does not have"):
        itineraries_of(bare, plan)


def test_a_partial_plan_may_lack_a_choice():
    problem = routesat.Problem.from_dict(examples()["loads/home-or-locker.json"][0])
    routes = routes_of(problem, [earliest_times(problem, Itinerary(0, (2,)))])
    assert check_routes(problem, routes).faults == ("dependency 0 (one_of): none of 'home', 'locker' is served",)
    assert check_routes(problem, routes, partial=True).faults == ()


def best_itineraries(data):
    types, visits = ([part["id"] for part in data[key]] for key in ("vehicles", "visits"))
    for vehicle, stops in optima.best_plan(data)[1]:
        before = [sum(isinstance(stop, str) for stop in stops[:k]) for k in range(len(stops))]
        reloads = tuple(Reload(k, stop) for k, stop in zip(before, stops, strict=True) if isinstance(stop, int))
        yield Itinerary(types.index(vehicle), tuple(visits.index(s) for s in stops if s in visits), (), reloads)


def mutated(rng, plan):
    plan = copy.deepcopy(plan)
    route = rng.choice(plan["routes"])
    stops, breaks, by = route["stops"], route.get("breaks", []), rng.choice([-9, -1, -1e-4, 1e-4, 1, 4, 20])
    k = rng.randrange(len(stops))
    match rng.randrange(8):
        case 0:
            route[rng.choice(["depart", "return"])] += by
        case 1:
            rng.choice(breaks or stops)["start"] += by
        case 2:
            (breaks or stops).pop(0)
        case 3:
            stops.pop(k)
        case 4:
            stops[k]["start"], stops[k - 1]["start"] = stops[k - 1]["start"], stops[k]["start"]
            stops[k], stops[k - 1] = stops[k - 1], stops[k]
        case 5:
            stops.insert(k, {"reload": 0, "start": stops[k]["start"] - abs(by)})
        case 6:
            route["vehicle"] = rng.choice(["v0", "v1"])
        case 7:
            route["return"] += abs(by)
            for stop in stops[k:]:
                stop["start"] += abs(by)
    return plan


@pytest.mark.parametrize("family", tiny.FLEET_FAMILIES)
def test_the_referee_agrees_on_mutated_plans(referee, family, seeds=range(30)):
    verdicts = set()
    for seed in seeds:
        rng, data = random.Random(seed), tiny.FLEET_FAMILIES[family](seed)
        problem = routesat.Problem.from_dict(data)
        routes = routes_of(problem, [earliest_times(problem, route) for route in best_itineraries(data)])
        plan = Plan("feasible", 0, routes, {}).to_dict()
        for each in [plan, *(mutated(rng, plan) for _ in range(12 * bool(routes)))]:
            cost, _, faults = check_routes(problem, Plan.from_dict(each).routes)
            true_cost, true_faults = referee.judge(data, each | {"cost": cost if cost < math.inf else 0})
            assert bool(faults) == bool(true_faults), (seed, each, faults, true_faults)
            assert faults or cost == pytest.approx(true_cost)
            verdicts.add(bool(faults))
    assert verdicts == {True, False}


def test_earliest_times_keep_the_rules_whenever_any_times_do(seeds=range(150)):
    verdicts = set()
    for seed in seeds:
        additions = [tiny.add_breaks, tiny.add_reloads, tiny.add_releases, tiny.add_setups]
        data = tiny.extended(tiny.roomy(seed, 3)[1], seed, additions)
        vehicle = data["vehicles"][0]
        vehicle.pop("capacity", None)
        stops = random.Random(seed).choice(list(brute.with_reloads(data, vehicle, data["visits"])))
        reloads = [Reload(sum("id" in s for s in stops[:k]), s["reload"]) for k, s in enumerate(stops) if "reload" in s]
        problem = routesat.Problem.from_dict(data)
        routes = routes_of(problem, [earliest_times(problem, Itinerary(0, (0, 1, 2), (), tuple(reloads)))])
        faults = routesat.check(problem, Plan("feasible", None, routes, {})).faults
        assert bool(faults) == (time_cost(data, [(vehicle, stops, brute.legs(data, vehicle, stops))]) == math.inf), seed
        verdicts.add(bool(faults))
    assert verdicts == {True, False}
