"""Users' own destroy steps, beside the built-in ones and in their place."""

import json
import math
import sys
from collections import Counter
from functools import partial

import pytest
from problems import town
from typer.testing import CliRunner

import routesat
from routesat.cli.app import app


def a_few(routes, random, count=5):
    visits = [visit for route in routes for visit in route]
    return random.permutation(visits)[:count]


def nothing(routes, random):
    return []


def one_at_a_time(cp):
    cp.model.add_no_overlap([cp.interval(visit) for visit in cp.visits])


@pytest.mark.parametrize("repair", ["auto", "greedy", "cp"])
@pytest.mark.parametrize(("workers", "has_rule"), [(1, False), (2, False), (1, True)])
def test_without_the_builtin_steps_only_the_chosen_visits_move(repair, workers, has_rule):
    problem = town(10, capacity=12, fixed_cost=100_000)
    rules = [routesat.rule(one_at_a_time, visits=["c0", "c1"])] * has_rule
    start = routesat.solve(town(10, max_visits=1), iterations=0, workers=1)
    options = {"iterations": 300, "repair": repair, "workers": workers, "start": start, "rules": rules}
    plan = routesat.solve(problem, destroy=[nothing, lambda *_: ["c3", "c4"]], builtin_destroy=False, **options)
    assert len(plan.routes) < 10
    assert all(len({stop.visit for stop in route.stops} - {"c3", "c4"}) <= 1 for route in plan.routes)
    assert routesat.check(problem, plan, rules=rules).faults == ()
    idle, moving = plan.stats["destroy"].values()
    assert idle["calls"] and moving["gains"] and not idle["gains"]


@pytest.mark.parametrize("workers", [1, 2])
def test_each_step_is_counted_under_its_name(workers):
    calls = []

    class Noting:
        def __call__(self, routes, random):
            calls.append("Noting")
            return routes[0]

    def noting(name, routes, random):
        calls.append(name)
        return a_few(routes, random)

    steps = [Noting(), partial(noting, "noting"), partial(noting, "noting 2")]
    options = {"repair": "greedy", "workers": workers}
    plan = routesat.solve(town(), iterations=600, destroy=steps, builtin_destroy=False, **options)
    figures = plan.stats["destroy"]
    assert {name: each["calls"] for name, each in figures.items()} == Counter(calls)
    assert len(calls) == plan.stats["iterations"] == 600
    assert all(each["gains"] < each["calls"] and each["seconds"] > 0 for each in figures.values())
    assert plan.cost < routesat.solve(town(), iterations=0, **options).cost


def test_a_run_on_steps_of_one_s_own_repeats_and_keeps_a_time_limit():
    solve = partial(routesat.solve, town(), destroy=a_few, builtin_destroy=False, workers=1, repair="greedy")
    assert solve(iterations=200).routes == solve(iterations=200).routes
    plan = solve(time_limit=0.3)
    assert plan.stats["iterations"] == plan.stats["destroy"]["a_few"]["calls"] and plan.stats["seconds"] < 5


def line(origin=0):
    """The visits can start only 10, 20, 30 and 40 after the origin."""
    model = routesat.Model()
    model.add_vehicle("van", start=[0, 0], shift=[origin, origin + 100])
    for k, name in enumerate("abcd", 1):
        model.add_visit(name, location=[10 * k, 0], window=[origin + 10 * k] * 2)
    return model.problem()


@pytest.mark.parametrize("origin", [0, 1_800_000_000])
@pytest.mark.parametrize(("now", "movable"), [(None, "abcd"), (15, "cd")])
def test_a_third_argument_has_the_stated_problem_and_times(origin, now, movable):
    problem, seen = line(origin), []

    def step(routes, random, state):
        seen.append((routes, state))
        return ["a", "d"]

    options = {"iterations": 50, "workers": 1, "repair": "greedy"}
    start = routesat.solve(problem, **options)
    plan = routesat.solve(
        problem, destroy=step, builtin_destroy=False, start=start, now=now and origin + now, **options
    )
    assert plan.cost == 80 and plan.stats["destroy"]["step"]["calls"] == len(seen) == 50
    for routes, state in seen:
        assert state.problem is problem and routes == [list(movable)]
        assert state.starts == {name: problem.visits[problem.positions[name]].window[0] for name in movable}


