"""Users' own rules, against the built-in rule that says the same, and so against brute force."""

import json
import math
import random
from collections import Counter
from itertools import pairwise

import brute
import pytest
import tiny
from paths import ROOT
from problems import town
from typer.testing import CliRunner

import routesat
from routesat.cli.app import app
from routesat.io import rules_file

EXAMPLES = ROOT / "examples" / "rules"
RULES = {path.stem: path for folder in (EXAMPLES, ROOT / "tests" / "data" / "rules") for path in folder.glob("*.py")}


def as_rule(dependency):
    kind, names = dependency["type"], dependency.get("visits") or [dependency["first"], dependency["then"]]

    @routesat.rule(visits=names, name=kind)
    def same_thing(cp):
        a, b = names
        if kind == "no_overlap":
            cp.model.add_no_overlap([cp.interval(a), cp.interval(b)])
        elif kind == "all_or_none":
            cp.model.add(cp.served(a) == cp.served(b))
        else:
            if kind == "gap":
                holds = cp.start(b) >= cp.end(a) + cp.ticks(dependency["min"])
            else:
                holds = cp.vehicle(a) == cp.vehicle(b) if kind == "same_vehicle" else cp.vehicle(a) != cp.vehicle(b)
            cp.model.add(holds).only_enforce_if(cp.served(a), cp.served(b))

    return same_thing


@pytest.mark.parametrize("seed", range(30))
def test_a_rule_equals_brute_force_on_the_dependency_that_says_the_same(seed):
    rng, data = tiny.roomy(seed, 3 + seed % 2)
    kind = ["no_overlap", "gap", "same_vehicle", "different_vehicles", "all_or_none"][seed % 5]
    pair = rng.sample(data["visits"], 2)
    for visit in pair:
        visit["service"] = rng.randint(5, 25)
        tiny.maybe(rng, visit, 1 if kind == "all_or_none" else 0.3, skip_cost=rng.randint(5, 60))
    names = [visit["id"] for visit in pair]
    keys = {"first": names[0], "then": names[1], "min": 20, "after": "end"} if kind == "gap" else {"visits": names}
    dependency = {"type": kind, **keys}
    best = brute.optimum(data | {"dependencies": [dependency]})
    problem, rules = routesat.Problem.from_dict(data), [as_rule(dependency)]
    for repair in ("auto", "cp"):
        try:
            plan = routesat.solve(problem, rules=rules, iterations=1000, workers=1, repair=repair)
        except routesat.RuleError as error:
            assert (best, kind in str(error)) == (math.inf, True)
            continue
        assert (math.inf if plan.cost is None else plan.cost) == pytest.approx(best, abs=1e-3), repair
        assert plan.cost is None or routesat.check(problem, plan, rules=rules).faults == ()


def keeps(name, plan):
    """Each example's promise, in plain Python."""
    stops = {stop.visit: (k, stop) for k, route in enumerate(plan.routes) for stop in route.stops}
    if name == "chargers":
        busy = [stops[str(k)][1] for k in range(1, 7)]
        return all(sum(b.start <= a.start < b.end - 1e-6 for b in busy) <= 2 for a in busy)
    if name == "pause":
        return all(
            any(
                all(s.end <= t + 1e-6 or s.start >= t + 30 - 1e-6 for s in route.stops)
                for t in (200, *(s.end for s in route.stops if 200 <= s.end <= 240 + 1e-6))
            )
            for route in plan.routes
        )
    if name == "ordered":
        pairs = [(stops[a], stops[b]) for a, b in (("1", "8"), ("2", "11"), ("5", "14"))]
        arcs = {(a.visit, b.visit) for route in plan.routes for a, b in pairwise(route.stops)}
        return ("5", "14") in arcs and all(j == k and a.end <= b.start for (j, a), (k, b) in pairs)
    work = [len(route.stops) for route in plan.routes] + [0] * (4 - len(plan.routes))
    return plan.terms["rules"] == 15 * (max(work) - min(work)) and plan.cost == sum(plan.terms.values())


@pytest.mark.parametrize(("repair", "workers"), [("auto", 1), ("cp", 1), ("greedy", 2)])
@pytest.mark.parametrize("name", ["chargers", "pause", "ordered", "balance"])
@pytest.mark.slow
def test_every_published_plan_keeps_the_examples(name, repair, workers):
    problem, rules, seen = routesat.read(EXAMPLES / "town.json"), rules_file.read(RULES[name]), []
    plan = routesat.solve(problem, rules=rules, iterations=800, workers=workers, repair=repair, on_plan=seen.append)
    assert plan.status == "feasible"
    assert all(keeps(name, each) for each in (*seen, plan))
    assert routesat.check(problem, plan, rules=rules) == (pytest.approx(plan.cost), pytest.approx(plan.terms), ())


