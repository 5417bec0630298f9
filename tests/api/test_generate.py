"""Generated and derived problems."""

import math

import pytest

from routesat._derive import moved_depot
from routesat._generate import generate
from routesat.model.errors import InputError
from routesat.model.problem import Problem


def keeps_the_rules(problem, visits):
    vehicle = problem.vehicles[0]
    place, now = vehicle.start, vehicle.shift[0]
    for visit in visits:
        now = max(now + problem.travel.trip(place, visit.location)[1], visit.window[0])
        if now > visit.window[1]:
            return False
        place, now = visit.location, now + visit.service
    back = now + problem.travel.trip(place, vehicle.end)[1]
    return back <= vehicle.shift[1] and sum(visit.demand[0] for visit in visits) <= vehicle.capacity[0]


@pytest.mark.parametrize("layout", ["random", "clustered", "mixed"])
@pytest.mark.parametrize("horizon", ["short", "long"])
@pytest.mark.parametrize("customers", [1, 2, 7, 120])
def test_a_generated_problem_has_a_plan(customers, horizon, layout):
    for seed in range(5):
        problem = generate(customers, seed=seed, layout=layout, horizon=horizon)
        routes = [[] for _ in range(problem.vehicles[0].count)]
        for visit in sorted(problem.visits, key=lambda visit: visit.window[1]):
            next(route for route in routes if keeps_the_rules(problem, [*route, visit])).append(visit)
        assert sum(map(len, routes)) == customers


def test_the_seed_decides_the_problem():
    assert generate(20, seed=1) == generate(20, seed=1)
    assert generate(20, seed=1).visits != generate(20, seed=2).visits


def test_clustered_customers_have_nearer_neighbours():
    def spacing(layout):
        places = [visit.location for visit in generate(200, layout=layout).visits]
        return sum(sorted(math.dist(a, b) for b in places)[1] for a in places)

    assert spacing("clustered") < 0.7 * spacing("random")


@pytest.mark.parametrize("wrong", [{"customers": 0}, {"customers": 10**9}, {"layout": "ring"}, {"horizon": "far"}])
def test_generate_refuses_wrong_arguments(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        generate(**{"customers": 5} | wrong)


@pytest.mark.parametrize("seed", range(5))
def test_a_moved_depot_serves_every_visit(seed):
    problem = generate(60, seed=seed)
    moved = moved_depot(problem, seed)
    depot = moved.vehicles[0]
    assert depot.start == depot.end != problem.vehicles[0].start
    assert all(value == round(value) for value in depot.start)
    assert moved.visits == problem.visits
    assert all(keeps_the_rules(moved, [visit]) for visit in moved.visits)
    assert moved == moved_depot(problem, seed)


def between_two_visits(closes):
    visits = [{"id": str(x), "location": [x, 0], "window": [0, closes]} for x in (-10_000, 10_000)]
    far = {"id": "far", "location": [0, 10_000]}
    return Problem.from_dict({"vehicles": [{"id": "van", "count": 3, "start": [0, 0]}], "visits": [*visits, far]})


def test_a_small_patch_on_a_large_map_is_found():
    assert moved_depot(between_two_visits(10_000.001)).vehicles[0].start in {(0, y) for y in range(1, 5)}


def test_the_depot_stays_when_it_must():
    assert moved_depot(between_two_visits(10_000)).vehicles[0].start == (0, 0)


def test_moved_depot_refuses_what_it_cannot_move():
    matrix = {"travel": {"distance": [[0]]}, "vehicles": [{"id": "van", "start": 0}], "visits": []}
    two_depots = {"vehicles": [{"id": "van", "start": [0, 0], "end": [1, 1]}], "visits": []}
    for problem, cause in [
        (Problem.from_dict(matrix), "coordinates"),
        (Problem.from_dict(two_depots), "one depot"),
        (between_two_visits(9_999), "no place"),
    ]:
        with pytest.raises(InputError, match=cause):
            moved_depot(problem)
