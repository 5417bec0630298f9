"""Curves, leg costs and `schedule`, against worked figures."""

import math

import pytest

import routesat
from routesat import _derive
from routesat._schedule import scheduled
from routesat.cli.summary import summarise
from routesat.lns.timing import pack
from routesat.model.itinerary import Itinerary


def line(*visits, **keys):
    """Visits one unit of driving apart on a line, for one van."""
    model = routesat.Model(**keys)
    model.add_vehicle("van", start=[0, 0])
    for k, visit in enumerate(visits, 1):
        model.add_visit(str(k), location=[k, 0], **visit)
    return model.problem()


def in_order(problem):
    return scheduled(problem, [Itinerary(0, tuple(range(len(problem.visits))))])


def starts(plan):
    return [stop.start for route in plan.routes for stop in route.stops]


def aim(target, weight=1):
    return {"type": "quadratic", "target": target, "weight": weight}


def test_example_1_of_he_irnich_and_song(shared):
    plan = in_order(routesat.read(shared / "examples" / "time-costs" / "preferred-times.json"))
    assert starts(plan) == pytest.approx([1, 6, 7.5, 8.5, 10 + 5 / 6, 12 + 5 / 6, 14 + 5 / 6])


def test_a_block_starts_at_its_weighted_mean():
    plan = in_order(line({"start_cost": aim(20, 3), "service": 9}, {"start_cost": aim(22)}))
    assert (starts(plan), plan.terms["start"]) == ([18, 28], 48)
    assert {"Early     1 visit, by at most 2", "Late      1 visit, by at most 6"} <= set(
        summarise(line({"start_cost": aim(20, 3)}, {"start_cost": aim(22)}), plan, interrupted=False, written=())
    )


def test_the_lower_value_holds_on_a_jump():
    drop = {"type": "piecewise", "points": [[7, 50], [7, 0]], "slope_before": 0, "slope_after": 9}
    fee = {"type": "piecewise", "points": [[8, 0], [8, 30]], "slope_before": 0, "slope_after": 0}
    plan = in_order(line({"start_cost": drop}, {"start_cost": fee}))
    assert (starts(plan), plan.cost) == ([7, 8], 4)


def test_a_leg_cost_with_two_valleys_is_timed_in_fractions():
    ferry = {"type": "piecewise", "points": [[1.25, 0], [2, 9], [6.75, 0], [8, 9]]}
    legs = {"pairs": [{"from": "1", "to": "2", "cost": ferry}]}
    plan = in_order(line({"window": [1.1, 1.1]}, {"start_cost": aim(7, 0.1)}, leg_costs=legs))
    assert starts(plan) == pytest.approx([1.1, 7.85])


@pytest.mark.parametrize("accuracy", [1e-2, 1e-4])
def test_a_python_function_is_met_to_its_accuracy(accuracy):
    """cosh(t - 5) + cosh(t + 1 - 10) is least at t = 7."""
    curves = [{"type": "convex", "function": lambda t, c=c: math.cosh(t - c), "accuracy": accuracy} for c in (10, 5)]
    plan = in_order(line({"start_cost": curves[0]}, {"start_cost": curves[1]}))
    assert 2 * math.cosh(3) <= plan.terms["start"] <= 2 * math.cosh(3) * (1 + accuracy)


@pytest.mark.parametrize(
    ("function", "words"),
    [(lambda t: 2 + math.sin(t), "not convex"), (lambda t: -1, "0 or more"), (lambda t: 1 / 0, "raised")],
)
def test_a_wrong_function_is_named(function, words):
    with pytest.raises(routesat.InputError, match=words):
        routesat.solve(line({"start_cost": function, "window": [0, 30]}), iterations=1)


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        ({"type": "piecewise", "points": [[5, 0], [4, 1]]}, r"start_cost.points\[1\].*out of order"),
        ({"type": "piecewise", "points": [[5, -1]]}, "negative"),
        ({"type": "piecewise", "points": [[5, 0]], "slope_after": -1}, "below zero"),
        ({"type": "rush", "weight": 1}, "type"),
    ],
)
def test_wrong_curves_are_named(curve, words):
    with pytest.raises(routesat.InputError, match=words):
        line({"start_cost": curve})


def test_a_curve_that_allows_no_time_is_a_conflict():
    problem = line({"window": [0, 3], "start_cost": {"type": "piecewise", "points": [[5, 0], [9, 0]]}})
    assert routesat.solve(problem).conflict.visits == ("1",)


def test_routes_that_no_times_can_save_are_refused():
    problem = line({"window": [9, 9], "start_cost": aim(0)}, {"window": [0, 5]})
    with pytest.raises(routesat.InputError, match="'2' starts at 10, after its window"):
        in_order(problem)


def test_a_full_arena_grows(monkeypatch):
    problem = line(*({"start_cost": aim(3 * k % 40), "service": 1} for k in range(30)))
    roomy = in_order(problem)
    monkeypatch.setattr(pack, "_ARENA", (8, 0))
    assert in_order(problem) == roomy
    assert routesat.solve(problem, iterations=50, workers=1, repair="greedy").status == "feasible"


def test_the_paper_s_optimum_for_r102(shared, referee):
    problem = _derive.convex(routesat.read(shared / "data" / "solomon" / "R102.txt", customers=25), 0.001)
    plan = routesat.solve(problem, iterations=20_000, workers=1)
    assert referee.judge(problem.to_dict(), plan.to_dict()) == (pytest.approx(570.20, abs=0.011), [])
    assert routesat.schedule(problem, plan).cost == pytest.approx(plan.cost)


def test_a_derived_flexible_problem_states_every_key_that_others_need(shared, referee):
    problem = _derive.flexible(routesat.read(shared / "data" / "solomon" / "R101.txt", customers=15), 10, 3)
    plan = routesat.solve(problem, iterations=500, workers=1, repair="greedy")
    assert referee.judge(problem.to_dict(), plan.to_dict()) == (pytest.approx(plan.cost), [])
