"""Bounds and proofs against brute force, published optima, and each other."""

import math
import random
import time

import optima
import pytest
import tiny
from claims import assert_proved

import routesat
from routesat._derive import convex
from routesat._generate import generate
from routesat._options import Hooks, Options
from routesat._solve import run
from routesat.model.deadline import Stop


def proved(data, rules=(), stop=None, on_progress=None, **settings):
    """With no search, so that the proof has to find the best plan too."""
    problem = data if isinstance(data, routesat.Problem) else routesat.Problem.from_dict(data)
    options = Options(iterations=0, workers=1, exact=True, tuning={"proof": settings})
    return run(problem, options, Hooks(rules, on_progress=on_progress), started=time.monotonic(), stop=stop)


def one_type(data):
    vehicle = data["vehicles"][0]
    vehicle["count"] = min(3, vehicle["count"])
    return data | {"vehicles": [vehicle]}


def modelled(seed, size):
    """What branch-and-price models in full: windows with lags, or with curves of any shape, or alone."""
    rng, data = random.Random(seed), one_type(tiny.roomy(seed, size)[1])
    for part in (*data["visits"], *data["vehicles"]):
        part |= {key: part[key][:1] for key in ("demand", "capacity") if key in part}
    data["vehicles"][0]["count"] = max(data["vehicles"][0]["count"], size // 3)
    if seed % 3 == 0:
        tiny.add_dependencies(rng, data)
    for visit in data["visits"] if seed % 3 == 1 else ():
        tiny.maybe(rng, visit, 0.8, start_cost=tiny.curve(rng, rng.randint(30, 70)))
    return data


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("family", tiny.FAMILIES)
def test_any_feature_against_brute_force(family, seed):
    data = tiny.FAMILIES[family](seed)
    assert_proved(proved(data), optima.optimum(data))


@pytest.mark.parametrize("seed", range(45))
def test_branch_and_price_against_brute_force(monkeypatch, seed):
    monkeypatch.setattr("routesat.exact.whole.prove", lambda *_: pytest.fail("the proof fell back on CP-SAT"))
    data = modelled(seed, 4 + (seed % 3 != 1))
    plan = proved(data, precedence_cuts=("most violated", "none", "all")[seed // 3 % 3])
    assert_proved(plan, optima.optimum(data))


@pytest.mark.parametrize("seed", range(0, 30, 10))
@pytest.mark.slow
def test_no_search_beats_a_proof(seed):
    compared = 0
    for data in (modelled(seed + k, 12) for k in range(10)):
        found, plan = routesat.solve(routesat.Problem.from_dict(data), iterations=4000, workers=1), proved(data)
        assert plan.status in ("optimal", "infeasible")
        if found.status == "feasible":
            assert plan.status == "optimal"
            assert plan.bound <= found.cost + 1e-6
            compared += 1
    assert compared >= 6


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", ["linked", "curved", "joint", "quoted", "mixed"])
def test_features_that_the_tree_leaves_out_do_not_spoil_its_bound(monkeypatch, family, seed):
    monkeypatch.setattr("routesat._prover._SMALL", 0)
    data = one_type(tiny.FAMILIES[family](seed))
    assert_proved(proved(data), optima.optimum(data))


def test_loads_alone_against_brute_force():
    visits = [{"id": str(k), "location": [k * k % 7, 3 * k % 5], "demand": 2 + k % 3} for k in range(1, 7)]
    data = {"vehicles": [{"id": "van", "count": 3, "start": [3, -2], "capacity": 7}], "visits": visits}
    assert_proved(proved(data), optima.optimum(data))


def test_a_function_s_chords_do_not_flatter_the_bound():
    curve = {"type": "convex", "function": lambda t: (t - 3.3) ** 2, "accuracy": 0.5}
    visits = [{"id": name, "location": [0, 1], "service": 1, "window": [0, 9], "start_cost": curve} for name in "ab"]
    plan = proved({"vehicles": [{"id": "van", "start": [0, 0]}], "visits": visits})
    assert 0 < plan.bound <= 2.5  # half a unit early, and half a unit late


def test_a_rule_and_its_cost_are_part_of_the_proof():
    visits = [{"id": name, "location": [0, 5], "service": 10} for name in "ab"]
    data = {"vehicles": [{"id": "van", "count": 2, "start": [0, 0]}], "visits": visits}

    @routesat.rule
    def prompt(cp):
        cp.add_cost(sum(cp.start(v) for v in "ab") * (2 / cp.ticks(1)) - 100)

    problem = routesat.Problem.from_dict(data)
    plan = routesat.solve(problem, rules=[prompt], iterations=1, workers=1, exact=True)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(20 + 2 * (5 + 5) - 100))


@pytest.mark.parametrize(
    ("name", "customers", "rho", "optimum"),
    [("R102", 25, None, 547.1), ("RC101", 50, None, 944.0), ("R105", 50, None, 899.3), ("R103", 25, 0.001, 490.88)],
)
def test_published_optima(shared, name, customers, rho, optimum):
    problem = routesat.read(shared / "data" / "solomon" / f"{name}.txt", customers=customers)
    plan = routesat.solve(convex(problem, rho) if rho else problem, iterations=300, workers=1, exact=True)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", *[pytest.approx(optimum, abs=0.011)] * 2)


def test_every_bound_on_the_way_holds_and_a_stop_keeps_the_last():
    problem, bounds, stop = generate(40, horizon="long"), [], Stop()
    optimum = routesat.solve(problem, iterations=5000, workers=1, exact=True).cost

    def watch(progress):
        bounds.append(progress.bound)
        if len(set(bounds)) > 2:
            stop.set()

    plan = proved(problem, stop=stop, on_progress=watch)
    assert bounds == sorted(bounds) and bounds[-1] <= plan.bound <= optimum + 1e-6 <= plan.cost + 2e-6


def test_without_memory_for_labels_the_bound_is_kept(monkeypatch):
    monkeypatch.setattr("routesat.exact.whole.building_seconds", lambda _: math.inf)
    monkeypatch.setattr("routesat.exact.pricing._FIRST_LABELS", 2)
    plan = proved(generate(30), memory=1e5)
    assert plan.status == "feasible" and 0 < plan.bound < plan.cost
