"""Subproblems, and the workers that search them at once."""

import pytest
import tiny
from problems import town

import routesat
from routesat._check import model_rules
from routesat._generate import generate
from routesat._plans import checked_plan
from routesat.cp.solver import SolveLimits
from routesat.lns.cp_repair.rules.engine import RuledEngine
from routesat.lns.decomposition.subproblems import choose_subproblems, confined
from routesat.lns.decomposition.workers import Workers
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import Solution
from routesat.lns.portfolio import Portfolio
from routesat.lns.tuning import Tuning
from routesat.model.check.verdict import check_routes
from routesat.model.deadline import NEVER
from routesat.model.itinerary import routes_of
from routesat.model.plan import Conflict
from routesat.model.reduce.reduction import reduced


def started(problem):
    engine = Engine(reduced(problem), Tuning())
    engine.construct()
    engine.anneal(200, 0.0)
    return engine


@pytest.mark.parametrize("family", tiny.FAMILIES)
def test_steps_in_a_subproblem_leave_the_rest_alone(family):
    problems = (routesat.Problem.from_dict(tiny.FAMILIES[family](seed, 24)) for seed in range(20))
    engines = (started(problem) for problem in problems if not isinstance(reduced(problem), Conflict))
    choices = ((engine, chosen) for engine in engines for chosen in choose_subproblems(engine, 1, 8))
    engine, subproblem = next((e, chosen) for e, chosen in choices if e.routes().keys() - set(chosen.vehicles))
    before = engine.routes()
    with confined(engine, subproblem):
        engine.anneal(150, engine.leg_cost)
    outside = [
        {r: tuple(v) for r, v in routes.items() if r not in subproblem.vehicles} for routes in (before, engine.routes())
    ]
    assert outside[0] and outside[0] == outside[1]
    assert checked_plan(engine.fork(), Solution(engine.best_routes()), {}, NEVER).routes


def test_workers_keep_the_gains_of_every_subproblem():
    leader = started(generate(300))
    before, subproblems, gains = leader.score, choose_subproblems(leader, 3, 100), []

    def job(worker):
        worker.anneal(1000, 0.0)
        gains.append(before - worker.score)

    Workers(leader, [leader.fork(), leader.fork()]).work(subproblems, job, keep_best=False)
    assert sorted(v for subproblem in subproblems for v in subproblem.visits) == list(range(300))
    assert min(gains) > 0
    assert checked_plan(leader.fork(), Solution(leader.routes()), {}, NEVER).cost == pytest.approx(before - sum(gains))


def test_workers_begin_from_the_plan_in_hand_though_an_older_one_is_as_good():
    leader = started(generate(100))
    leader.load(leader.best_routes())
    routes = leader.routes()
    leader.load(dict(zip(routes, reversed(routes.values()), strict=True)))

    def job(worker):
        worker.anneal(0 if worker is leader else 2000, 0.0)

    Workers(leader, [leader.fork()]).work(choose_subproblems(leader, 2, 50), job, keep_best=True)
    assert sorted(v for route in leader.routes().values() for v in route) == list(range(100))


def test_a_long_search_turns_to_subproblems():
    tuning = Tuning(whole_steps=0.1, subproblem_visits=60, subproblem_steps=30, visits_per_worker=100)
    portfolio = Portfolio(Engine(reduced(generate(250)), tuning), "auto", 2, 0, NEVER, 30_000)
    portfolio.run(lambda: None)
    (search,) = portfolio.searches
    assert len(search.annealing.workers) == 2
    assert search.annealing.whole_until < 0.9
    assert checked_plan(search.engine, portfolio.incumbent.solution, {}, NEVER).cost == pytest.approx(
        portfolio.incumbent.rank[1]
    )


def test_subproblems_that_are_tied_by_lags_always_fit_together():
    data = town(120).to_dict()
    data["dependencies"] = [
        {"type": "gap", "first": f"c{k}", "then": f"c{k + 73}", "min": -5, "max": 20} for k in range(0, 46, 2)
    ]
    leader = Engine(reduced(routesat.Problem.from_dict(data)), Tuning())
    leader.construct()
    leader.anneal(2000, 1.0)
    helper, windows = leader.fork(), leader.state.nodes[["open", "close"]].tolist()
    for _ in range(15):
        subproblems = choose_subproblems(leader, 2, 60)
        Workers(leader, [helper]).work(subproblems, lambda worker: worker.anneal(300, 20.0), keep_best=False)
        theirs = subproblems[1].vehicles
        assert [leader.routes().get(r) for r in theirs] == [helper.routes().get(r) for r in theirs]
        assert leader.state.nodes[["open", "close"]].tolist() == windows
    assert not check_routes(leader.problem, routes_of(leader.problem, leader.itineraries().values())).faults


def test_workers_under_a_rule_keep_the_leaders_fixings():
    problem = town(120)
    names = [visit.id for visit in problem.visits[::10]]

    @routesat.rule(visits=names)
    def one_crane(cp):
        """It needs a tick to turn round, so this is no resource that the kernels keep on their own."""
        size = cp.ticks(problem.visits[0].service) + 1
        cp.model.add_no_overlap([cp.model.new_fixed_size_interval_var(cp.start(name), size, name) for name in names])

    rule_model = model_rules(problem, [one_crane], reduced(problem, rules=[one_crane]))
    tuning = Tuning(subproblem_visits=40, visits_per_worker=50, whole_steps=0.1, subproblem_steps=30)
    leader = RuledEngine(rule_model, tuning)
    leader.rule_solution = rule_model.any_solution(SolveLimits(10, NEVER))
    portfolio = Portfolio(leader, "greedy", 2, 0, NEVER, 20_000)
    portfolio.run(lambda: None)
    (search,) = portfolio.searches
    (helper,) = search.annealing.workers.helpers
    before, gains = leader.score, []

    def job(worker):
        worker.anneal(300, 3 * worker.leg_cost)
        gains.append(before - worker.score)

    Workers(leader, [helper]).work(choose_subproblems(leader, 2, 60), job, keep_best=False)
    assert all(gains) and leader.score == pytest.approx(before - sum(gains))
    for solution in (portfolio.incumbent.solution, Solution(leader.routes(), leader.rule_solution)):
        plan = checked_plan(leader.fork(), solution, {}, NEVER)
        assert plan.status == "feasible" and not routesat.check(problem, plan, rules=[one_crane]).faults
