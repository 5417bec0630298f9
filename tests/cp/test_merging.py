"""Merging: the best plan in the union of a few."""

import pytest
import tiny
from problems import screened, town

import routesat
from routesat.cp.repair import build
from routesat.cp.solver import SolveLimits, solve
from routesat.lns.budget import Budget
from routesat.lns.cp_repair.repairs import Merging
from routesat.lns.cp_repair.union import union_region
from routesat.lns.decomposition.subproblems import choose_subproblems, confined
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.check.verdict import check_routes
from routesat.model.deadline import NEVER
from routesat.model.itinerary import routes_of
from routesat.model.reduce.reduction import reduced


def constructed(problem):
    engine = Engine(reduced(problem), Tuning())
    engine.construct()
    return engine


def merge(engine, rivals):
    merging = Merging(engine, Budget(NEVER, 10**9), 1)
    merging.offer(rivals)
    while merging.is_useful():
        merging.step()
    return check_routes(engine.problem, routes_of(engine.problem, engine.itineraries().values()))


def test_the_gains_of_two_rivals_in_different_parts_add_up():
    engine = constructed(town(60))
    engine.anneal(60, 0.0)
    rivals, gains = [engine.fork(), engine.fork()], []
    for rival, subproblem in zip(rivals, choose_subproblems(engine, 2, 25), strict=True):
        with confined(rival, subproblem):
            rival.anneal(300, 0.0)
        gains.append(engine.score - rival.score)
    expected = engine.score - sum(gains)
    verdict = merge(engine, [rival.routes() for rival in rivals])
    assert min(gains) > 0
    assert not verdict.faults and verdict.cost <= expected + 1e-6


def test_the_arcs_that_all_plans_share_are_contracted():
    data = town(8, capacity=1000).to_dict()
    for visit in data["visits"]:
        del visit["window"]
    engine = Engine(reduced(routesat.Problem.from_dict(data)), Tuning())
    assert engine.load({0: (0, 1, 2, 3), 1: (4, 5, 6, 7)})
    region, _ = union_region(engine, [0, 1], [{0: (0, 1, 6, 7), 1: (4, 5, 2, 3)}])
    assert region.chains == [(0, 1), (2, 3), (4, 5), (6, 7)]
    assert union_region(engine, [0, 1], [{0: (7, 6, 5, 4), 1: (0, 1, 2, 3)}]) is None


@pytest.mark.parametrize("family", tiny.FAMILIES)
def test_a_union_holds_the_current_plan_and_gives_no_worse_one(family):
    unions = 0
    for seed in range(12):
        engine = constructed(screened(family, seed, 14)[1])
        rival = engine.fork()
        rival.anneal(200, 0.0)
        if engine.stranded() or not (union := union_region(engine, list(engine.routes()), [rival.routes()])):
            continue
        assert solve(build(union[0], NEVER).model, SolveLimits(5, NEVER), fix_variables_to_their_hinted_value=True)[1]
        before, verdict = engine.score, merge(engine, [rival.routes()])
        assert not verdict.faults and verdict.cost <= before + 1e-3
        unions += 1
    assert unions
