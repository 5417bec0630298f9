"""Crossover, and the distance that members keep."""

import numpy as np
import pytest
import tiny
from problems import town

import routesat
from routesat.lns.engine.handle import Engine
from routesat.lns.population.breeding import breed
from routesat.lns.population.members import Population, member_of
from routesat.lns.tuning import Tuning
from routesat.model.check.verdict import check_routes
from routesat.model.deadline import NEVER
from routesat.model.itinerary import routes_of
from routesat.model.reduce.reduction import reduced


def founded(problem, seeds=4):
    engine, population = Engine(reduced(problem), Tuning(child_steps=1)), Population()
    for _ in range(seeds):
        engine.load({})
        engine.insert(engine.random.permutation(len(problem.visits)).astype(np.int32), NEVER)
        engine.anneal(30, 1.0)
        if not engine.stranded():
            population.members.append(member_of(engine, engine.routes(), engine.score))
    return engine, population


@pytest.mark.parametrize("family", ["plain", "linked", "loads", "drivers"])
def test_every_child_is_a_whole_plan_at_its_stated_cost(family):
    children = 0
    for seed in range(14):
        data = (tiny.FAMILIES | tiny.FLEET_FAMILIES)[family](seed, 8)
        for vehicle in data["vehicles"]:
            vehicle["count"] = 5
        if isinstance(reduced(problem := routesat.Problem.from_dict(data)), routesat.model.plan.Conflict):
            continue
        engine, population = founded(problem)
        for _ in range(8 * bool(population)):
            host, donor = (population.members[k] for k in engine.random.integers(len(population), size=2))
            if child := breed(engine, host, donor, -1, 1.0, engine.anneal):
                assert engine.load(child.routes)
                verdict = check_routes(problem, routes_of(problem, engine.itineraries().values()))
                assert (verdict.faults, verdict.cost) == ((), pytest.approx(child.cost, abs=1e-3))
                children += 1
    assert children > 10


def test_a_child_near_a_better_member_is_turned_away():
    engine, population = Engine(reduced(town(6)), Tuning()), Population()

    def plan(cost, *routes):
        return member_of(engine, dict(enumerate(routes)), cost)

    population.members += [plan(10, (0, 1, 2), (3, 4, 5)), plan(30, (0, 4, 2), (3, 1, 5))]
    assert population.distances(plan(0, (2, 1, 0), (3, 4, 5))) == [0, 4]
    population.offer(plan(20, (0, 1, 2), (3, 4), (5,)), apart=1)
    assert [member.cost for member in population.members] == [10, 30]
    population.offer(plan(20, (0, 1, 2), (3, 4), (5,)), apart=0)
    assert [member.cost for member in population.members] == [10, 20]


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.slow
def test_a_run_with_time_for_a_population_repeats_and_beats_a_short_one(workers):
    def solved(iterations):
        return routesat.solve(town(50), iterations=iterations, workers=workers, repair="greedy")

    plan = solved(300_000)
    assert plan.status == "feasible" and plan.cost <= solved(5000).cost
    assert workers > 1 or plan.routes == solved(300_000).routes
