"""A program written for release 0.1.0: it uses each public name, method and keyword."""

import dataclasses
import json
from pathlib import Path

import pytest

import routesat

FILES = Path(__file__).parent / "files"
NAMES = "InputError Model Plan Problem Progress Route Rule RuleContext RuleError Stop __version__ check read rule"
BRIEFLY = {"iterations": 200, "workers": 1}


def triangle():
    """The route through both corners of a 3-4-5 triangle costs 12, and the window fixes its direction."""
    model = routesat.Model()
    model.add_vehicle("van", count=2, start=[0, 0], shift=[0, 100])
    model.add_visit("a", location=[3, 0], service=1, window=[0, 3])
    model.add_visit("b", location=[3, 4])
    return model


def test_every_name_is_exported():
    for name in [*NAMES.split(), "schedule", "solve"]:
        assert name in routesat.__all__ and name in dir(routesat) and getattr(routesat, name)


@pytest.mark.parametrize("name", ["care", "ferry", "parcels"])
def test_the_model_takes_every_key_of_the_format(name):
    data = json.loads((FILES / f"{name}.json").read_bytes())
    model = routesat.Model(**{key: data[key] for key in data.keys() - {"vehicles", "visits", "dependencies"}})
    for vehicle in data["vehicles"]:
        assert model.add_vehicle(**vehicle).id == vehicle["id"]
    for visit in data["visits"]:
        assert model.add_visit(**visit).id == visit["id"]
    for keys in data.get("dependencies", []):
        getattr(model, f"add_{keys['type']}")(**{key: keys[key] for key in keys.keys() - {"type"}})
    assert model.problem().to_dict() == data
    assert routesat.Model(**data).problem().to_dict() == routesat.Problem.from_dict(data).to_dict() == data


def test_the_model_s_other_forms():
    model = triangle()
    model.name, model.travel = "renamed", {"speed": 2}
    model.add_visit("c", location=(1, 1), start_cost=lambda time: (time - 5) ** 2, window=None, skills={"x"})
    model.add_sync("a", "b", "c")
    model.add_gap("a", "b", max=4)
    assert model.add_vehicle("home", start=(1, 2)).end == (1, 2)
    assert model.add_vehicle("open", start=(1, 2), end=None).end is None
    problem = model.problem()
    assert (problem.name, problem.travel.speed, problem.visits[2].start_cost.at(7)) == ("renamed", 2, 4)
    assert [dependency.visits for dependency in problem.dependencies] == [("a", "b", "c"), ("a", "b")]
    assert routesat.Model(travel=problem.travel).travel.speed == 2


def test_wrong_input_raises_input_error():
    with pytest.raises(routesat.InputError, match=r"visits\[2\].*'locaton'.*did you mean 'location'"):
        triangle().add_visit("c", locaton=[0, 0])
    with pytest.raises(routesat.InputError, match=r"vehicles\[1\].*'capacty'.*did you mean 'capacity'"):
        triangle().add_vehicle("bus", start=[0, 0], capacty=1)
    with pytest.raises(routesat.InputError, match=r"location.*required"):
        triangle().add_visit("c")
    with pytest.raises(routesat.InputError, match="did you mean 'clock'"):
        routesat.Model(clok=True).problem()
    with pytest.raises(routesat.InputError, match="gredy"):
        routesat.solve(triangle().problem(), repair="gredy")


def test_read_takes_each_keyword(tmp_path):
    problem = routesat.read(path=str(FILES / "town.txt"), rounding="nearest", customers=2)
    assert (problem.travel.rounding, [visit.id for visit in problem.visits]) == ("nearest", ["1", "2"])
    (tmp_path / "visits.csv").write_text("id,x,y,demand\na,3,0,1\nb,3,4,1\n")
    (tmp_path / "links.csv").write_text("type,first,then\nsync,a,b\n")
    (tmp_path / "delays.csv").write_text("chance,share,fixed\n1,0.5,2\n")
    sheets = {"dependencies": tmp_path / "links.csv", "delays": tmp_path / "delays.csv"}
    problem = routesat.read(
        tmp_path / "visits.csv", vehicles=2, capacity=5, depot=(0, 1), shift=(0, 90), speed=2, **sheets
    )
    (van,) = problem.vehicles
    assert (van.count, van.capacity, van.start, van.shift, problem.travel.speed) == (2, (5,), (0, 1), (0, 90), 2)
    assert (problem.dependencies[0].type, problem.disruption.scenarios[0].fixed) == ("sync", 2)


@pytest.mark.parametrize("repair", ["auto", "cp", "greedy"])
def test_solve_gives_a_plan_with_each_field(repair):
    plan = routesat.solve(problem=triangle().problem(), time_limit=60, seed=3, repair=repair, **BRIEFLY)
    assert (plan.cost, plan.terms, plan.unserved, plan.conflict) == (12, {"distance": 12}, (), None)
    assert plan.status in ("feasible", "optimal") and plan.stats["seed"] == 3
    assert plan.routes == (routesat.Route("van", 0, 13, (routesat.Stop("a", 3, 3, 4), routesat.Stop("b", 8, 8, 8))),)
    assert routesat.Plan.from_dict(plan.to_dict()).routes == plan.routes
    assert "van" in plan._repr_html_()


