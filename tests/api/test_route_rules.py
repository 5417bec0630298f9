"""Users' route rules and `balance_cost`, against enumeration of every plan."""

import json
import math
import random
import sys
import types
import warnings
from collections import namedtuple
from itertools import permutations, product

import numpy as np
import pytest
import tiny
from paths import ROOT
from problems import town
from typer.testing import CliRunner

import routesat
from routesat.cli.app import app
from routesat.io import rules_file
from routesat.lns.compiler.jit import COMPILED
from routesat.lns.moves import steps

EXAMPLES = ROOT / "examples" / "rules"


@routesat.route_rule
def keep_apart(route):
    odd = even = False
    for v in route.visits:
        odd |= v % 3 == 1
        even |= v % 3 == 2
    return math.inf if odd and even else 0.0


@routesat.route_rule
def three_or_more(route):
    return math.inf if len(route.visits) < 3 else 0


@routesat.route_rule
def even_count(route):
    return math.inf if len(route.visits) % 2 else 0.0


@routesat.route_rule
def tolls(route):
    return 0.02 * (route.distances[0] - route.driving[-1]) ** 2 + 7 * abs(len(route.visits) - 2) + route.visits[0]


def scattered(seed, size=6, **more):
    draw = random.Random(seed).randint
    visits = [{"id": f"v{k}", "location": [draw(-20, 20), draw(-20, 20)], "service": draw(0, 9)} for k in range(size)]
    return {"vehicles": [{"id": "van", "count": 3, "start": [0, 0], "fixed_cost": 5}], "visits": visits, **more}


def enumerated(data, extra):
    """The optimum, where `extra` prices a route's view."""

    def cost(order):
        path = [[0, 0], *(data["visits"][v]["location"] for v in order), [0, 0]]
        legs = np.array(list(map(math.dist, path, path[1:])))
        return 5 + legs.sum() + extra(routesat.RouteView(np.array(order), 0, legs, legs, np.zeros(len(order), int)))

    size, best = len(data["visits"]), {(): 0.0}
    for owners in product(range(3), repeat=size):
        for group in (tuple(v for v in range(size) if owners[v] == k) for k in range(3)):
            best[group] = best[group] if group in best else min(map(cost, permutations(group)))
        total = sum(best[tuple(v for v in range(size) if owners[v] == k)] for k in range(3))
        best["all"] = min(best.get("all", math.inf), total)
    return best["all"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rules", [[keep_apart], [three_or_more], [even_count], [tolls], [keep_apart, even_count, tolls]]
)
def test_tiny_problems_reach_the_optimum(rules, seed):
    problem = routesat.Problem.from_dict(data := scattered(seed))
    plan = routesat.solve(problem, rules=rules, iterations=3000, workers=1)
    assert plan.cost == pytest.approx(enumerated(data, lambda route: sum(rule(route) for rule in rules)))
    assert routesat.check(problem, plan, rules=rules).faults == ()
    assert routesat.schedule(problem, plan, rules=rules).cost == pytest.approx(plan.cost)


@pytest.mark.parametrize("rule", [keep_apart, tolls])
def test_an_exact_run_proves_the_optimum_under_a_rule(rule):
    data = scattered(1, 4)
    plan = routesat.solve(routesat.Problem.from_dict(data), rules=[rule], exact=True, iterations=0, workers=1)
    assert plan.bound <= enumerated(data, rule) + 1e-6
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(enumerated(data, rule)))


@pytest.mark.parametrize("rule", [keep_apart, three_or_more, even_count])
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.slow
def test_a_tight_fleet_gets_a_complete_plan(rule, workers):
    problem = town(count=10)
    plan = routesat.solve(problem, rules=[rule], iterations=20_000, workers=workers, repair="greedy")
    assert plan.status == "feasible"
    assert routesat.check(problem, plan, rules=[rule]).faults == ()


@routesat.route_rule
def by_legs(route):
    return route.distances.max() + 2 * route.driving[0] + 3 * route.trips.sum() + route.vehicle


