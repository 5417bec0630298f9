import math
from dataclasses import replace

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from routesat import Plan, Problem, check
from routesat.model.check.verdict import check_routes
from routesat.model.itinerary import Itinerary, routes_of

VAN = {"id": "van", "start": [0, 0], "shift": [1, 40], "capacity": [5, 5], "fixed_cost": 7, "distance_cost": 2}
DATA = {
    "vehicles": [VAN, {"id": "bike", "start": [3, 0], "end": [6, 0], "capacity": [4, 4]}],
    "visits": [
        {"id": "a", "location": [3, 4], "service": 2, "window": [8, 20], "demand": [1, 2]},
        {"id": "b", "location": [6, 8], "demand": [1, 3]},
    ],
}
PROBLEM = Problem.from_dict(DATA)
GOOD = Itinerary(0, (0, 1), (1, 8, 15, 25))


def faults(*itineraries, **options):
    return check_routes(PROBLEM, routes_of(PROBLEM, itineraries), **options).faults


def test_cost_by_term():
    assert check_routes(PROBLEM, routes_of(PROBLEM, [GOOD])) == (47, {"distance": 40, "fixed": 7}, ())


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ((0, 8, 15, 25), "departs at 0, before its shift begins at 1"),
        ((1, 8, 15, 41), "returns at 41, after its shift ends at 40"),
        ((1, 7, 15, 25), "before its window opens at 8"),
        ((1, 21, 28, 38), "after its window closes at 20"),
        ((1, 8, 14.99999, 25), "cannot be there before 15"),
        ((1, math.nan, 15, 25), "not a time"),
    ],
)
def test_each_time_rule(times, message):
    (fault,) = faults(GOOD._replace(times=times))
    assert message in fault


def test_every_fault_is_listed():
    found = faults(GOOD, GOOD, Itinerary(1, (0, 1), (0, 8, 15, 25)))
    assert len(found) == 4
    for message in ("'a' is served 3 times", "too many routes", "carries 5 of load kind 2"):
        assert message in "\n".join(found)


def test_a_partial_plan_may_leave_visits_out():
    half = Itinerary(0, (0,), (1, 8, 15))
    assert (faults(half), faults(half, partial=True)) == (("visit 'b' is not served",), ())


def test_unknown_ids_are_faults():
    (route,) = routes_of(PROBLEM, [GOOD])
    stray = replace(route, vehicle="bus", stops=(replace(route.stops[0], visit="z"),))
    assert len(check_routes(PROBLEM, [route, stray]).faults) == 2


def test_missing_road():
    parts = {"vehicles": [{"id": "van", "start": 0, "distance_cost": 0}], "visits": [{"id": "a", "location": 1}]}
    problem = Problem.from_dict({"travel": {"distance": [[0, 1], [None, 0]]}, **parts})
    verdict = check_routes(problem, routes_of(problem, [Itinerary(0, (0,), (0, 1, 2))]))
    assert verdict.faults == ("route 1 (van): there is no road from visit 'a' to its end",)


def test_stated_figures_are_compared():
    (route,) = routes_of(PROBLEM, [GOOD])
    assert not check(PROBLEM, Plan("feasible", 47, (route,), {})).faults
    wrong = replace(route, stops=(replace(route.stops[0], arrival=2, end=9), route.stops[1]))
    assert len(check(PROBLEM, Plan("feasible", 46, (wrong,), {})).faults) == 3


@given(st.integers(0, 1), st.permutations([0, 1]), st.lists(st.integers(-2, 3), min_size=4, max_size=4))
@example(vehicle=0, order=[0, 1], shifts=[0, 0, 0, 0])  # faultless, so that the costs are compared
def test_agrees_with_the_referee(referee, vehicle, order, shifts):
    times = tuple(time + shift for time, shift in zip((1, 9, 18, 30), shifts, strict=True))
    routes = routes_of(PROBLEM, [Itinerary(vehicle, tuple(order), times)])
    verdict = check_routes(PROBLEM, routes)
    cost, found = referee.judge(DATA, Plan("feasible", verdict.cost, routes, verdict.terms).to_dict())
    assert len(found) == len(verdict.faults)
    assert found or cost == pytest.approx(verdict.cost)
