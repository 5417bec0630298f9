"""A run that had time for no step says so."""

import pytest
from paths import ROOT

import routesat
from routesat.cli.summary import summarise


@pytest.mark.parametrize(("limit", "says_so"), [({"time_limit": 1e-6}, True), ({"iterations": 100}, False)])
def test_a_run_without_a_step_says_so(limit, says_so):
    problem = routesat.read(ROOT / "tests/data/faults/solving/fewest-vans.json")
    plan = routesat.solve(problem, **limit)
    assert (plan.stats.get("search") == "none") == says_so
    assert any("first step" in line for line in summarise(problem, plan, interrupted=False, written=())) == says_so
