"""Loads and drivers from end to end: known optima, `Model`, `schedule` and bad input."""

import json
import math

import optima
import pytest
import tiny
from problems import examples
from program import run_program

import routesat
from routesat.model.plan import Plan


@pytest.fixture
def run(tmp_path):
    """Runs a command on a problem, and gives its exit code and all that it printed."""

    def command(name, data, *words):
        (tmp_path / "day.json").write_text(json.dumps(data))
        done = run_program(name, tmp_path / "day.json", *words)
        return done.returncode, done.stdout + done.stderr

    return command


@pytest.mark.parametrize("repair", ["auto", "cp"])
@pytest.mark.parametrize("name", examples())
def test_the_examples_reach_their_optima(name, repair):
    data, optimum, conflict = examples()[name]
    problem = routesat.Problem.from_dict(data)
    plan = routesat.solve(problem, iterations=1500, workers=1, repair=repair)
    if optimum == math.inf:
        assert (plan.status, sorted(plan.conflict.visits)) == ("infeasible", sorted(conflict))
    else:
        assert (plan.status, plan.cost) == ("feasible", pytest.approx(optimum, abs=1e-3))
        assert routesat.check(problem, Plan.from_dict(json.loads(json.dumps(plan.to_dict())))).faults == ()


@pytest.mark.parametrize("family", tiny.FLEET_FAMILIES)
@pytest.mark.parametrize("seed", range(14))
def test_tiny_mixes_equal_brute_force(family, seed):
    data = tiny.FLEET_FAMILIES[family](seed)
    optimum = optima.optimum(data)
    for repair in ("auto", "cp"):
        plan = routesat.solve(routesat.Problem.from_dict(data), iterations=1500, workers=1, repair=repair)
        assert plan.status == ("infeasible" if optimum == math.inf else "feasible"), repair
        assert (math.inf if plan.cost is None else plan.cost) == pytest.approx(optimum, abs=2e-3), repair


@pytest.mark.parametrize("family", tiny.FLEET_FAMILIES)
@pytest.mark.parametrize("seed", range(14))
def test_schedule_gives_the_best_routes_their_best_times_and_breaks(family, seed):
    data = tiny.FLEET_FAMILIES[family](seed)
    optimum, best = optima.best_plan(data)
    if not best:
        pytest.skip("the best plan has no route")
    routes = [
        {"vehicle": vehicle, "depart": 0, "return": 0}
        | {"stops": [{"visit" if isinstance(stop, str) else "reload": stop, "start": 0} for stop in stops]}
        for vehicle, stops in best
    ]
    plan = routesat.schedule(routesat.Problem.from_dict(data), Plan.from_dict({"routes": routes}))
    assert (plan.status, plan.cost) == ("feasible", pytest.approx(optimum, abs=2e-3))


def test_a_start_keeps_a_break_off_the_clock():
    model = routesat.Model()
    model.add_vehicle("van", start=[0, 0], duration_cost=1, breaks=[{"id": "tea", "duration": 9, "window": [5, 15]}])
    model.add_visit("a", location=[20, 0])
    good = routesat.solve(model.problem(), iterations=500, workers=1)
    again = routesat.solve(model.problem(), iterations=0, workers=1, start=good)
    assert (good.cost, again.cost) == (80, 80)


def test_the_model_states_what_json_does():
    data = {
        "profiles": {"bike": {"speed": 0.5}},
        "vehicles": [
            {"id": "bike", "start": None, "profile": "bike", "breaks": [{"id": "tea", "duration": 5, "window": [1, 9]}]}
        ],
        "visits": [{"id": name, "location": [1, 2], "pickup": 1, "setup": 2, "release": 3} for name in "abcd"],
        "dependencies": [
            {"type": "shipment", "first": "a", "then": "b", "amount": 2, "max_ride": 7},
            {"type": "one_of", "visits": ["c", "d"], "skip_cost": 4},
        ],
    }
    model = routesat.Model(profiles=data["profiles"])
    model.add_vehicle(**data["vehicles"][0])
    for visit in data["visits"]:
        model.add_visit(**visit)
    model.add_shipment("a", "b", amount=2, max_ride=7)
    model.add_one_of("c", "d", skip_cost=4)
    assert model.problem().to_dict() == {"format": "routesat/1"} | data


def test_untimed_routes_that_miss_a_break_are_told_so(run, tmp_path):
    data = examples()["drivers/no-time-for-lunch.json"][0]
    (tmp_path / "routes.sol").write_text("Route #1: short long\n")
    for command in ("check", "schedule"):
        code, output = run(command, data, tmp_path / "routes.sol")
        assert (code, "'lunch'" in output) == (1, True), output


LUNCH = {"id": "lunch", "duration": 30}
SHIPMENT = {"type": "shipment", "first": "a", "then": "b"}


@pytest.mark.parametrize(
    ("van", "keys", "code", "cause"),
    [
        ({"shift": [0, 100], "breaks": [LUNCH | {"window": [200, 300]}]}, {}, 2, "'lunch' lies outside the shift"),
        ({"breaks": [LUNCH, LUNCH]}, {}, 2, "'lunch' is repeated"),
        ({"breaks": [{"id": "lunch"}]}, {}, 2, "breaks[0].duration"),
        ({"breaks": [LUNCH]}, {"disruption": {"scenarios": [{"chance": 1, "fixed": 1}]}}, 2, "with 'disruption'"),
        ({"profile": "bkie"}, {"profiles": {"bike": {}}}, 2, "no profile has the name 'bkie'"),
        ({"profile": "bike"}, {"profiles": {"bike": {"distance": [[0]]}}}, 2, "in the profile 'bike'"),
        ({}, {"profiles": []}, 2, "profiles"),
        ({"reloads": {"at": []}}, {}, 2, "at least one location"),
        ({"reloads": {"at": [0, 0]}}, {}, 2, "reloads.at[0]"),
        ({"speed_factor": 0}, {}, 2, "give a number above 0"),
        ({}, {"dependencies": [SHIPMENT, SHIPMENT | {"then": "c"}]}, 2, "a visit may be in one shipment"),
        ({}, {"dependencies": [SHIPMENT | {"then": "a"}]}, 2, "would depend on itself"),
        ({"capacity": [1, 1]}, {"dependencies": [SHIPMENT | {"amount": 1}]}, 2, "kinds of load"),
        ({"capacity": 1}, {"dependencies": [SHIPMENT | {"amount": 2}]}, 3, "the shipment from 'a' to 'b'"),
        ({"max_driving": 5}, {}, 3, "max_driving is 5"),
    ],
)
def test_bad_input_exits_with_its_cause(run, van, keys, code, cause):
    visits = [{"id": name, "location": [10, k]} for k, name in enumerate("abc")]
    data = {"vehicles": [{"id": "van", "start": [0, 0]} | van], "visits": visits} | keys
    found, output = run("solve", data, "--iterations", 50, "--workers", 1)
    assert (found, cause in output) == (code, True), output