@pytest.mark.parametrize("suffix", ["json", "sol"])
@pytest.mark.slow
def test_the_commands_take_a_file_of_rules(tmp_path, suffix):
    def call(*words):
        return CliRunner().invoke(app, list(map(str, words)), obj=0.0)

    day, plan, rules = EXAMPLES / "town.json", tmp_path / f"plan.{suffix}", ("--rules", RULES["ordered"])
    assert call("solve", day, "--iterations", 500, "-o", plan, *rules).exit_code == 0
    assert call("check", day, plan, *rules).exit_code == 0
    assert call("solve", day, "--iterations", 5000, "-o", plan).exit_code == 0
    result = call("check", day, plan, *rules)
    assert (result.exit_code, "in_order" in result.stdout) == (1, True)
    (tmp_path / "never.py").write_text("import routesat\n@routesat.rule\ndef never(cp):\n    cp.model.add(False)\n")
    result = call("solve", day, "--rules", tmp_path / "never.py", "--format", "json")
    assert (result.exit_code, "'never'" in json.loads(result.stdout)["conflict"]["message"]) == (3, True)


def pair():
    model = routesat.Model()
    model.add_vehicle("van", start=[0, 0])
    model.add_visit("a", location=[3, 4], service=5)
    model.add_visit("b", location=[6, 8], service=5)
    return model.problem()


@pytest.mark.parametrize(
    ("visits", "body", "cause"),
    [
        (["a"], lambda cp: 1 / 0, "raised ZeroDivisionError at .*test_rules.py"),
        (["z"], lambda cp: None, "no visit has the id 'z'"),
        (["a"], lambda cp: cp.start("b"), "not among its visits"),
        (["a"], lambda cp: cp.model.minimize(cp.start("a")), "use cp.add_cost"),
        (["a"], lambda cp: cp.add_cost("much"), "a number or a linear expression"),
        (["a"], lambda cp: cp.model.add(cp.start("a") <= cp.ticks(1)), "cannot be satisfied"),
        (["a", "b"], lambda cp: cp.model.add(cp.start("a") == cp.start("b")), "cannot be satisfied"),
    ],
)
def test_an_error_names_the_rule_and_no_other(visits, body, cause):
    rules = [routesat.rule(lambda cp: cp.start("a"), name="innocent"), routesat.rule(visits=visits, name="odd")(body)]
    with pytest.raises(routesat.RuleError, match=f"rule 'odd'.*{cause}") as caught:
        routesat.solve(pair(), rules=rules, iterations=500, workers=1)
    assert "innocent" not in str(caught.value)


def test_a_cost_of_time_is_in_the_plan_s_units_however_late_the_rule_looks():
    @routesat.rule(visits=["a"])
    def late(cp):
        cp.model.add(cp.start("a") >= cp.ticks(5000.5))
        cp.add_cost(cp.start("a") * (0.01 / cp.ticks(1)) + 3)

    plan = routesat.solve(pair(), rules=[late], iterations=500, workers=1)
    assert plan.terms == pytest.approx({"distance": 20, "rules": 53.005})
    assert "give the rules" in routesat.check(pair(), plan).faults[0]


@pytest.mark.parametrize("family", ["linked", "curved", "mixed", "quoted"])
@pytest.mark.slow
def test_rules_mix_with_other_features(family):
    checked = 0
    for seed in range(3):
        data = tiny.FAMILIES[family](seed, 10)
        names = [visit["id"] for visit in random.Random(seed).sample(data["visits"], 4)]
        rules = [routesat.rule(lambda cp: cp.model.add_no_overlap(map(cp.interval, cp.visits)), visits=names)]
        problem, seen = routesat.Problem.from_dict(data), []
        plan = routesat.solve(problem, rules=rules, iterations=300, workers=1, on_plan=seen.append)
        stated = [*data.get("dependencies", ()), {"type": "no_overlap", "visits": names}]
        twin = routesat.Problem.from_dict(data | {"dependencies": stated})
        assert bool(seen) == (plan.status == "feasible"), seed
        assert [fault for each in seen for fault in routesat.check(twin, each).faults] == [], seed
        checked += len(seen)
    assert checked


@pytest.mark.parametrize("repair", ["auto", "cp"])
def test_a_user_s_destroy_step_is_used(repair):
    calls = Counter()

    def shortest_route(routes, random):
        calls[len(routes)] += 1
        return min(routes, key=len)

    plan = routesat.solve(town(), iterations=500, workers=1, repair=repair, destroy=shortest_route)
    assert calls and routesat.check(town(), plan).faults == ()
    with pytest.raises(routesat.InputError, match="no visit's id"):
        routesat.solve(town(), iterations=500, workers=1, repair=repair, destroy=lambda *_: ["nobody"])


def test_a_stopping_rule_needs_no_other_limit(monkeypatch):
    monkeypatch.setattr("routesat._options._DEFAULT_SECONDS", 0.05)
    plan = routesat.solve(town(), workers=2, stop=lambda progress: progress.seconds > 0.8)
    assert plan.status == "feasible" and plan.stats["seconds"] > 0.8
