"""Proofs for loads and drivers, against known optima and brute force."""

import math

import optima
import pytest
import tiny
from claims import assert_no_false_claim, assert_proved
from problems import examples

import routesat


def proved(data, iterations=0, **options):
    """By default with no search, so that the proof has to find the best plan too."""
    return routesat.solve(routesat.Problem.from_dict(data), iterations=iterations, workers=1, exact=True, **options)


@pytest.mark.parametrize("name", examples())
def test_each_example_is_proved(name):
    data, optimum, _ = examples()[name]
    assert_proved(proved(data), optimum)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("family", tiny.FLEET_FAMILIES)
def test_any_mix_against_brute_force(family, seed):
    data = tiny.FLEET_FAMILIES[family](seed)
    assert_proved(proved(data), optima.optimum(data))


def test_no_claim_is_false_where_reloads_are_short_cuts():
    proofs = 0
    for seed in range(10):
        data = tiny.short_cuts(seed)
        plan, best = proved(data), optima.optimum(data)
        assert_no_false_claim(plan, best)
        proofs += plan.status == "optimal"
    assert proofs >= 6


def test_branch_and_price_leaves_out_only_what_it_may(monkeypatch):
    monkeypatch.setattr("routesat._prover._SMALL", 0)
    monkeypatch.setattr("routesat.exact.whole.prove", lambda *_: None)
    additions = (*tiny.DRIVERS, tiny.add_pickups, tiny.add_releases, tiny.add_shipments)
    close_bounds = 0
    for seed in range(14):
        data = tiny.roomy(seed, 4)[1]
        data["vehicles"] = [data["vehicles"][0] | {"count": 2}]
        plan, best = proved(data := tiny.extended(data, seed, tiny.some_of(additions, seed))), optima.optimum(data)
        assert_no_false_claim(plan, best)
        close_bounds += plan.bound is not None and plan.bound > 0.95 * best
    assert close_bounds >= 8


@pytest.mark.parametrize("repair", ["auto", "cp"])
@pytest.mark.parametrize("seed", range(8))
def test_a_rule_mixes_with_loads_and_drivers(seed, repair):
    data = tiny.fleet(seed)
    first, then = (visit["id"] for visit in data["visits"][:2])

    @routesat.rule
    def apart(cp):
        cp.model.add(cp.vehicle(first) != cp.vehicle(then)).only_enforce_if(cp.served(first), cp.served(then))
        cp.add_cost(0 * cp.start(first))

    stated = [*data.get("dependencies", ()), {"type": "different_vehicles", "visits": [first, then]}]
    if (best := optima.optimum(data | {"dependencies": stated})) == math.inf:
        pytest.skip("no plan keeps the rule")
    plan = proved(data, 3, rules=[apart], repair=repair)
    assert plan.cost == pytest.approx(best, abs=0.02)
    assert plan.bound <= best + 1e-4
