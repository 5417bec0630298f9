"""Planning again, on random tiny problems with every feature."""

import copy
import random
from contextlib import suppress

import optima
import pytest
import tiny

import routesat
from routesat import Plan, Problem
from routesat._options import Hooks, Options
from routesat._replan import remainder
from routesat._solve import run
from routesat.model.check.verdict import check_routes
from routesat.model.replan.joining import past_cost, whole_day

SEEDS = [*range(6), 155]  # The last one's plan meets a window only within the checker's tolerance.
FAMILIES = [tiny.fleet, tiny.everything]
QUICK = {"iterations": 150, "workers": 1, "repair": "greedy"}


def running(data, seed):
    """A plan, and a time in the middle of it."""
    plan = routesat.solve(Problem.from_dict(data), **QUICK)
    if plan.status != "feasible" or not plan.routes:
        assert not optima.best_plan(data)[1], "the solver missed a plan"
        pytest.skip("this problem has no plan to run")
    route = random.Random(seed).choice(plan.routes)
    return plan, route.depart + random.Random(seed).uniform(0.02, 0.7) * (route.back - route.depart)


def assert_past_is_kept(problem, old, new, now):
    """The definition of the past, written out again."""
    known, later, unnamed = problem.positions, list(new.routes), []
    for route in (route for route in old.routes if route.depart < now):
        ends = [route.depart, *(stop.end for stop in route.stops)]
        fixed = [stop for stop, ended in zip(route.stops, ends, strict=False) if ended < now]
        kept = [(stop.visit, stop.reload, stop.start) for stop in fixed if stop.visit in known or not stop.visit]
        if not any(name for name, *_ in kept):
            unnamed.append((route.vehicle, route.depart))
            continue
        (twin,) = (r for r in later if [(s.visit, s.reload, s.start) for s in r.stops[: len(kept)]] == kept)
        later.remove(twin)
        assert (twin.vehicle, twin.depart) == (route.vehicle, route.depart)
        assert {rest for rest in route.breaks if rest.start < now} <= set(twin.breaks)
        assert all(each.start >= now - 1e-6 for each in (*twin.stops[len(kept) :], *{*twin.breaks} - {*route.breaks}))
        if ends[-1] < now:
            assert (len(twin.stops), twin.back) == (len(kept), route.back)
        loaded_at, aboard = route.depart, set()
        for stop in route.stops:
            loaded_at = loaded_at if stop.visit else stop.start
            aboard |= {stop.visit} if loaded_at < now else set()
        loaded_at = twin.depart
        for stop in twin.stops:
            loaded_at = loaded_at if stop.visit else stop.start
            if stop.visit and any(problem.visits[known[stop.visit]].demand) and loaded_at < now - 1e-6:
                assert stop.visit in aboard
    assert all(route.depart >= now - 1e-6 or (route.vehicle, route.depart) in unnamed for route in later)


