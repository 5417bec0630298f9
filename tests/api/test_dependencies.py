"""Dependencies: what the user writes, what narrowing finds, and what a conflict says."""

import csv
import json

import pytest

import routesat
from routesat._derive_dependencies import dependencies
from routesat._schedule import timed_routes
from routesat.model.check.verdict import check_routes
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.reduction import reduced


def workers(vans=3, **windows):
    model = routesat.Model()
    model.add_vehicle("van", count=vans, start=[0, 0], shift=[0, 500])
    for name in "abcd":
        model.add_visit(name, location=[30, 40], service=20, window=windows.get(name))
    return model


def solved(model):
    return routesat.solve(model.problem(), iterations=300, workers=1)


def test_a_gap_from_the_end_of_service():
    model = workers(a=[60, 60])
    model.add_gap("a", "b", min=30, max=30, after="end")
    starts = {stop.visit: stop.start for route in solved(model).routes for stop in route.stops}
    assert (starts["a"], starts["b"]) == (60, 110)


def test_windows_narrow_along_a_chain_and_pairs_are_kept_apart():
    model = workers(a=[60, 200], c=[0, 150])
    model.add_gap("a", "b", min=25)
    model.add_sync("b", "c")
    times = reduced(model.problem())
    assert times.windows[:3] == [(60, 125), (85, 150), (85, 150)]
    assert times.apart() == [(1, 2), (2, 1)]


def test_a_conflict_names_only_the_chain_and_its_miss():
    model = workers(a=[100, 120], c=[0, 130])
    model.add_overlap(["a", "d"])
    model.add_gap("a", "b", min=25)
    model.add_sync(["d", "b", "c"])
    model.add_gap("a", "c", min=35)
    plan = solved(model)
    assert plan.status == "infeasible"
    assert 2 <= len(plan.conflict.visits) <= 3
    model = workers(a=[100, 120], c=[0, 130])
    model.add_gap("a", "b", min=25)
    model.add_gap("b", "d", min=1)
    model.add_gap("b", "c", min=10)
    conflict = solved(model).conflict
    assert (conflict.visits, conflict.dependencies) == (("a", "b", "c"), (0, 2))
    assert "miss by 5." in conflict.message


def test_too_few_vehicles_for_a_group_is_proved_by_a_core():
    model = workers(vans=2)
    model.add_gap("d", "a", min=0)
    model.add_sync("a", "b", "c")
    conflict = solved(model).conflict
    assert (conflict.visits, conflict.dependencies) == (("a", "b", "c"), (1,))
    assert "miss by 20." in conflict.message


def test_a_core_is_found_inside_a_large_problem():
    model = workers(vans=3)
    for k in range(200):
        model.add_visit(f"errand-{k}", location=[k % 9, k % 7], service=0.5)
    model.add_sync("a", "b", "c", "d")
    assert solved(model).conflict.visits == ("a", "b", "c", "d")


def test_route_text_is_timed_across_routes():
    model = workers(a=[90, 120])
    model.add_sync("a", "b")
    problem = model.problem()
    assert check_routes(problem, timed_routes(problem, [Itinerary(0, (0, 2)), Itinerary(0, (1, 3))])).faults == ()
    faults = check_routes(problem, timed_routes(problem, [Itinerary(0, (0, 1, 2, 3))])).faults
    assert faults == ("dependency 0 (sync) of 'a' and 'b': they start at 90 and 110",)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"type": "sync", "visits": ["a", "z"]}, r"dependencies\[0\].visits\[1\]: no visit has the id 'z'"),
        ({"type": "sync", "visits": ["a"]}, "at least two"),
        ({"type": "gap", "first": "a", "then": "a", "min": 1}, "depend on itself"),
        ({"type": "gap", "first": "a", "then": "b", "min": 9, "max": 1}, "below the min"),
        ({"type": "gap", "first": "a", "then": "b", "mni": 9}, "'min'"),
        ({"type": "synch", "visits": ["a", "b"]}, "'sync'"),
    ],
)
def test_wrong_dependencies_are_named(rule, words):
    with pytest.raises(routesat.InputError, match=words):
        routesat.Problem.from_dict(workers().problem().to_dict() | {"dependencies": [rule]})


@pytest.mark.parametrize("kind", ["sync", "overlap", "min", "minmax", "mix"])
def test_derived_dependencies_form_a_forest_that_can_be_kept(kind):
    model = routesat.Model()
    model.add_vehicle("van", count=12, start=[0, 0], shift=[0, 400])
    for k in range(12):
        model.add_visit(str(k), location=[k * 7 % 20, k * 3 % 17], service=10, window=[20 * k, 20 * k + 90])
    problem = dependencies(model.problem(), kind, 50, seed=1)
    assert 5 <= len(problem.dependencies) <= 11
    assert routesat.Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem
    assert routesat.solve(problem, iterations=100, workers=1).status == "feasible"


def test_home_care_reaches_the_published_optimum(shared, referee):
    with (shared / "data" / "reference" / "homecare.csv").open() as file:
        rows = list(csv.DictReader(file))[:3]
    assert len(rows) == 3
    for row in rows:
        path = shared / "data" / "homecare" / f"{row['instance']}.json"
        plan = routesat.solve(routesat.read(path), iterations=5000, workers=1)
        assert referee.judge(referee.load(path), plan.to_dict()) == (
            pytest.approx(float(row["best_known"]), abs=2e-3),
            [],
        )
