"""Claims under `balance_cost` and route rules, against enumeration."""

import math
import random
from functools import cache
from itertools import permutations, product

import pytest
from claims import assert_no_false_claim, assert_proved

import routesat

WEIGHTS = {"visits": 9, "distance": 0.03, "duration": 0.02}


def scattered(seed, size, count=3):
    draw = random.Random(seed).randint
    visits = [{"id": f"v{k}", "location": [draw(-20, 20), draw(-20, 20)], "service": draw(0, 9)} for k in range(size)]
    for visit in visits[::2]:
        visit["window"] = [opens := draw(0, 80), opens + draw(30, 60)]
    return {"vehicles": [{"id": "van", "count": count, "start": [0, 0], "shift": [0, 1000]}], "visits": visits}


def measures(visits):
    """Of a route that departs as late as it can. None if it misses a window."""
    path = [[0, 0], *(visit["location"] for visit in visits), [0, 0]]
    legs, busy, earliest, latest = list(map(math.dist, path, path[1:])), 0.0, 0.0, math.inf
    for visit, leg in zip(visits, legs, strict=False):
        opens, closes = visit.get("window", [0, math.inf])
        busy, earliest = busy + leg, max(earliest + leg, opens)
        if earliest > closes:
            return None
        latest, busy, earliest = min(latest, closes - busy), busy + visit["service"], earliest + visit["service"]
    return {"visits": len(visits), "distance": sum(legs), "duration": max(busy, earliest - latest) + legs[-1]}


def optimum(data, extra):
    @cache
    def best(group):
        timed = ((order, measures([data["visits"][v] for v in order])) for order in permutations(group))
        return min((work["distance"] + extra(order, work) for order, work in timed if work), default=math.inf)

    size, fleet = len(data["visits"]), range(data["vehicles"][0]["count"])
    plans = ([tuple(v for v in range(size) if on[v] == k) for k in fleet] for on in product(fleet, repeat=size))
    return min(sum(map(best, filter(None, groups))) for groups in plans)


def balanced(by, seed):
    data = scattered(seed, 5) | {"balance_cost": {"by": by, "weight": WEIGHTS[by]}}
    return routesat.Problem.from_dict(data), optimum(data, lambda _, work: WEIGHTS[by] * work[by] ** 2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("by", WEIGHTS)
def test_a_balanced_optimum_is_found_and_proved(by, seed):
    problem, best = balanced(by, seed)
    plan = routesat.solve(problem, exact=True, iterations=0, workers=1)
    assert_proved(plan, best)


@pytest.mark.parametrize("by", WEIGHTS)
def test_cp_repair_alone_balances(by):
    problem, best = balanced(by, 3)
    assert routesat.solve(problem, repair="cp", iterations=10, workers=1).cost == pytest.approx(best)


@routesat.route_rule
def in_pairs(route):
    return math.inf if len(route.visits) % 2 else 3.0 * route.visits[0]


@pytest.mark.parametrize("with_tree", [False, True])
@pytest.mark.parametrize(("seed", "size"), [(0, 4), (1, 4), (2, 3)])
def test_claims_stay_true_under_a_route_rule_and_balance(monkeypatch, seed, size, with_tree):
    if with_tree:  # as for a larger problem
        monkeypatch.setattr("routesat._prover._SMALL", 0)
        monkeypatch.setattr("routesat.exact.whole.prove", lambda *_: None)
    data = scattered(seed, size, 2) | {"balance_cost": {"by": "distance", "weight": 0.03}}
    best = optimum(
        data, lambda order, work: (math.inf if len(order) % 2 else 3 * order[0]) + 0.03 * work["distance"] ** 2
    )
    try:
        plan = routesat.solve(routesat.Problem.from_dict(data), rules=[in_pairs], exact=True, iterations=0, workers=1)
    except routesat.RuleError:
        assert best == math.inf
        return
    if with_tree:  # The tree leaves out the rule and the balance, so it gives a bound and no more.
        assert_no_false_claim(plan, best)
        assert best == math.inf or plan.bound > 0
    else:
        assert_proved(plan, best)
