"""Screening claims a conflict only where brute force finds no plan, and names its cause."""

import math
import random

import brute
import pytest
import tiny
from problems import examples

import routesat
from routesat.model.deadline import NEVER
from routesat.model.itinerary import Itinerary
from routesat.model.plan import Conflict
from routesat.model.reduce.obstacles import Obstacles
from routesat.model.reduce.reasons import explain_unserved, is_complete
from routesat.model.reduce.reduction import reduced

LUNCH = [{"id": "lunch", "duration": 30, "window": [5, 8]}]
SHIPMENT = {"type": "shipment", "first": "a", "then": "b"}
ONE_OF = {"type": "one_of", "visits": ["a", "b"]}


def street(van=None, a=None, b=None, dependencies=(), more=()):
    """The visits a, b, c and d lie 10, 20, 30 and 40 from the depot."""
    keys = zip("abcd", (a, b, None, None), strict=True)
    visits = [{"id": name, "location": [10 * k, 0]} | (own or {}) for k, (name, own) in enumerate(keys, 1)]
    vehicles = [{"id": "van", "start": [0, 0]} | each for each in (van or {}, *more)]
    return routesat.Problem.from_dict({"vehicles": vehicles, "visits": visits, "dependencies": dependencies})


@pytest.mark.parametrize(
    ("problem", "visits", "cause"),
    [
        (street({"capacity": 3}, dependencies=[SHIPMENT | {"amount": 4}]), "ab", "below the amount of 4"),
        (street({"capacity": 3}, a={"pickup": 4}), "a", "below the pickup of 4"),
        (street({"capacity": 3}, {"pickup": 2}, {"pickup": 2}), "ab", "hand over 4, and the whole fleet carries 3"),
        (
            street(
                {"skills": ["x"]}, {"skills": ["x"]}, {"skills": ["y"]}, [SHIPMENT], [{"id": "car", "skills": ["y"]}]
            ),
            "ab",
            "'van' cannot serve 'b', as it lacks the skill 'y'; 'car' cannot serve 'a', as it lacks the skill 'x'",
        ),
        (street(dependencies=[SHIPMENT | {"max_ride": 9}]), "ab", "needs 10 to get there, and the max_ride is 9"),
        (street(None, {"window": [50, 60]}, {"window": [0, 55]}, [SHIPMENT]), "ab", "cannot deliver before 60"),
        (street(a={"release": 50, "window": [0, 55]}), "a", "cannot arrive before 60, given its release at 50"),
        (street({"depart_by": 5}, {"release": 50}), "a", "must depart by 5, before its release at 50"),
        (street(a={"setup": 5, "window": [0, 12]}), "a", "cannot arrive before 15"),
        (street({"speed_factor": 0.5}, {"window": [0, 12]}), "a", "cannot arrive before 20"),
        (street({"breaks": LUNCH}, {"window": [0, 39]}), "a", "no time for its break 'lunch'"),
        (street({"max_distance": 79}), "d", "would drive 80, and its max_distance is 79"),
        (street({"max_driving": 79}), "d", "would drive for 80, and its max_driving is 79"),
        (street({"max_visits": 2}), "abc", "max_visits lets the whole fleet make 2"),
        (street(None, {"window": [0, 1]}, {"skills": ["x"]}, [ONE_OF]), "ab", "has no possible alternative"),
        (
            street(dependencies=[ONE_OF, SHIPMENT | {"then": "c"}, SHIPMENT | {"first": "d"}]),
            "ab",
            "but they are alternatives",
        ),
    ],
)
def test_a_simple_cause_is_named(problem, visits, cause):
    conflict = reduced(problem)
    assert conflict.visits == tuple(visits)
    assert cause in conflict.message


@pytest.mark.parametrize("name", examples())
def test_the_examples(name):
    data, optimum, visits = examples()[name]
    found = reduced(routesat.Problem.from_dict(data))
    assert isinstance(found, Conflict) == (optimum == math.inf)
    assert optimum < math.inf or list(found.visits) == visits


def tightened(data, rng):
    for visit in data["visits"]:
        if "windows" not in visit:
            opens = rng.randint(0, 35)
            tiny.maybe(rng, visit, 0.3, window=[opens, opens + rng.randint(0, 20)])
    for vehicle in data["vehicles"]:
        tiny.maybe(rng, vehicle, 0.15, max_distance=rng.randint(10, 50))
        tiny.maybe(rng, vehicle, 0.15, max_driving=rng.randint(10, 50))
        tiny.maybe(rng, vehicle, 0.15, max_duration=rng.randint(20, 60))
    return data


@pytest.mark.parametrize("family", [*tiny.FLEET_FAMILIES.values(), tiny.short_cuts])
def test_every_claim_is_true(family, seeds=range(60)):
    conflicts = 0
    for seed in seeds:
        data = tightened(family(seed, 2 + seed % 2), random.Random(seed))
        problem, (optimum, routes) = routesat.Problem.from_dict(data), brute.best_plan(data)
        if isinstance(found := reduced(problem), Conflict):
            conflicts += 1
            assert optimum == math.inf, (seed, found.message)
        served = [problem.positions[stop] for _, stops in routes for stop in stops if isinstance(stop, str)]
        assert not any(map(Obstacles(problem, NEVER).to_request, served)), seed
    assert conflicts


@pytest.mark.parametrize(
    ("van", "cause"),
    [
        ({"max_visits": 3}, "each would pass its max_visits of 3"),
        ({"max_distance": 100}, "each would pass its max_distance of 100"),
        ({"breaks": LUNCH}, "has time for it (with the break 'lunch')"),
        ({"capacity": 3}, "too full for its pickup"),
    ],
)
def test_a_reason_names_what_is_in_the_way(van, cause):
    problem = street(van, {"location": [-20, 0], "pickup": 2}, {"pickup": 2})
    (left,) = explain_unserved(problem, [Itinerary(0, (1, 2, 3))], NEVER)
    assert (left.visit, cause in left.reason) == ("a", True), left.reason


def test_alternatives_are_unserved_only_if_all_are():
    problem, without, with_one = street(dependencies=[ONE_OF]), [Itinerary(0, (2, 3))], [Itinerary(0, (0, 2, 3))]
    assert (is_complete(problem, with_one), explain_unserved(problem, with_one, NEVER)) == (True, ())
    assert not is_complete(problem, without)
    left = explain_unserved(problem, without, NEVER)
    assert [each.visit for each in left] == ["a", "b"]
    assert "exactly one of 'a' and 'b' must be served" in left[0].reason
    assert is_complete(street(dependencies=[ONE_OF | {"skip_cost": 1}]), without)