def without(data, name):
    data = copy.deepcopy(data)
    data["visits"] = [visit for visit in data["visits"] if visit["id"] != name]
    data["dependencies"] = [rule for rule in data.get("dependencies", []) if repr(name) not in repr(rule)]
    if "leg_costs" in data:
        data["leg_costs"]["pairs"] = [p for p in data["leg_costs"].get("pairs", []) if repr(name) not in repr(p)]
    return data


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("family", FAMILIES)
def test_with_no_news_the_cost_stays_between_the_optimum_and_the_running_plan_s(family, seed):
    data = family(seed)
    if seed % 3 == 0:
        data["balance_cost"] = {"by": ("visits", "distance", "duration")[seed // 3 % 3], "weight": 0.05}
    problem, (old, now) = Problem.from_dict(data), running(data, seed)
    new = routesat.solve(problem, start=old, now=now, **QUICK)
    assert new.status == "feasible"
    assert routesat.check(problem, new).faults == ()
    assert_past_is_kept(problem, old, new, now)
    if "disruption" not in data and not any("overload_cost" in vehicle for vehicle in data["vehicles"]):
        assert new.cost <= old.cost + 1e-3
    if "balance_cost" not in data:
        assert new.cost >= optima.optimum(data) - 0.01


def plans_to_run(make):
    """For each seed whose problem has a plan: the seed, that plan, and a time in the middle of it."""
    for seed in SEEDS:
        with suppress(pytest.skip.Exception):
            yield seed, *running(make(seed), seed)


def assert_is_valid_given_the_past(problem, plan):
    assert routesat.check(problem, plan).faults == ()
    assert list(check_routes(problem, plan.routes).faults) == plan.stats["replan"]["missed"]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_visit_is_added_and_one_is_cancelled(family):
    placed = 0
    for seed, old, now in plans_to_run(lambda seed: without(family(seed, 5), "c0")):
        data = family(seed, 5)
        problem = Problem.from_dict(without(data, "c1") if seed % 2 else data)
        new = routesat.solve(problem, start=old, now=now, **QUICK)
        assert_past_is_kept(problem, old, new, now)
        if new.status == "feasible":
            assert_is_valid_given_the_past(problem, new)
            is_tied = "'c0'" in repr(data.get("dependencies")) or "leg_costs" in data
            assert seed % 2 or is_tied or not new.stats["replan"]["missed"]
            placed += "c0" in new.stats["replan"]["added"]
    assert placed >= 2


@pytest.mark.parametrize("seed", SEEDS)
def test_a_proof_never_rules_out_the_running_plan(seed):
    data = tiny.everything(seed)
    problem, (old, now) = Problem.from_dict(data), running(data, seed)
    new = routesat.solve(problem, start=old, now=now, exact=True, time_limit=1, workers=1)
    assert new.status in ("optimal", "feasible")
    assert new.bound is None or new.bound <= old.cost + 0.005
    assert new.cost >= optima.optimum(data) - 0.01


@pytest.mark.parametrize("seed", [3])
def test_a_route_rule_charges_the_whole_day(seed):
    @routesat.route_rule
    def toll(route):
        return 0.1 * route.distances.max() + 0.01 * route.driving[0] + route.trips[-1] + route.visits[0] + route.vehicle

    data = tiny.fleet(seed, 5)
    problem, (old, now) = Problem.from_dict(data), running(data, seed)
    new = routesat.solve(problem, start=old, now=now, rules=[toll], **QUICK)
    assert routesat.check(problem, new, rules=[toll]).faults == ()


def test_a_van_runs_late():
    """Only a visit that is still to come can make the day infeasible."""
    planned = 0
    for seed, old, _ in plans_to_run(lambda seed: tiny.everything(seed, 4)):
        problem, text = Problem.from_dict(tiny.everything(seed, 4)), old.to_dict()
        stop = text["routes"][0]["stops"][0]
        stop["start"] += 25
        new = routesat.solve(problem, start=Plan.from_dict(text), now=text["routes"][0]["depart"] + 0.001, **QUICK)
        assert new.routes[0].stops[0].start == stop["start"]
        if new.status == "feasible":
            assert_is_valid_given_the_past(problem, new)
            planned += 1
        else:
            assert new.unserved and stop["visit"] not in (new.conflict.visits if new.conflict else ())
    assert planned >= 3


@pytest.mark.parametrize("family", FAMILIES)
def test_the_day_and_its_remainder_differ_by_a_constant(family):
    """Bounds rest on that. The constant is measured on the plan in which every vehicle goes straight home."""

    def day(seed):
        balance = {"by": ("visits", "distance", "duration")[seed % 3], "weight": 0.01}
        return family(seed, 5) | {"balance_cost": balance}

    compared = 0
    for seed, old, now in plans_to_run(lambda seed: without(day(seed), "c0")):
        rest = remainder(Problem.from_dict(data := day(seed)), old, now)
        if not rest.is_faithful or rest.conflict() or not (constant := past_cost(rest)):
            continue  # No bound is claimed, or there is no way straight home.
        plan = run(rest.problem, Options(**QUICK), Hooks(), started=0.0, start=rest.start())
        if plan.status == "feasible" and not any("overload_cost" in vehicle for vehicle in data["vehicles"]):
            assert whole_day(rest, plan).cost - plan.cost == pytest.approx(constant, abs=1e-3), seed
            compared += 1
    assert compared


def test_a_route_that_starts_as_late_as_it_can_is_still_feasible_once_it_is_under_way():
    """Its first start is then fixed at a time from which the last window is met to the last digit."""
    late = {"type": "soft_window", "window": [900, 930], "early": 5, "late": 1}
    van = {"id": "van", "start": [0, 0], "duration_cost": 0.2}
    order = [{"type": "gap", "first": f"c{k}", "then": f"c{k + 1}", "min": 0} for k in range(5)]
    for seed in range(30):
        rng = random.Random(seed)
        places = [[3 * k + rng.random(), rng.random()] for k in range(6)]
        visits = [{"id": f"c{k}", "location": at, "service": 5, "start_cost": late} for k, at in enumerate(places)]
        visits[-1]["windows"] = [[0, 10], [561, 621]]
        problem = Problem.from_dict({"vehicles": [van], "visits": visits, "dependencies": order})
        old = routesat.solve(problem, **QUICK)
        new = routesat.solve(problem, start=old, now=old.routes[0].stops[0].start + 1e-3, **QUICK)
        assert (new.status, new.cost) == ("feasible", pytest.approx(old.cost)), seed
        first, last = new.routes[0].stops[0], new.routes[0].stops[-1]
        anchor = remainder(problem, old, first.start + 1e-3).problem.visits[-1]
        assert last.start == 621 and 0 < first.end - (anchor.window[0] + anchor.service) < 1e-8
