"""The CP-SAT models, apart from the search."""

import pytest
import tiny
from engines import constructed
from problems import screened

from routesat.cp.repair import build
from routesat.cp.solver import SolveLimits, solve
from routesat.lns.cp_repair.regions import choose_region
from routesat.model.deadline import NEVER


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("family", tiny.FAMILIES)
def test_the_hint_is_complete_and_is_a_solution(family, seed):
    _, problem = screened(family, seed, 20)
    cp = build(choose_region(constructed(problem), 6)[0], NEVER)
    assert sorted(cp.hints) == list(range(len(cp.model.proto.variables)))
    assert solve(cp.model, SolveLimits(5, NEVER), fix_variables_to_their_hinted_value=True)[1]