def test_the_kernels_show_a_rule_what_the_checker_does():
    """The history has the kernels' own costs."""
    compared = 0
    for seed in range(24):
        problem = routesat.Problem.from_dict(tiny.everything(seed) if seed % 2 else tiny.fleet(seed))
        plan = routesat.solve(problem, rules=[by_legs], iterations=300, workers=1, repair="greedy")
        if plan.status != "feasible":  # The rule forbids nothing.
            assert plan.status == routesat.solve(problem, iterations=300, workers=1, repair="greedy").status, seed
        elif "timing" not in plan.stats:
            assert plan.stats["history"][-1][1] == pytest.approx(plan.cost, abs=1e-3), seed
            compared += 1
    assert compared >= 15


def test_a_route_rule_mixes_with_a_cp_sat_rule():
    @routesat.rule(visits=["v0"])
    def late(cp):
        cp.model.add(cp.start("v0") >= cp.ticks(200))
        cp.add_cost(4)

    problem = routesat.Problem.from_dict(data := scattered(0))
    plan = routesat.solve(problem, rules=[late, tolls], iterations=2000, workers=1)
    assert plan.cost == pytest.approx(enumerated(data, tolls) + 4)
    assert routesat.check(problem, plan, rules=[tolls, late]).faults == ()
    assert routesat.schedule(problem, plan, rules=[tolls, late]).cost == pytest.approx(plan.cost)


def test_check_schedule_and_start_see_a_broken_rule():
    problem = routesat.Problem.from_dict(scattered(0))
    plan = routesat.solve(problem, iterations=500, workers=1)
    assert "breaks the rule 'keep_apart'" in routesat.check(problem, plan, rules=[keep_apart]).faults[0]
    with pytest.raises(routesat.InputError, match="keep_apart"):
        routesat.schedule(problem, plan, rules=[keep_apart])
    repaired = routesat.solve(problem, rules=[keep_apart], start=plan, iterations=0, workers=1)
    assert repaired.status == "feasible" and repaired.stats["start"]["dropped"] > 0


@pytest.mark.parametrize("skip_cost", [None, 1000])
def test_the_reason_names_the_rule(skip_cost):
    data = scattered(0, 3)
    data["vehicles"][0]["count"] = 1
    data["visits"][2]["skip_cost"] = skip_cost
    plan = routesat.solve(routesat.Problem.from_dict(data), rules=[keep_apart], iterations=300, workers=1)
    assert plan.status == ("feasible" if skip_cost else "unknown")
    (left,) = plan.unserved
    assert "'keep_apart' forbids" in left.reason


SHORT = np.zeros(2)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda route: SHORT[route.visits.max()], "raised IndexError"),
        (lambda route: math.nan, "returned nan"),
        (lambda route: -1.0, "returned -1"),
        (lambda route: len(route.visits) > 2, "returned False"),
        (lambda route: None, "returned None"),
    ],
)
@pytest.mark.slow
def test_a_faulty_rule_is_named_with_its_route(function, words):
    with pytest.raises(routesat.RuleError, match=f"rule 'mine', on the route of 'van' through 'v.*{words}"):
        routesat.solve(routesat.Problem.from_dict(scattered(0)), rules=[routesat.route_rule(name="mine")(function)])


@pytest.mark.skipif(not COMPILED, reason="nothing is compiled")
def test_a_rule_that_numba_refuses_works_with_a_note():
    kinds = {1: "food", 4: "food", 2: "bleach", 5: "bleach"}

    @routesat.route_rule
    def slow(route):
        found = {kinds.get(v) for v in route.visits.tolist()}
        return math.inf if found >= {"food", "bleach"} else 0.0

    problem = routesat.Problem.from_dict(data := scattered(2))
    with pytest.warns(routesat.InputWarning, match=r"'slow' runs slowly.*line \d+ of .*test_route_rules.py"):
        plan = routesat.solve(problem, rules=[slow], iterations=1000, workers=1)
    assert plan.cost == pytest.approx(enumerated(data, keep_apart))


def test_changed_data_is_seen_and_no_kernel_is_compiled_again():
    prices = [0.0] * 6

    def price(v):
        return prices[v]

    rule = routesat.route_rule(lambda route: price(route.visits[0]))
    problem = routesat.Problem.from_dict(data := scattered(0))
    routesat.solve(problem, iterations=1, workers=1)
    compiled = len(steps.anneal.loaded) if COMPILED else 0
    for cheap in (0, 3):
        prices[:] = [90.0 * (v != cheap) for v in range(6)]
        with warnings.catch_warnings(action="error", category=routesat.InputWarning):
            plan = routesat.solve(problem, rules=[rule], iterations=1000, workers=1, repair="greedy")
        assert plan.cost == pytest.approx(enumerated(data, rule))
    assert not COMPILED or len(steps.anneal.loaded) == compiled > 0


