"""Regions of plans with loads and drivers: their blocks, hints and answers, against the kernels."""

import pytest
import tiny
from engines import constructed
from problems import screened

import routesat
from routesat.cp.repair import build, repair
from routesat.cp.solver import SolveLimits, solve
from routesat.lns.cp_repair.regions import choose_region
from routesat.model.deadline import NEVER


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("family", tiny.FLEET_FAMILIES)
def test_the_hint_is_complete_and_is_a_solution(family, seed):
    cp = build(choose_region(constructed(screened(family, seed, 20)[1]), 6)[0], NEVER)
    assert sorted(cp.hints) == list(range(len(cp.model.proto.variables)))
    assert solve(cp.model, SolveLimits(5, NEVER), fix_variables_to_their_hinted_value=True)[1]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("family", ["loads", "drivers", "fleet"])
def test_the_kernels_accept_an_answer_and_find_it_no_dearer(family, seed):
    engine = constructed(screened(family, seed, 20)[1])
    for _ in range(3):
        region, vehicles = choose_region(engine, 4)
        answer, before = repair(region, SolveLimits(0.05, NEVER)).itineraries, engine.score
        assert engine.load(engine.routes() | dict.fromkeys(vehicles, ()) | engine.vehicles_for(answer, vehicles))
        assert engine.score <= before + 0.01


def street(van, dependencies=(), **visit):
    visits = [{"id": str(k), "location": [k, 0], "service": 1, **visit} for k in range(1, 41)]
    data = {"vehicles": [{"id": "van", "start": [0, 0], **van}], "visits": visits, "dependencies": list(dependencies)}
    return constructed(routesat.Problem.from_dict(data))


def test_shipments_and_trips_are_contracted_and_a_partner_is_freed():
    shipments = [{"type": "shipment", "first": str(k), "then": str(k + 1), "amount": 1} for k in range(1, 41, 2)]
    engine = street({"capacity": 21, "reloads": {"at": [[0, 0]]}}, shipments, demand=1)
    region = choose_region(engine, 1, [10])[0]
    assert {(10,), (11,)} <= set(region.chains)
    assert len(build(region, NEVER).blocks) <= 5 + len(region.current[0].reloads) < 10


def test_alternatives_are_offered_with_the_one_that_is_served_and_at_no_penalty():
    engine = street({}, [{"type": "one_of", "visits": ["5", "40"]}])
    for freed in (4, 39):
        region = choose_region(engine, 1, [freed])[0]
        assert (region.penalties, region.choice_penalties) == ({4: 0, 39: 0}, {})