def test_solve_proves():
    plan = routesat.solve(triangle().problem(), exact=True, time_limit=60, workers=1)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", 12, pytest.approx(12, abs=1e-3))
    plan = routesat.solve(routesat.read(FILES / "impossible.json"), **BRIEFLY)
    assert (plan.status, set(plan.conflict.visits), plan.conflict.dependencies) == ("infeasible", {"a", "b"}, (0,))
    assert "together" in plan.conflict.message


def test_solve_starts_from_a_plan_and_calls_each_hook():
    start = routesat.Plan.from_dict(json.loads((FILES / "partial-plan.json").read_bytes()))
    assert [(entry.visit, bool(entry.reason)) for entry in start.unserved] == [("4", True), ("5", True), ("6", True)]
    plans, destroyed, seen = [], [], []

    def destroy(routes, random):
        destroyed.append(routes[random.integers(len(routes))])
        return destroyed[-1]

    def stop(progress):
        seen.append(progress)
        return destroyed and progress.cost is not None

    problem = routesat.read(FILES / "town.json")
    plan = routesat.solve(
        problem, time_limit=60, workers=1, start=start, destroy=destroy, stop=stop, on_plan=plans.append
    )
    assert plans[-1].cost == plan.cost and "start" in plan.stats and set(destroyed[0]) <= set("123456")
    last = seen[-1]
    assert isinstance(last, routesat.Progress) and last.cost >= plan.cost - 1e-6
    assert (last.unserved, last.bound) == (0, None)
    assert min(last.seconds, last.seconds_left, last.iterations, last.routes, last.stalled) >= 0


def test_a_plan_made_by_hand_is_checked_and_scheduled():
    problem = triangle().problem()
    stops = routesat.Stop(visit="a", arrival=3, start=3, end=4, quoted=None), routesat.Stop("b", 8, 20, 20)
    route = routesat.Route(vehicle="van", depart=0, back=25, stops=stops, quoted=None)
    plan = routesat.Plan(
        status="feasible", cost=12, routes=(route,), terms={}, bound=None, unserved=(), conflict=None, stats={}
    )
    assert route.to_dict()["stops"][1] == stops[1].to_dict() == {"visit": "b", "arrival": 8, "start": 20, "end": 20}
    verdict = routesat.check(problem=problem, plan=plan, rules=())
    assert (verdict.cost, verdict.terms, verdict.faults) == (12, {"distance": 12}, ())
    assert len(routesat.check(problem, dataclasses.replace(plan, cost=11)).faults) == 1
    assert routesat.schedule(problem=problem, plan=plan).routes[0].back == 13


def test_a_rule_asks_all_that_it_can():
    model = triangle()
    model.add_visit("far", location=[0, 30], skip_cost=1)
    problem = model.problem()

    @routesat.rule(visits=["a", "b", "far"], name="all of it")
    def everything(cp: routesat.RuleContext):
        assert isinstance(cp, routesat.RuleContext)
        assert (cp.problem.visits, cp.visits) == (problem.visits, ("a", "b", "far"))
        assert cp.vehicles() == cp.vehicles(kind="van") == [0, 1]
        cp.model.add(cp.start(visit="b") >= cp.end(visit="a") + cp.ticks(time=10))
        cp.model.add_no_overlap([cp.interval(visit="a"), cp.interval("b")])
        cp.model.add(cp.vehicle(visit="a") == cp.vehicle("b"))
        cp.model.add_bool_and(cp.on_vehicle(visit="a", number=0), cp.follows(first="a", then="b"))
        cp.add_cost(expression=2 - 2 * cp.served(visit="far"))

    @routesat.rule
    def bare(cp):
        cp.model.add(cp.start("b") <= cp.ticks(14))

    assert isinstance(bare, routesat.Rule)
    assert (everything.name, everything.visits, bare.name, bare.visits) == (
        "all of it",
        ("a", "b", "far"),
        "bare",
        None,
    )
    rules = [everything, routesat.Rule(name="direct", visits=None, function=bare.function)]
    plan = routesat.solve(problem, rules=rules, **BRIEFLY)
    assert plan.terms == pytest.approx({"distance": 12, "skipped": 1, "rules": 2})
    assert plan.routes[0].stops[1].start == pytest.approx(14)
    assert routesat.check(problem, plan, rules=rules).faults == ()


def test_an_impossible_rule_raises_rule_error():
    never = routesat.rule(lambda cp: cp.model.add(cp.start("a") >= cp.ticks(50)), name="never")
    with pytest.raises(routesat.RuleError, match="never") as caught:
        routesat.solve(triangle().problem(), rules=[never], **BRIEFLY)
    assert isinstance(caught.value, routesat.InputError)
