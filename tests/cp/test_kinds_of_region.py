"""Regions of plans that share resources, and each kind of region, against the kernels and the checker."""

import pytest
import tiny
from engines import constructed

import routesat
from routesat.cp.repair import build, repair
from routesat.cp.solver import SolveLimits, solve
from routesat.lns.budget import Budget
from routesat.lns.cp_repair import neighbourhoods
from routesat.lns.cp_repair.regions import choose_region
from routesat.lns.cp_repair.repairs import RegionRepair
from routesat.lns.cp_repair.slack import with_room_at
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.check.verdict import check_routes
from routesat.model.deadline import NEVER
from routesat.model.itinerary import routes_of
from routesat.model.plan import Conflict
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.reduce.reduction import reduced

KINDS = (neighbourhoods.strings, neighbourhoods.nearest, neighbourhoods.time_slice)


def yard(size, cranes=3):
    """Every visit needs some of a crane, and every van a dock."""
    van = {"id": "van", "count": size, "start": [50, 50], "capacity": 8, "shift": [0, 900]}
    visits = [
        {"id": str(k), "location": [k * 17 % 101, k * 43 % 97], "demand": 1, "service": 5 + k % 4}
        | {"window": [k * 37 % 400, k * 37 % 400 + 300], "uses": {"crane": 1 + k % 2}}
        for k in range(size)
    ]
    data = {
        "resources": [{"id": "crane", "capacity": cranes}, {"id": "dock", "capacity": 1}],
        "vehicles": [van | {"loading": {"duration": 9, "uses": {"dock": 1}}}],
        "visits": visits,
    }
    return routesat.Problem.from_dict(data)


def assert_that_the_hint_is_a_solution(region):
    cp = build(region, NEVER)
    assert sorted(cp.hints) == list(range(len(cp.model.proto.variables)))
    assert solve(cp.model, SolveLimits(5, NEVER), fix_variables_to_their_hinted_value=True)[1]
    return cp


@pytest.mark.parametrize("seed", range(12))
def test_the_current_plan_is_a_solution_of_a_region_with_resources(seed):
    problems = (routesat.Problem.from_dict(tiny.shared(seed + 60 * attempt, 20)) for attempt in range(100))
    engine = constructed(next(problem for problem in problems if not isinstance(reduced(problem), Conflict)))
    for kind in KINDS:
        assert_that_the_hint_is_a_solution(choose_region(engine, 4, kind=kind)[0])


@pytest.mark.parametrize("kind", KINDS)
def test_a_region_stays_small_though_every_visit_is_on_a_resource(kind):
    engine = constructed(yard(300, cranes=8))
    assert len(assert_that_the_hint_is_a_solution(choose_region(engine, 5, kind=kind)[0]).blocks) < 90


@pytest.mark.parametrize("moment", [-1, 150, 400])
def test_making_room_keeps_every_rule_and_delays_only_what_comes_later(moment):
    engine = constructed(problem := yard(80))
    before = engine.itineraries()
    after = with_room_at(engine.times, before, moment)
    assert not check_routes(problem, routes_of(problem, after.values()), partial=True).faults
    pairs = [pair for r in before for pair in zip(before[r].times[:-1], after[r].times[:-1], strict=True)]
    assert all(new == old if old <= moment else new >= old for old, new in pairs)
    assert any(new > old + 1 for old, new in pairs)


def test_region_repair_improves_a_plan_and_keeps_the_resources():
    engine = constructed(problem := yard(60))
    regions, before = RegionRepair(engine, Budget(NEVER, None), 1), engine.score
    for _ in range(12):
        regions.step()
    assert engine.score < before - 1
    assert not check_routes(problem, routes_of(problem, engine.itineraries().values()), partial=True).faults


def test_a_visit_gives_way_to_a_rival_for_its_crane_that_has_been_left_out_for_longer():
    visits = [{"id": str(k), "location": [k, 0]} for k in range(70)]
    for v in (1, 69):
        visits[v] |= {"window": [100, 105], "service": 10, "uses": {"crane": 1}}
    data = {"resources": [{"id": "crane", "capacity": 1}], "vehicles": [{"id": "van", "count": 3, "start": [0, 0]}]}
    engine = Engine(ReducedProblem.as_stated(routesat.Problem.from_dict(data | {"visits": visits})), Tuning())
    engine.state.visits.weight[1] = 2
    engine.totals.shortfall += 1
    assert engine.assign({0: tuple(v for v in range(70) if v != 1)})
    region, vehicles = choose_region(engine, 6, kind=neighbourhoods.blockers)
    assert engine.assign(engine.vehicles_for(repair(region, SolveLimits(1, NEVER)).itineraries, vehicles))
    assert engine.unserved() == [69]
