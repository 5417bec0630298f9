"""Resources and loading from input to output: plan files, planning again, simulation and partial plans."""

import random

import pytest
from round_trip import assert_round_trip, dense

import routesat
from routesat import Plan, Problem
from routesat._simulate import simulate
from routesat.model.check.verdict import check_routes

QUICK = {"iterations": 300, "workers": 1, "repair": "greedy"}


def yard(van=None, **visit):
    """Three vans load in turn for 5, drive for 10, and need the one crane for 10."""
    places = {"a": [10, 0], "b": [0, 10], "c": [-10, 0]}
    loading = {"duration": 5, "uses": {"dock": 1}}
    return {
        "resources": [{"id": "crane", "capacity": 1}, {"id": "dock", "capacity": 1}],
        "vehicles": [{"id": "van", "count": 3, "start": [0, 0], "capacity": 1, "loading": loading} | (van or {})],
        "visits": [
            {"id": name, "location": place, "demand": 1, "service": 10, "uses": {"crane": 1}} | visit
            for name, place in places.items()
        ],
    }


def starts(plan):
    return sorted(stop.start for route in plan.routes for stop in route.stops)


def busy_day(seed, size):
    """Breaks, windows and dependencies, with docks for all loading and reloading, and tools on half of the visits."""
    rng, data = random.Random(seed), dense(seed, size)
    data["resources"] = [{"id": "dock", "capacity": 2}, {"id": "tool", "capacity": 2 + size // 30}]
    for vehicle in data["vehicles"]:
        vehicle["loading"] = {"duration": 12.25, "uses": {"dock": 1}}
        vehicle.get("reloads", {})["uses"] = {"dock": 2}
    for visit in rng.sample(data["visits"], size // 2):
        visit["uses"] = {"tool": 1}
    return Problem.from_dict(data)


@pytest.mark.parametrize("origin", [0, 1.7e9])
def test_turns_are_taken_on_any_clock(origin):
    plan = routesat.solve(Problem.from_dict(yard({"shift": [origin, None]}, window=[0, origin + 35])), **QUICK)
    assert plan.status == "feasible" and starts(plan) == pytest.approx([origin + t for t in (15, 25, 35)], abs=1e-5)


def test_a_queue_at_the_dock_survives_every_format(tmp_path):
    """Each visit starts as early as its window allows, so only the departures show the queue."""
    problem = Problem.from_dict(yard(window=[60, 60], uses=None) | {"clock": True})
    assert_round_trip(tmp_path, problem, routesat.solve(problem, **QUICK))


@pytest.mark.slow
def test_a_busy_day_survives_every_format_and_is_planned_again(tmp_path):
    problem = busy_day(1, 48)
    plan = routesat.solve(problem, **QUICK)
    assert plan.status == "feasible"
    assert_round_trip(tmp_path, problem, plan, draws=False)
    for now in (min(route.depart for route in plan.routes) + 5, 600, 800):
        again = routesat.solve(problem, start=plan, now=now, **QUICK)
        assert again.status == "feasible" and again.cost <= plan.cost + 1e-6
        assert not check_routes(problem, again.routes).faults


def test_routes_without_times_are_given_turns():
    problem = Problem.from_dict(yard(window=[0, 35]))
    stops = ([{"visit": name, "start": 0}] for name in "abc")
    untimed = Plan.from_dict({"routes": [{"vehicle": "van", "depart": 0, "return": 0, "stops": s} for s in stops]})
    assert starts(routesat.schedule(problem, untimed)) == pytest.approx([15, 25, 35])


def test_the_others_wait_for_a_stop_that_overruns():
    problem = Problem.from_dict(yard(start_cost={"type": "soft_window", "window": [0, 0], "late": 1}))
    routes = [
        {"vehicle": "van", "depart": depart, "stops": [{"visit": name, "start": depart + 15}], "return": depart + 35}
        for name, depart in zip("abc", (0, 30, 40), strict=True)
    ]
    routes[0]["stops"][0]["end"] = 70
    plan = routesat.solve(problem, start=Plan.from_dict({"routes": routes}), now=20, **QUICK)
    assert starts(plan) == pytest.approx([15, 70, 80]) and not plan.stats["replan"]["missed"]
    assert not routesat.check(problem, plan).faults


def test_an_infeasible_day_names_the_resource_and_serves_the_rest():
    plan = routesat.solve(Problem.from_dict(yard(window=[0, 30])), **QUICK)
    assert plan.status == "infeasible" and len(starts(plan)) == 2
    assert "'crane' is too busy" in plan.conflict.message and "'crane'" in plan.unserved[0].reason


def test_the_simulated_penalty_is_the_expected_one():
    data = yard(quote={"width": 1, "tardiness_cost": 3}, window=[0, 37])
    problem = Problem.from_dict(data | {"disruption": {"scenarios": [{"chance": 1, "share": 0.8}]}})
    days = simulate(problem, routesat.solve(problem, **QUICK), days=20_000)
    assert days.expected_penalty > 0
    assert days.mean_penalty == pytest.approx(days.expected_penalty, abs=4 * days.standard_error)
