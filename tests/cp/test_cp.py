"""The CP-SAT models, apart from the search."""

import pytest
import tiny
from problems import screened

from routesat.cp.recombine import recombine
from routesat.cp.repair import build
from routesat.cp.solver import SolveLimits, solve
from routesat.lns.cp_repair.regions import choose_region
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.deadline import NEVER
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.reduction import reduced


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("family", tiny.FAMILIES)
def test_the_hint_is_complete_and_is_a_solution(family, seed):
    _, problem = screened(family, seed, 20)
    engine = Engine(reduced(problem), Tuning())
    engine.construct()
    cp = build(choose_region(engine, 6)[0], NEVER)
    assert sorted(cp.hints) == list(range(len(cp.model.proto.variables)))
    assert solve(cp.model, SolveLimits(5, NEVER), fix_variables_to_their_hinted_value=True)[1]


@pytest.mark.parametrize(("vans", "expected"), [(3, [(0, 2), (1,), (3,)]), (2, [(0, 3), (1, 2)])])
def test_recombination_picks_the_cheapest_partition_that_the_fleet_allows(vans, expected):
    known = {(0, 1): 10, (2, 3): 10, (0, 3): 9, (1, 2): 9, (0, 2): 5, (1,): 4, (3,): 4, (0, 1, 2): 20}
    outcome = recombine(
        [Itinerary(0, visits) for visits in known], list(known.values()), 2, {0: vans}, range(9), SolveLimits(1, NEVER)
    )
    assert sorted(route.visits for route in outcome.itineraries) == expected
