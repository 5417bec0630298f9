"""Shared resources in the kernels, against the checker and against enumeration."""

import itertools
import random

import pytest
import tiny

import routesat
from routesat._generate import generate
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.check.verdict import check_routes
from routesat.model.itinerary import routes_of
from routesat.model.plan import Conflict
from routesat.model.reduce.reduction import reduced


def with_resources(data, seed):
    """Tools on most visits, and docks for loading and reloading."""
    draw = random.Random(seed)
    capacities = {"tool": 1, "crew": draw.choice([2, 3, 4.5]), "dock": draw.choice([1, 2])}
    for visit in data["visits"]:
        uses = {"tool": 1} if draw.random() < 0.3 else {}
        visit["uses"] = uses | ({"crew": draw.choice([1, 1.5, 2])} if draw.random() < 0.6 else {})
        visit["service"] = visit.get("service") or 3
    for vehicle in data["vehicles"]:
        if draw.random() < 0.6:
            vehicle["loading"] = {"duration": draw.choice([2, 5]), "uses": {"dock": 1}}
        if vehicle.get("reloads"):
            vehicle["reloads"] |= {"service": 3, "uses": {"dock": 1}}
    return data | {"resources": [{"id": name, "capacity": most} for name, most in capacities.items()]}


def checked_cost(engine):
    verdict = check_routes(engine.problem, routes_of(engine.problem, engine.itineraries().values()), partial=True)
    assert verdict.faults == (), verdict.faults
    return verdict.cost


def search_and_check(family, seed):
    """Return whether the running cost could be compared with the checker's."""
    data = with_resources((tiny.FAMILIES | tiny.FLEET_FAMILIES)[family](seed, 4 + seed % 20), seed)
    if isinstance(reduction := reduced(routesat.Problem.from_dict(data)), Conflict):
        return False
    engine = Engine(reduction, Tuning())
    engine.seed(seed)
    engine.construct()
    for steps in (0, 1, 10, 100):
        engine.anneal(steps, (0.1, 10, 1000)[seed % 3])
        checked_cost(engine)
    other = Engine(reduction, Tuning())
    assert other.load(engine.best_routes())
    if other.stranded():
        return False
    assert checked_cost(other) <= engine.best.cost + 2e-4  # Its starts allow the same orders, and perhaps better ones.
    return True


@pytest.mark.parametrize("family", ["plain", "linked", "joint", "loads", "drivers", "everything"])
def test_any_plan_of_the_steps_keeps_the_resources_and_can_be_loaded_again(family):
    assert sum(search_and_check(family, seed) for seed in range(12)) >= 3


@pytest.mark.parametrize("seed", range(4))
def test_one_crane_makes_a_single_machine_problem(seed):
    """Each visit has its own van at the door, so the least weighted lateness is that of the best order."""
    draw, model = random.Random(seed), routesat.Model()
    model.add_resource("crane", capacity=1)
    jobs = [(draw.randint(2, 9), draw.randint(0, 20), draw.randint(1, 5)) for _ in range(6)]
    for k, (length, due, weight) in enumerate(jobs):
        model.add_vehicle(f"van {k}", start=[k, 0], skills=[str(k)])
        late = {"type": "soft_window", "window": [0, due], "late": weight}
        model.add_visit(str(k), location=[k, 0], skills=[str(k)], service=length, start_cost=late, uses={"crane": 1})

    def lateness(order):
        starts = itertools.accumulate((length for length, *_ in order), initial=0)
        return sum(weight * max(0, start - due) for start, (_, due, weight) in zip(starts, order, strict=False))

    plan = routesat.solve(model.problem(), iterations=1500, workers=1, repair="greedy")
    assert plan.cost == pytest.approx(min(map(lateness, itertools.permutations(jobs))), abs=1e-4)


def test_three_hundred_visits_share_few_tools_at_little_cost():
    data = generate(300).to_dict()
    free = routesat.solve(routesat.Problem.from_dict(data), iterations=3000, workers=1, repair="greedy")
    stops = [stop for route in free.routes for stop in route.stops]
    peak = max(sum(other.start <= stop.start < other.end for other in stops) for stop in stops)
    for visit in data["visits"]:
        visit["uses"] = {"tool": 1}
    problem = routesat.Problem.from_dict(data | {"resources": [{"id": "tool", "capacity": peak - 3}]})
    plan = routesat.solve(problem, iterations=3000, workers=1, repair="greedy")
    assert routesat.check(problem, free).faults and not routesat.check(problem, plan).faults
    assert plan.status == "feasible" and plan.cost < 1.05 * free.cost
