"""The CP-SAT models, apart from the search."""

import pytest
import tiny
from problems import screened

from routesat.cp.repair import build
from routesat.cp.solver import SolveLimits, solve
from routesat.lns.cp_repair.regions import choose_region
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.deadline import NEVER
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
