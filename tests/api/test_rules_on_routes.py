"""CP-SAT rules that read a vehicle's use, departure and return, or a route's first and last visit."""

import itertools
import json
import math
import random

import pytest
import tiny

import routesat

PLACES = {"a": (3, 4), "b": (6, 8), "c": (-5, 12), "d": (0, -7)}


def day(count=2, **keys):
    model = routesat.Model()
    model.add_vehicle("van", count=count, start=[0, 0], **keys)
    for name, place in PLACES.items():
        model.add_visit(name, location=list(place), service=5)
    return model.problem()


def length(route):
    return sum(math.dist(a, b) for a, b in itertools.pairwise([(0, 0), *map(PLACES.get, route), (0, 0)]))


def best(allows):
    """By brute force over the routes of two vans."""
    plans = ((order[:cut], order[cut:]) for order in itertools.permutations(PLACES) for cut in range(5))
    return min(sum(map(length, plan)) for plan in plans if allows(*plan))


def both_used(cp):
    cp.model.add_bool_and([cp.used(0), cp.used(1)])


def short_days(cp):
    for r in cp.vehicles():
        cp.model.add(cp.back(r) - cp.depart(r) <= cp.ticks(52))


def ends(cp):
    cp.model.add_bool_and(
        [cp.follows(None, "b"), cp.follows("a", None), ~cp.follows(None, "d"), ~cp.follows("d", None)]
    )


CASES = {
    both_used: lambda one, two: one and two,
    short_days: lambda *plan: all(length(route) + 5 * len(route) <= 52 for route in plan),
    ends: lambda *plan: (
        {"b"} == {r[0] for r in plan if r} & {"b", "d"} and {"a"} == {r[-1] for r in plan if r} & {"a", "d"}
    ),
}


@pytest.mark.parametrize("repair", ["auto", "cp"])
@pytest.mark.parametrize("body", CASES)
def test_the_plan_is_the_best_that_brute_force_finds(body, repair):
    rules = [routesat.rule(body)]
    plan = routesat.solve(day(), rules=rules, iterations=500, workers=1, repair=repair)
    assert plan.cost == pytest.approx(best(CASES[body]))
    assert routesat.check(day(), plan, rules=rules).faults == ()
    plain = routesat.solve(day(), iterations=200, workers=1)
    assert body.__name__ in routesat.check(day(), plain, rules=rules).faults[0]


@routesat.rule(visits=[])
def one_gate(cp):
    """Departures are ten apart, and so are returns."""
    for time in (cp.depart, cp.back):
        gate = [
            cp.model.new_optional_fixed_size_interval_var(time(r), cp.ticks(10), cp.used(r), "") for r in cp.vehicles()
        ]
        cp.model.add_no_overlap(gate)
    cp.keep("vans", sum(map(cp.used, cp.vehicles())))


def keeps_the_gate(plan):
    times = [sorted(route.depart for route in plan.routes), sorted(route.back for route in plan.routes)]
    return all(b - a >= 10 - 1e-6 for each in times for a, b in itertools.pairwise(each))


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"duration_cost": 1}, {"shift": [0, 20], "overtime_cost": 1}])
def test_vehicles_take_turns_at_a_gate_in_solve_schedule_and_a_replanned_day(keys):
    problem = day(4, max_visits=1, **keys)
    plan = routesat.solve(problem, rules=[one_gate], iterations=300, workers=1)
    timed = routesat.schedule(problem, routesat.solve(problem, iterations=100, workers=1), rules=[one_gate])
    again = routesat.solve(problem, rules=[one_gate], start=plan, now=12, iterations=300, workers=1)
    for each in (plan, timed, again):
        assert each.status == "feasible" and keeps_the_gate(each) and each.values == {"vans": 4}
        assert routesat.check(problem, each, rules=[one_gate]).faults == ()


@pytest.mark.slow
@pytest.mark.parametrize("family", sorted(tiny.FAMILIES))
def test_route_times_mix_with_other_features(family):
    problem, seen = routesat.Problem.from_dict(tiny.FAMILIES[family](random.Random(family).randrange(9), 5)), []
    try:
        routesat.solve(problem, rules=[one_gate], iterations=200, workers=1, on_plan=seen.append)
    except routesat.RuleError as error:
        assert ("disruption" if problem.disruption else "cannot be satisfied") in str(error)
    for plan in seen:
        assert keeps_the_gate(plan) and routesat.check(problem, plan, rules=[one_gate]).faults == ()


def test_kept_values_are_those_of_the_cheapest_solution_and_survive_a_file():
    @routesat.rule(visits=["a"])
    def crane(cp):
        number, is_red = cp.model.new_int_var(3, 9, ""), cp.model.new_bool_var("")
        cp.add_cost(number + is_red)
        for name, value in {"crane": number, "half": number * 0.5, "blue": ~is_red, "two": 2}.items():
            cp.keep(name, value)

    plan = routesat.solve(day(), rules=[crane], iterations=100, workers=1)
    assert plan.values == {"crane": 3, "half": 1.5, "blue": 1, "two": 2}
    read = routesat.Plan.from_dict(json.loads(json.dumps(plan.to_dict())))
    assert read.values == plan.values and isinstance(read.values["crane"], int)
    assert "values" not in routesat.solve(day(), iterations=10, workers=1).to_dict()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (lambda cp: cp.leave(0), "no attribute 'leave'; it has add_cost, back, depart, .*, vehicles, visits$"),
        (lambda cp: cp.problem.visits[0].weight, "it has .*demand, .*window"),
        (lambda cp: cp.model.add_gap(), "it has add, .*add_no_overlap"),
        (lambda cp: cp.depart("van"), "no vehicle has the number 'van'; give 0 to 1"),
        (lambda cp: cp.follows(None, None), "at least one visit"),
        (lambda cp: cp.keep("x", [1]), "a linear expression"),
        (lambda cp: (cp.keep("x", 1), cp.keep("x", 2)), "kept already"),
        (lambda cp: cp.model.add(cp.used(0) + cp.used(1) == 0), "cannot be satisfied"),
    ],
)
def test_errors_say_what_there_is(body, cause):
    with pytest.raises(routesat.RuleError, match=cause):
        routesat.solve(day(), rules=[routesat.rule(body)], iterations=500, workers=1)
