"""Rules on too many starts to be solved whole: their orders, their parts, and the search under them."""

import itertools
import random

import pytest
from ortools.sat.python import cp_model

import routesat
from routesat._check import model_rules
from routesat.cp.rules.parts import Part
from routesat.cp.rules.pieces import fit_in_pieces
from routesat.cp.solver import SolveLimits, solve
from routesat.model.deadline import NEVER

SIZE, SERVICE, CLEANING = 56, 10, 3
LIMITS = SolveLimits(5.0, NEVER)


def town(**keys):
    """Its drives lie on no grid. One visit in seven is optional."""
    draw, model = random.Random(1).randint, routesat.Model()
    model.add_vehicle("van", count=20, start=[0, 0], shift=[0, 600], capacity=8, **keys)
    for k in range(SIZE):
        window = [opens := draw(50, 450), opens + 60] if k % 3 == 0 else [0, 530]
        place, skip_cost = [draw(-30, 30), draw(-30, 30)], 60 if k % 7 == 0 else None
        model.add_visit(str(k), location=place, demand=1, service=SERVICE, window=window, skip_cost=skip_cost)
    return model.problem()


def uses(cp, visits):
    size = cp.ticks(SERVICE + CLEANING)
    return [cp.model.new_optional_fixed_size_interval_var(cp.start(v), size, cp.served(v), v) for v in visits]


def cumulative(cp):
    cp.model.add_cumulative(uses(cp, cp.visits), [1] * SIZE, 2)


def no_overlap(cp):
    for half in (cp.visits[::2], cp.visits[1::2]):
        cp.model.add_no_overlap(uses(cp, half))


def reservoir(cp):
    times = [*map(cp.start, cp.visits), *(cp.end(v) + cp.ticks(CLEANING) for v in cp.visits)]
    cp.model.add_reservoir_constraint_with_active(
        times, [1] * SIZE + [-1] * SIZE, [*map(cp.served, cp.visits)] * 2, 0, 2
    )


def pairs(cp):
    for a, b in itertools.combinations(cp.visits, 2):
        if int(a) % 2 == int(b) % 2:
            is_first, both = cp.model.new_bool_var(""), (cp.served(a), cp.served(b))
            cp.model.add(cp.end(a) + cp.ticks(CLEANING) <= cp.start(b)).only_enforce_if(is_first, *both)
            cp.model.add(cp.end(b) + cp.ticks(CLEANING) <= cp.start(a)).only_enforce_if(~is_first, *both)


def stock(cp):
    """Even visits bring what odd ones take."""
    cp.model.add_reservoir_constraint(list(map(cp.start, cp.visits)), [1, -1] * (SIZE // 2), -3, 3)


def odds_and_ends(cp):
    last = cp.model.new_int_var(0, cp.ticks(600), "last")
    cp.model.add_max_equality(last, list(map(cp.start, cp.visits[:6])))
    cp.add_cost(last * (0.1 / cp.ticks(1)))
    cp.model.add_modulo_equality(0, cp.start("8"), cp.ticks(15))
    for a, b in itertools.pairwise(cp.visits):
        apart = cp_model.Domain.from_intervals([[-cp.ticks(600), -cp.ticks(21)], [cp.ticks(41), cp.ticks(1200)]])
        cp.model.add_linear_expression_in_domain(2 * cp.start(a) - 2 * cp.start(b), apart)


BODIES = [cumulative, no_overlap, reservoir, pairs, stock, odds_and_ends]


def keeps(rule_model, values):
    """By CP-SAT, on the whole model."""
    model = rule_model.model.clone()
    for x, value in enumerate(values):
        model.add(model.get_int_var_from_proto_index(x) == value)
    return solve(model, LIMITS)[1]


@pytest.mark.parametrize("body", BODIES)
def test_pieces_parts_and_any_starts_in_order_keep_the_whole_model(body):
    rule_model, rng = model_rules(town(), [routesat.rule(body)]), random.Random(0)
    rule_model.divide(NEVER)
    found = fit_in_pieces(rule_model, rule_model.reduction, {}, 1.0, SolveLimits(0.2, NEVER)).rule_solution
    values = (found or rule_model.any_solution(LIMITS)).values
    assert (found or body is stock) and keeps(rule_model, values)
    for free in ([], rng.sample(range(SIZE), 5)):
        part = Part(rule_model, values, free, NEVER, shifting=set(range(SIZE)) - set(free))
        part.model.maximize(sum(rng.choice([-1, 1, 1]) * start for start in part.starts.values()))
        solver, is_found, _ = solve(part.model, SolveLimits(0.02, NEVER))
        assert is_found
        before, values = values, part.rule_solution(solver).values
        assert values != before and keeps(rule_model, values)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "repair", "keys"),
    [
        *((body, "auto", {}) for body in (pairs, odds_and_ends)),
        (reservoir, "cp", {}),
        (cumulative, "greedy", {"max_duration": 500}),
    ],
)
def test_every_published_plan_keeps_the_rule(body, repair, keys):
    problem, rules, seen = town(**keys), [routesat.rule(body)], []
    steps = 40 if repair == "cp" else 1000
    plan = routesat.solve(problem, rules=rules, iterations=steps, workers=1, repair=repair, on_plan=seen.append)
    assert plan.status == "feasible"
    for each in (seen[0], plan):
        assert routesat.check(problem, each, rules=rules) == (pytest.approx(each.cost), pytest.approx(each.terms), ())
        starts = sorted(stop.start for route in each.routes for stop in route.stops)
        is_roomy = all(b - a >= SERVICE + CLEANING - 1e-6 for a, b in zip(starts, starts[2:], strict=False))
        assert is_roomy or body is odds_and_ends


def test_a_constraint_without_variables_is_not_overlooked():
    def never(cp):
        cumulative(cp)
        cp.model.add(False)

    with pytest.raises(routesat.RuleError, match="cannot be satisfied"):
        routesat.solve(town(), rules=[routesat.rule(never)], iterations=100, workers=1)


def test_a_rule_that_asks_nothing_of_the_plan_needs_few_repairs():
    draw, model = random.Random(2).randint, routesat.Model()
    model.add_vehicle("van", count=30, start=[0, 0], shift=[0, 600], capacity=10)
    for k in range(110):
        model.add_visit(str(k), location=[draw(-30, 30), draw(-30, 30)], demand=1, service=SERVICE)
    rules = [routesat.rule(lambda cp: cp.model.add_cumulative(uses(cp, cp.visits), [1] * 110, 40))]
    plan = routesat.solve(model.problem(), rules=rules, iterations=20_000, workers=1)
    assert plan.stats["repairs"]["greedy"]["calls"] > 17_000
    assert routesat.check(model.problem(), plan, rules=rules).faults == ()
