"""An impossible order costs only itself."""

import json
import re
import time

import pytest

import routesat
from routesat.model.deadline import NEVER
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.reasons import explain_unserved

VAN = {"id": "van", "count": 3, "start": [0, 0], "shift": [0, 200], "capacity": 10}
EASY = [{"id": f"v{k}", "location": [k, 2], "demand": 1, "window": [0, 150]} for k in range(4)]
FAR = {"id": "far", "location": [30, 40], "window": [0, 20]}
HEAVY = {"id": "heavy", "location": [1, 1], "demand": 15}
WIRING = {"id": "wiring", "location": [1, 1], "skills": ["electric"]}


def day(visits, dependencies=(), **van):
    data = {"vehicles": [VAN | van], "visits": [*EASY, *visits], "dependencies": list(dependencies)}
    return routesat.Problem.from_dict(data)


def reasons(problem, status="infeasible", **options):
    """Why each visit is left out, after a check that nothing else is wrong with the routes."""
    plan = routesat.solve(problem, **{"iterations": 300, "workers": 1} | options)
    assert (plan.status, plan.cost is None) == (status, status == "infeasible")
    left = {each.visit: each.reason for each in plan.unserved}
    served = {stop.visit for route in plan.routes for stop in route.stops}
    assert served == problem.positions.keys() - left.keys()
    assert all("serve" in fault for fault in routesat.check(problem, plan).faults)
    assert routesat.Plan.from_dict(json.loads(json.dumps(plan.to_dict()))).unserved == plan.unserved
    return left


def spot(name, x=1, **keys):
    return {"id": name, "location": [x, 0], **keys}


@pytest.mark.parametrize(("skip", "status"), [({}, "infeasible"), ({"skip_cost": 500}, "feasible")])
def test_each_impossible_visit_has_its_cause_and_its_remedy(skip, status):
    left = reasons(day([visit | skip for visit in (FAR, HEAVY, WIRING)]), status)
    assert list(left) == ["far", "heavy", "wiring"]
    assert left["far"].endswith("the window closes at 20; it fits if its window closes at 50")
    assert left["heavy"].endswith("below the demand of 15; it fits if 'van' has a capacity of 15")
    assert left["wiring"].endswith("lacks the skill 'electric'; it fits if 'van' has the skill 'electric'")


def test_no_remedy_is_told_where_one_change_is_not_enough():
    assert "fits" not in reasons(day([FAR | {"demand": 15}]))["far"]
    assert "fits" not in reasons(day([FAR], max_duration=60))["far"]


def test_a_visit_is_served_at_the_skip_cost_that_is_told():
    reason = reasons(day([spot("x", -40, skip_cost=5)]), "feasible")["x"]
    price = float(re.search(r"it pays at a skip cost of ([\d.]+)", reason)[1])
    assert 75 < price <= 80.01
    assert not reasons(day([spot("x", -40, skip_cost=price)]), "feasible")


def test_partners_go_with_an_impossible_visit():
    ties = [{"type": "shipment", "first": "get", "then": "far"}, {"type": "all_or_none", "visits": ["get", "fit"]}]
    ties += [{"type": "one_of", "visits": ["heavy", "wiring"]}]
    left = reasons(day([FAR, HEAVY, WIRING, spot("get"), spot("fit")], ties))
    assert set(left) == {"far", "heavy", "wiring", "get", "fit"}
    assert "or not at all" in left["fit"] and "'far'" in left["fit"]


def test_each_clash_of_lags_costs_one_visit():
    visits = [spot(name, window=[0, 10] if name in "ac" else [50, 60]) for name in "abcd"]
    left = reasons(day([*visits, HEAVY], [{"type": "sync", "visits": list(pair)} for pair in ("ab", "cd")]))
    first, second, heavy = left
    assert (first in "ab", second in "cd", heavy) == (True, True, "heavy")
    assert "(dependency 0)" in left[first] and "(dependency 1)" in left[second]


def test_a_conflict_that_the_search_finds_costs_one_visit():
    problem = day([spot(name, service=5) for name in "abc"], [{"type": "sync", "visits": list("abc")}], count=2)
    ((name, reason),) = reasons(problem, iterations=20_000).items()
    assert name in "abc" and "start together" in reason


def test_a_fleet_that_is_too_small_serves_as_many_as_it_can():
    left = reasons(day([spot("a", demand=9), spot("b", demand=3), spot("c", demand=3)], count=1))
    assert list(left) == ["a"] and "too full" in left["a"]


def test_hooks_see_no_complete_plan_and_the_time_limit_holds():
    plans, seen = [], []
    plan = routesat.solve(day([FAR]), time_limit=0.3, workers=1, on_plan=plans.append, stop=seen.append)
    assert (plans, {each.cost for each in seen}, seen[-1].unserved) == ([], {None}, 1)
    assert plan.conflict.visits == ("far",) and plan.stats["seconds"] < 3
    assert not reasons(day([FAR | {"window": [0, 60]}]), "feasible", start=plan)


def test_many_unserved_visits_are_explained_quickly():
    visits = [spot(str(k), k % 50, demand=10) for k in range(6000)]
    problem = routesat.Problem.from_dict({"vehicles": [VAN | {"count": 3000}], "visits": visits})
    began = time.process_time()
    left = explain_unserved(problem, [Itinerary(0, (k,)) for k in range(3000)], NEVER)
    assert time.process_time() - began < 4
    assert len(left) == 3000 and "too full" in left[0].reason


def test_the_routes_of_an_infeasible_plan_are_timed_with_their_dependencies():
    problem = day([FAR, spot("a", 5), spot("b", 30)], [{"type": "sync", "visits": ["a", "b"]}])
    again = routesat.schedule(problem, routesat.solve(problem, iterations=100, workers=1))
    assert routesat.check(problem, again).faults == ("visit 'far' is not served",)


def test_there_is_no_search_if_nothing_can_be_served():
    plan = routesat.solve(routesat.Problem.from_dict({"vehicles": [VAN], "visits": [FAR, HEAVY]}))
    assert ([left.visit for left in plan.unserved], "iterations" in plan.stats) == (["far", "heavy"], False)