@pytest.mark.parametrize("name", ["keep_apart", "battery", "zones"])
@pytest.mark.slow
def test_the_gallery(name, monkeypatch):
    """Each compiles, and changes the plan."""
    monkeypatch.setattr(sys, "path", sys.path[:])
    problem = routesat.read(EXAMPLES / "goods.json")
    rules = rules_file.read(EXAMPLES / f"{name}.py")
    with warnings.catch_warnings(action="error", category=routesat.InputWarning):
        free, plan = (
            routesat.solve(problem, rules=r, iterations=5000, workers=1, repair="greedy") for r in ([], rules)
        )
    assert plan.status == "feasible" and routesat.check(problem, plan, rules=rules).faults == ()
    verdict = routesat.check(problem, free, rules=rules)
    assert any(name in fault for fault in verdict.faults) or verdict.cost > plan.cost


@pytest.mark.parametrize("repair", ["auto", "cp"])
@pytest.mark.parametrize("is_linked", [False, True])
@pytest.mark.parametrize(("by", "weight"), [("visits", 9), ("distance", 0.03), ("duration", 0.02)])
@pytest.mark.slow
def test_balance_reaches_the_optimum(by, weight, is_linked, repair):
    loose = [{"type": "gap", "first": "v0", "then": "v1", "max": 1000}] * is_linked
    data = scattered(3, 5, balance_cost={"by": by, "weight": weight}, dependencies=loose)

    def square(route):
        service = sum(data["visits"][v]["service"] for v in route.visits)
        work = {"visits": len(route.visits), "distance": route.distances.sum()}
        return weight * work.get(by, route.driving.sum() + service) ** 2

    plan = routesat.solve(
        routesat.Problem.from_dict(data), iterations=20_000 if repair == "auto" else 300, workers=1, repair=repair
    )
    assert plan.cost == pytest.approx(enumerated(data, square))
    assert len(plan.routes) > 1 and plan.terms["balance"] > 0


def test_the_balance_option_says_its_weight_and_the_spread(tmp_path):
    day, plan = tmp_path / "day.json", tmp_path / "plan.json"
    data = scattered(0, 25)
    data["vehicles"][0] |= {"count": 2, "max_visits": 21}
    day.write_text(json.dumps(data))

    def run(*words):
        result = CliRunner().invoke(app, list(map(str, words)), obj=0.0)
        assert result.exit_code == 0, result.output
        return result.output

    def spread(*words):
        told = run("solve", day, "--iterations", 5000, "--workers", 1, "-o", plan, *words)
        sizes = [len(route["stops"]) for route in json.loads(plan.read_text())["routes"]]
        return max(sizes) - min(sizes), told

    (uneven, _), (even, told) = spread(), spread("--balance", "visits")
    assert even <= 3 < uneven
    assert '"by": "visits", "weight": ' in told and "Spread    visits from" in told
    assert "balance" in run("check", day, plan, "--balance", "visits")


@pytest.mark.slow
def test_a_rule_sees_changes_to_modules_arrays_and_tuples():
    model = routesat.Model()
    model.add_vehicle("van", count=6, start=[0, 0])
    for k in range(6):
        model.add_visit(f"v{k}", location=[10, k])
    settings, most = types.ModuleType("settings"), np.full(2000, 6)
    settings.limits = types.ModuleType("limits")
    settings.limits.STOPS, held = 6, namedtuple("Held", "most")(np.full(2000, 6))

    @routesat.route_rule
    def few_stops(route):
        return math.inf if len(route.visits) > min(settings.limits.STOPS, most[1000], held.most[1000]) else 0.0

    def routes():
        with warnings.catch_warnings(action="error"):  # It must run compiled.
            return len(routesat.solve(model.problem(), rules=[few_stops], iterations=300, workers=1).routes)

    settings.limits.STOPS = 1
    assert routes() == 6
    settings.limits.STOPS, most[1000] = 6, 2
    assert routes() == 3
    most[1000], held.most[1000] = 6, 3
    assert routes() == 2
    held.most[1000] = 6
    assert routes() == 1
