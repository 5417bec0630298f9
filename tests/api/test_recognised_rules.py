"""CP-SAT rules that say what a dependency or a resource says, and others that only look like it."""

import itertools
import math
import random
import re

import pytest

import routesat
from routesat._check import model_rules

SITES = ["a", "b", "c", "d"]


def sites(window=(0, 200), **keys):
    """Their times lie on no grid."""
    model = routesat.Model()
    model.add_vehicle("crew", count=4, start=[0, 0], shift=[0, 300])
    for k, name in enumerate(SITES):
        place = [9 * math.cos(1.5 * k) + 0.1, 9 * math.sin(1.5 * k)]
        model.add_visit(name, location=place, service=30, window=list(window), **keys)
    return model.problem()


def cumulative(cp):
    cp.model.add_cumulative([cp.interval(v) for v in SITES], [1] * 4, 2)


def own_intervals(cp):
    uses = [cp.model.new_fixed_size_interval_var(cp.start(v), cp.ticks(30), v) for v in SITES]
    cp.model.add_cumulative(uses, [2] * 4, 5)


def reservoir(cp):
    cp.model.add_reservoir_constraint([*map(cp.start, SITES), *map(cp.end, SITES)], [1] * 4 + [-1] * 4, 0, 2)


def stock(cp):
    cp.model.add_reservoir_constraint([*map(cp.start, SITES), *map(cp.end, SITES)], [-1] * 4 + [1] * 4, -2, 0)


def most_at_once(plan):
    stops = [stop for route in plan.routes for stop in route.stops]
    return max(sum(b.start <= a.start + 1e-6 < b.end for b in stops) for a in stops)


@pytest.mark.parametrize("body", [cumulative, own_intervals, reservoir, stock])
def test_two_cranes_need_no_rule_solution_however_they_are_written(body):
    problem, rules = sites((0, 45)), [routesat.rule(body)]
    assert model_rules(problem, rules).is_restated
    plan = routesat.solve(problem, rules=rules, iterations=300, workers=1)
    assert plan.status == "feasible" and most_at_once(plan) == 2
    assert routesat.check(problem, plan, rules=rules).faults == ()
    plain = routesat.solve(problem, iterations=300, workers=1)
    assert most_at_once(plain) == 4
    assert re.match(rf"rule '{body.__name__}': \d in use at", routesat.check(problem, plain, rules=rules).faults[0])
    assert most_at_once(routesat.schedule(problem, plain, rules=rules)) == 2


def test_a_replanned_day_keeps_the_cranes_that_are_in_use():
    problem, rules = sites((0, 45)), [routesat.rule(cumulative)]
    plan = routesat.solve(problem, rules=rules, iterations=300, workers=1)
    again = routesat.solve(problem, rules=rules, start=plan, now=12, iterations=300, workers=1)
    assert again.status == "feasible" and most_at_once(again) == 2 and not again.stats["replan"]["missed"]
    assert routesat.check(problem, again, rules=rules).faults == ()


@pytest.mark.parametrize("body", [cumulative, lambda cp: cp.model.add_no_overlap(map(cp.interval, SITES))])
def test_a_conflict_names_the_rule(body):
    with pytest.raises(routesat.RuleError, match="The rule 'cranes' cannot be satisfied") as caught:
        routesat.solve(sites((0, 20)), rules=[routesat.rule(body, name="cranes")], iterations=300, workers=1)
    assert "dependency" not in str(caught.value) and "of the rules" not in str(caught.value)


def test_an_exact_run_proves_its_plan_or_names_the_rule():
    rules = [routesat.rule(cumulative)]
    plan = routesat.solve(sites((0, 45)), rules=rules, exact=True, time_limit=30, workers=1)
    assert plan.status == "optimal" and most_at_once(plan) == 2
    with pytest.raises(routesat.RuleError, match="'cumulative'"):
        routesat.solve(sites((0, 38.5)), rules=rules, exact=True, time_limit=30, workers=1)


def guarded(cp, constraint):
    cp.model.add(constraint).only_enforce_if(cp.served("a"), cp.served("b"))


@pytest.mark.parametrize(
    ("body", "if_needed", "if_optional"),
    [
        (cumulative, True, True),
        (own_intervals, True, False),  # They are present even if their visits are skipped.
        (lambda cp: cp.model.add(cp.start("a") == cp.start("b")), True, False),
        (lambda cp: guarded(cp, cp.end("a") <= cp.start("b")), True, True),
        (lambda cp: guarded(cp, cp.start("a") != cp.start("b")), False, False),
        (lambda cp: cp.model.add(cp.vehicle("a") == cp.vehicle("b")), True, True),
        (lambda cp: cp.model.add(cp.vehicle("a") != cp.vehicle("b")), True, False),
        (lambda cp: guarded(cp, cp.vehicle("a") < cp.vehicle("b")), False, False),
        (lambda cp: cp.model.add_all_different(map(cp.vehicle, SITES)), True, False),
        (lambda cp: [cp.model.add(cp.on_vehicle("a", r) == cp.on_vehicle("b", r)) for r in range(4)], True, True),
        (lambda cp: [cp.model.add(cp.on_vehicle("a", r) == cp.on_vehicle("b", r)) for r in range(3)], False, False),
        (lambda cp: cp.model.add_reservoir_constraint([cp.start("a"), cp.end("b")], [1, -1], 0, 1), False, False),
    ],
)
def test_only_what_is_said_in_full_leaves_the_model(body, if_needed, if_optional):
    models = [model_rules(problem, [routesat.rule(body)]) for problem in (sites(), sites(skip_cost=50))]
    assert [model.is_restated for model in models] == [if_needed, if_optional]


def test_what_is_not_recognised_keeps_only_its_own_variables():
    @routesat.rule
    def mixed(cp):
        cumulative(cp)
        cp.model.add(cp.start("a") >= cp.ticks(20))

    problem = sites((0, 45))
    assert model_rules(problem, [mixed]).reads.visits == {0}
    plan = routesat.solve(problem, rules=[mixed], iterations=300, workers=1)
    starts = {stop.visit: stop.start for route in plan.routes for stop in route.stops}
    assert starts["a"] >= 20 and most_at_once(plan) == 2 and routesat.check(problem, plan, rules=[mixed]).faults == ()


def test_copies_of_a_visit_cost_what_they_do_with_the_built_in_keys():
    draw, visits, groups = random.Random(0).randint, [], []
    for k in range(12):
        place = [draw(-30, 30), draw(-30, 30)]
        groups.append([f"{k}.{copy}" for copy in range(3)])
        visits += [{"id": name, "location": place, "demand": 1} for name in groups[-1]]
    data = {"vehicles": [{"id": "van", "count": 5, "start": [0, 0], "capacity": 10}], "visits": visits}

    @routesat.rule
    def together(cp):
        for a, b in (pair for group in groups for pair in itertools.pairwise(group)):
            cp.model.add(cp.start(a) == cp.start(b))
            cp.model.add(cp.vehicle(a) == cp.vehicle(b))

    stated = [{"type": kind, "visits": group} for kind in ("sync", "same_vehicle") for group in groups]
    limits = {"iterations": 1000, "workers": 1, "repair": "greedy"}
    ruled = routesat.solve(routesat.Problem.from_dict(data), rules=[together], **limits)
    assert ruled.routes == routesat.solve(routesat.Problem.from_dict(data | {"dependencies": stated}), **limits).routes
