import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routesat import InputError, Plan, Problem, check
from routesat._files import format_plan, read_plan, write_plan
from routesat.io import route_text
from routesat.io.output import ensure_writable
from routesat.io.source import Source
from routesat.model.itinerary import Itinerary, routes_of
from routesat.model.plan import Conflict, Unserved


def problem_with(*ids):
    vehicles = [{"id": "bike", "count": 2, "start": [0, 0]}, {"id": "van", "start": [0, 0]}]
    return Problem.from_dict({"vehicles": vehicles, "visits": [{"id": name, "location": [3, 4]} for name in ids]})


def plan_for(problem):
    routes = routes_of(problem, [Itinerary(1, (0,), (0, 5, 10)), Itinerary(0, (1,), (0, 5, 10))])
    return Plan("feasible", 20.0, routes, {"distance": 20.0})


PROBLEM = problem_with("Müller & Söhne", "007")
PLAN = plan_for(PROBLEM)


def parse(text):
    return route_text.read(Source("plan", text), PROBLEM)


def test_route_k_is_vehicle_k():
    assert format_plan(PROBLEM, PLAN, "text") == 'Route #1: 007\nRoute #3: "Müller & Söhne"\nCost 20\n'


@given(st.text(st.characters(codec="utf-8"), min_size=1).filter(lambda name: name.strip() and name != "b"))
def test_any_id_reads_back(name):
    problem = problem_with(name, "b")
    text = format_plan(problem, plan_for(problem), "text")
    assert route_text.read(Source("plan", text), problem) == ([Itinerary(0, (1,)), Itinerary(1, (0,))], 20)


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("Instance name : x\nSolution\nRoute  1 :\nRoute 3 : 007", None),
        ("ROUTE #3: 007\ncost: 12", 12),
        ("Route #3:\t0 007 0\nCost 12.5", 12.5),
    ],
)
def test_forms_of_route_text(text, cost):
    assert parse(text) == ([Itinerary(1, (1,))], cost)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Route #1: 8", "line 1: the problem has no visit '8'"),
        ("Route #4: 007", "use 1 to 3"),
        ("Route #1 007", "write a route as"),
        ('Route #1: "Müller', "close the quotes"),
        ("Route #1: 007\nCost 1,5", "line 2"),
        ("hello", "no routes"),
    ],
)
def test_wrong_route_text(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_repeats_and_extra_routes_are_left_to_the_checker():
    assert len(parse("\n".join(f"Route #{k}: 007" for k in range(1, 6))).itineraries) == 5


@pytest.mark.parametrize(
    "plan",
    [
        PLAN,
        Plan("unknown", 0.0, (), {}, unserved=(Unserved("007", "no room"),), stats={"seed": 1}),
        Plan("infeasible", None, (), {}, conflict=Conflict(("007",), (), "too far")),
    ],
)
def test_every_plan_reads_back(tmp_path, plan):
    write_plan(PROBLEM, plan, tmp_path / "plan.json")
    write_plan(PROBLEM, plan, tmp_path / "plan.sol")
    assert read_plan(tmp_path / "plan.json", PROBLEM) == plan
    assert read_plan(tmp_path / "plan.sol", PROBLEM).cost == plan.cost
    assert len(list(tmp_path.iterdir())) == 2


def test_the_referee_accepts_our_json(referee):
    assert referee.judge(PROBLEM.to_dict(), json.loads(format_plan(PROBLEM, PLAN, "json"))) == (20, [])


def test_only_starts_are_needed():
    stops = [{"visit": visit.id, "start": 5} for visit in PROBLEM.visits]
    route = {"vehicle": "van", "depart": 0, "return": 10, "stops": stops}
    assert check(PROBLEM, Plan.from_dict({"routes": [route]})) == (10, {"distance": 10}, ())
    with pytest.raises(InputError, match=r"routes\[0\].depart: found 'noon'"):
        Plan.from_dict({"routes": [route | {"depart": "noon"}]})


def test_unwritable_paths_are_named(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        ensure_writable(tmp_path / "missing" / "plan.json")
    with pytest.raises(InputError, match="is a folder"):
        ensure_writable(tmp_path)
