"""Set covering over known routes, against brute force, and the penalties that guide `--repair cp`."""

import random
from dataclasses import replace
from itertools import combinations

import pytest
from engines import constructed

import routesat
from routesat.cp.recombine import Column, recombine
from routesat.cp.region import Charges
from routesat.cp.repair import repair
from routesat.cp.solver import SolveLimits
from routesat.lns.budget import Budget
from routesat.lns.cp_repair.recombination import Recombination, reduced_costs
from routesat.lns.cp_repair.regions import choose_region
from routesat.model.deadline import NEVER


@pytest.mark.parametrize("seed", range(5))
def test_the_cheapest_cover_is_found_and_the_prices_rule_none_of_its_routes_out(seed):
    rng = random.Random(seed)
    columns = [Column(0, (v, v + 1), 30.0) for v in (0, 2, 4)]
    columns += [Column(0, tuple(rng.sample(range(6), rng.randint(1, 4))), rng.randint(10, 40)) for _ in range(14)]
    covers = [each for each in combinations(columns, 3) if len({v for c in each for v in c.visits}) == 6]
    covers += [each for each in combinations(columns, 2) if len({v for c in each for v in c.visits}) == 6]
    best = min(covers, key=lambda each: sum(column.cost for column in each))
    chosen, _ = recombine(columns, 3, {0: 3}, SolveLimits(1, NEVER))
    assert sum(column.cost for column in chosen) == sum(column.cost for column in best)
    reduced, slack = reduced_costs(columns, 3, 6, 10.0)
    assert all(reduced[columns.index(column)] <= slack + 1e-9 for column in best)


def two_streets():
    places = [[10, 0], [20, 0], [30, 0], [-10, 0], [-20, 0], [-30, 0]]
    visits = [{"id": str(v), "location": place, "demand": 1} for v, place in enumerate(places)]
    van = {"id": "van", "count": 4, "start": [0, 0], "capacity": 4}
    return constructed(routesat.Problem.from_dict({"vehicles": [van], "visits": visits}))


def test_routes_of_two_plans_are_joined_and_a_visit_on_both_stays_on_one():
    engine = two_streets()
    recombination = Recombination(engine, Budget(NEVER, None), 1)
    for plan in ({0: (0, 1, 2, 3), 1: (4,), 2: (5,)}, {0: (3, 4, 5), 1: (0, 1), 2: (2,)}):
        assert engine.load(plan)
        recombination.remember(list(plan))
    recombination.step()
    assert sorted(engine.routes().values()) == [(0, 1, 2), (3, 4, 5)]


def test_a_charge_drives_an_arc_out_in_both_directions():
    engine = two_streets()
    assert engine.load({0: (0, 1, 2), 1: (3, 4, 5)})
    region = replace(choose_region(engine, 0, [0, 1, 2])[0], charges=Charges({(1, 2): 100.0}, 0.0))
    (route,) = repair(region, SolveLimits(1, NEVER)).itineraries
    assert route.visits[1] == 0
