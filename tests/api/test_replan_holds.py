"""What the past holds of a resource stays held. These tests judge the problem that is left, without searching it."""

import random

import pytest
import tiny

import routesat
from routesat import Plan, Problem
from routesat._replan import remainder
from routesat.model.check.measured import measured_routes
from routesat.model.check.resources import uses_of
from routesat.model.check.verdict import check_routes
from routesat.model.earliest import earliest_times
from routesat.model.itinerary import Itinerary, Reload, routes_of
from routesat.model.replan.joining import whole_day


def yard(cranes=1, **van):
    return {
        "resources": [{"id": "crane", "capacity": cranes}, {"id": "dock", "capacity": 1}],
        "vehicles": [
            {"id": "van", "count": 4, "start": [0, 0], "loading": {"duration": 5, "uses": {"dock": 1}}} | van,
        ],
        "visits": [{"id": name, "location": [10, 0], "service": 10, "uses": {"crane": 1}} for name in "abcd"],
    }


def plan_of(*times):
    """A route for each visit, given its departure, its start and perhaps its end."""
    routes = []
    for name, (depart, start, *end) in zip("abcd", times, strict=False):
        stop = {"visit": name, "start": start, "end": end[0] if end else start + 10}
        routes.append({"vehicle": "van", "depart": depart, "stops": [stop], "return": stop["end"] + 10})
    return Plan.from_dict({"routes": routes})


def clashes(data, plan, now):
    """The faults of the running plan's future, in the problem that is left."""
    rest = remainder(Problem.from_dict(data), plan, now)
    return check_routes(rest.problem, routes_of(rest.problem, rest.start()), partial=True).faults


@pytest.mark.parametrize("van", [{}, {"start": None, "end": [0, 0]}, {"service_factor": 0.999}])
def test_a_loading_under_way_keeps_its_dock(van):
    assert not clashes(yard(**van), plan_of((0, 15), (5, 25)), 2)
    (fault,) = clashes(yard(**van), plan_of((0, 15), (4, 25)), 2)
    assert fault.startswith("resource 'dock': 2 in use at 4")


@pytest.mark.parametrize("legs", [{}, {"leg_costs": {"default": {"type": "rush", "floor": 0.9, "weight": 1}}}])
def test_a_fixed_stop_holds_its_crane_for_just_its_span(legs):
    data = yard() | legs
    assert not clashes(data, plan_of((0, 40), (7, 30), (12, 50)), 6)
    assert clashes(data, plan_of((0, 40), (7, 31)), 6) and clashes(data, plan_of((0, 40), (7, 49)), 6)
    assert not clashes(data, plan_of((0, 15, 70), (20, 70)), 16)
    assert clashes(data, plan_of((0, 15, 70), (20, 35)), 16) and clashes(data, plan_of((0, 15, 70), (20, 69)), 16)


def test_a_past_that_holds_too_much_is_no_fault_and_leaves_nothing_free():
    """`a` overruns until 60, and `b`, which is fixed, holds both cranes from 50 to 80."""
    data = yard(cranes=2)
    data["visits"][1] |= {"service": 30, "uses": {"crane": 2}}
    plans = {start: plan_of((0, 15, 60), (5, 50, 80), (20, start)) for start in range(35, 95, 5)}
    assert [start for start, plan in plans.items() if not clashes(data, plan, 16)] == [35, 40, 80, 85, 90]
    assert clashes(data, plan_of((0, 15, 60), (5, 50, 80), (20, 40), (25, 40)), 16)


def test_the_remainder_and_the_day_agree_on_random_plans(seeds=range(150)):
    """Whenever the past keeps the rules, the rest has a clash just if the whole day has one from now on."""
    verdicts = []
    for seed in seeds:
        rng, data = random.Random(seed), tiny.shared(seed, 4)
        data["vehicles"][0]["count"] = 4
        problem = Problem.from_dict(data)
        reloads = (Reload(1, 0),) * bool(problem.vehicles[0].reload_places)
        untimed = [Itinerary(0, (0, 1), (), reloads), Itinerary(0, (2,)), Itinerary(0, (3,))]
        routes = routes_of(problem, [earliest_times(problem, r).shifted(rng.choice([0, 7.5, 20, 45])) for r in untimed])
        plan, now = Plan("feasible", None, routes, {}), rng.uniform(0, 50)
        rest = remainder(problem, plan, now)
        if not all(f.startswith("resource") for f in routesat.check(problem, plan).faults) or overused(
            problem, rest.past.routes(), now
        ):
            continue
        left = routes_of(rest.problem, rest.start())
        cost, terms, faults = check_routes(rest.problem, left)
        assert bool(faults) == overused(problem, routes, now), (seed, faults)
        day = whole_day(rest, Plan("feasible", cost, left, terms))
        assert sorted((r.depart, r.back) for r in day.routes) == sorted((r.depart, r.back) for r in routes), seed
        verdicts.append(bool(faults))
    assert 8 < sum(verdicts) < len(verdicts) - 8


def overused(problem, routes, now):
    uses = uses_of(problem, measured_routes(problem, tuple(routes)))
    return any(
        sum(use.amount for use in held if use.start <= time + 1e-6 < use.end) > problem.capacities[name]
        for name, held in uses.items()
        for time in (max(now, use.start) for use in held)
    )
