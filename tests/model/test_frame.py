"""The frame keeps the optimum of a problem with loads and drivers, as brute force finds it."""

import math

import brute
import pytest
import tiny
from problems import scaled, shifted

import routesat
from routesat.model.check.verdict import check_routes
from routesat.model.earliest import earliest_times
from routesat.model.itinerary import Itinerary, Reload, routes_of
from routesat.model.reduce.frame import frame_of, framed


@pytest.mark.parametrize("seed", range(24))
def test_a_far_clock_and_huge_costs_are_undone(seed):
    data = tiny.fleet(seed, 3)
    inner = framed(routesat.Problem.from_dict(scaled(shifted(data, 1_790_000_000), 1e9)))
    frame = frame_of(inner)
    assert frame.origin and frame.unit > 1
    ordinary = routesat.Problem.model_construct(inner.model_fields_set, **dict(inner)).to_dict()
    assert brute.optimum(ordinary) * frame.unit / 1e9 == pytest.approx(brute.optimum(data), abs=1e-3)


def test_every_profile_is_tamed_and_the_plan_is_put_off_again():
    def matrix(huge):
        return {"distance": [[0, 5, 7], [5, 0, huge], [7, huge, 0]]}

    van = {"id": "van", "start": 0, "reloads": {"at": [1], "service": 2}}
    van |= {"breaks": [{"id": "tea", "duration": 3, "window": [20, 30]}], "speed_factor": 2, "profile": "slow"}
    visits = [{"id": "a", "location": 1}, {"id": "b", "location": 2, "setup": 4}]
    data = {"travel": matrix(1e11), "profiles": {"slow": matrix(1e12)}, "visits": visits}
    problem = routesat.Problem.from_dict(data | {"vehicles": [van, {"id": "car", "start": 0}]})
    inner = framed(problem)
    assert 100 < inner.travel.distance[1, 2] < inner.profiles["slow"].distance[1, 2] < 1e6
    route = earliest_times(inner, Itinerary(0, (0, 1), reloads=(Reload(1, 0),)))
    routes = routes_of(problem, next(frame_of(inner).outward([route])))
    assert check_routes(problem, routes).faults == ()
    assert math.isclose(routes[0].back, 2.5 + 2 + 5e11 + 3 + 4 + 3.5, abs_tol=1e-3, rel_tol=0)
