"""The kernels' running figures against figures computed afresh."""

import json
import os
import subprocess
import sys

import pytest
import tiny
from hypothesis import assume, given
from hypothesis import strategies as st
from paths import SUPPORT
from problems import screened

import routesat
from routesat.lns.core import pack_travel
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.check.verdict import check_routes
from routesat.model.itinerary import routes_of
from routesat.model.reduce.reduction import reduced


def checked_costs(engine):
    """Assert that the routes are valid. Gives the running cost and the checker's, or None where they may differ."""
    problem, timed = engine.problem, engine.itineraries()
    verdict = check_routes(problem, routes_of(problem, timed.values()), partial=True)
    assert verdict.faults == (), verdict.faults
    # A route that lacks a road carries a penalty, and an unserved visit the lateness that it cannot avoid.
    if (
        not engine.limited_timings
        and len(timed) == len(engine.routes())
        and ((engine.times.is_plain and not problem.choices) or not engine.totals.missing)
    ):
        return engine.totals.cost, verdict.cost
    return None


@pytest.mark.parametrize("family", tiny.FAMILIES | tiny.FLEET_FAMILIES)
@given(seed=st.integers(0, 10**6), size=st.integers(2, 30), temperature=st.sampled_from([0.1, 10, 1000]))
def test_running_cost_equals_the_checker_s_after_random_moves(family, seed, size, temperature):
    _, problem = screened(family, seed, size)
    engine = Engine(reduced(problem), Tuning())
    engine.seed(seed)
    engine.construct()
    costs = []
    for steps in (0, 1, 7, 100):
        engine.anneal(steps, temperature)
        costs.append(checked_costs(engine))
    assert engine.load(engine.best_routes())
    costs += [checked_costs(engine), None if engine.limited_timings else (engine.totals.cost, engine.best.cost)]
    compared = [pair for pair in costs if pair]
    assert [running for running, _ in compared] == pytest.approx([fresh for _, fresh in compared], abs=2e-4)
    assume(any(costs[:-1]))  # An example counts only if the checker's cost was compared.


@pytest.mark.parametrize("travel", [{"rounding": "dimacs"}, {"metric": "haversine", "speed": 80}])
def test_travel_measured_on_demand_gives_the_same_search(monkeypatch, travel):
    visits = [{"id": str(k), "location": [k * 7 % 23, k * 11 % 19], "demand": 1} for k in range(40)]
    vehicles = [{"id": "van", "count": 9, "start": [5, 5], "capacity": 6}]
    problem = routesat.Problem.from_dict({"travel": travel, "vehicles": vehicles, "visits": visits})
    tabled = routesat.solve(problem, iterations=500, workers=1, repair="greedy")
    monkeypatch.setattr(pack_travel, "_TABLED_PLACES", 0)
    assert routesat.solve(problem, iterations=500, workers=1, repair="greedy").routes == tabled.routes


@pytest.mark.parametrize("family", [*tiny.FAMILIES, "loads", "drivers"])
@pytest.mark.slow
def test_kernels_give_the_same_plan_as_plain_python(family):
    """Plain Python also checks every index, which compiled kernels do not."""
    size = {"hurried": 5, "joint": 6, "quoted": 6, "curved": 7}.get(family, 9)  # Curves are slow in plain Python.
    program = (
        "import json, problems\n"
        "from routesat._solve import Hooks, Options, run\n"
        "options = Options(iterations=25, workers=1, repair='greedy', tuning={'probe_steps': 4})\n"
        "for seed in range(2):\n"
        f"    _, problem = problems.screened({family!r}, seed, {size})\n"
        "    plan = run(problem, options, Hooks(), started=0.0).to_dict()\n"
        "    print(json.dumps({key: value for key, value in plan.items() if key != 'stats'}))\n"
    )

    def plans(disabled, parse_float):
        settings = os.environ | {"NUMBA_DISABLE_JIT": disabled}
        done = subprocess.run(
            [sys.executable, "-c", program], env=settings, cwd=SUPPORT, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return [json.loads(line, parse_float=parse_float) for line in done.stdout.splitlines()]

    plain = plans("1", float)
    assert len(plain) == 2 and any(plan["routes"] for plan in plain)
    assert plain == plans("0", lambda text: pytest.approx(float(text), abs=1e-6))


def test_a_step_that_empties_a_route_finds_room_beyond_the_neighbours():
    """Full routes surround the lone visit. The only room is on a route that passes it, to a far customer."""
    full = [{"id": f"full{k}", "location": [100, 1 + k], "demand": 10} for k in range(6)]
    visits = [{"id": "lone", "location": [100, 0], "demand": 5}, {"id": "far", "location": [300, 0], "demand": 5}]
    vehicles = [{"id": "van", "count": 9, "start": [0, 0], "capacity": 10}]
    problem = routesat.Problem.from_dict({"vehicles": vehicles, "visits": visits + full})
    engine = Engine(reduced(problem), Tuning(nearest=2, neighbours=4, blink=0, blinks=0))
    assert engine.assign({v: (v,) for v in range(8)})
    before = engine.score
    engine.anneal(1, 0.0, remove=[0])
    assert engine.score == pytest.approx(before - 200)