def test_a_route_that_a_rule_forbids_has_starts_too():
    seen = []

    def step(routes, random, state):
        seen.append((routes, state.starts))
        return ["a"]

    rule = routesat.route_rule(lambda route: math.inf if len(route.visits) < 5 else 0.0)
    routesat.solve(line(), rules=[rule], destroy=step, iterations=50, workers=1, repair="greedy")
    assert seen
    for (route,), starts in seen:
        assert starts == {name: 10 + 10 * "abcd".index(name) for name in route}


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"builtin_destroy": False}, routesat.InputError, "there are no others"),
        ({"destroy": "a_few"}, routesat.InputError, "give a function or a list"),
        ({"destroy": [a_few, 3]}, routesat.InputError, "destroy holds 3"),
        ({"destroy": lambda routes: []}, routesat.InputError, r"takes \(routes\); it must take"),
        ({"destroy": [a_few, lambda *_: None]}, routesat.InputError, "'<lambda>' returned null"),
        ({"destroy": lambda routes, _: routes}, routesat.InputError, "which is no visit's id"),
        ({"destroy": lambda _, __, state: state.start}, AttributeError, "'start'; its fields are problem, starts"),
        ({"stop": lambda progress: progress.gap}, AttributeError, "'gap'; its fields are seconds, seconds_left"),
    ],
)
def test_a_mistake_is_named(options, error, message):
    with pytest.raises(error, match=message):
        routesat.solve(line(), iterations=50, workers=1, repair="greedy", **options)


@pytest.mark.filterwarnings("ignore:rule .* runs slowly")
def test_a_route_s_fields_are_listed():
    with pytest.raises(routesat.RuleError, match="no field 'stops'; its fields are visits, vehicle, distances"):
        routesat.solve(line(), iterations=50, workers=1, rules=[routesat.route_rule(lambda route: len(route.stops))])


STEPS = """
from functools import partial
from os.path import join

def _first(items):
    return items[0]

def first_route(routes, random):
    return _first(routes)

def latest(routes, random, state):
    yield max(state.starts, key=state.starts.get)
"""


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    (tmp_path / "day.json").write_text(json.dumps(line().to_dict()))

    def run(name, text, *words):
        (tmp_path / "steps.py").write_text(text)
        options = ["--iterations=20", "--repair=greedy", "--workers=1", "--destroy=steps.py", "--no-builtin-destroy"]
        return CliRunner().invoke(app, [name, "day.json", *options, *words], obj=0.0)

    return run


@pytest.mark.parametrize(
    ("more", "calls"), [("", {"first_route": 10, "latest": 10}), ("destroy = [partial(latest)]", {"latest": 20})]
)
def test_solve_takes_a_file_of_steps(command, more, calls):
    stats = json.loads(command("solve", STEPS + more, "--format=json").stdout)["stats"]
    assert {name: figures["calls"] for name, figures in stats["destroy"].items()} == calls


@pytest.mark.parametrize(
    ("text", "message"),
    [("x = 1", "holds no destroy step"), ("def f(routes, random):\n    yield 1 / 0", "steps.py, line 2: ZeroDivision")],
)
def test_a_wrong_file_of_steps_is_named(command, text, message):
    error = command("solve", text).exception
    assert isinstance(error, routesat.InputError) and message in str(error)


@pytest.mark.slow
def test_bench_sums_each_step_over_its_runs(command, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    table = command("bench", STEPS, "--results=study", "--seeds=2").stdout.split("\n\n")[-1]
    assert [row.split()[:2] for row in table.splitlines()[:3]] == [
        ["step", "calls"],
        ["first_route", "20"],
        ["latest", "20"],
    ]
