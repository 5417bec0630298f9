import json
import math
import subprocess
import sys

import numpy as np
import pytest

from routesat import InputError, Model, Problem
from routesat.model.travel import Travel


def problem(visit=(), vehicle=(), **top):
    vehicles = [{"id": "van", "start": [0, 0], **dict(vehicle)}]
    visits = [{"id": "a", "location": [3, 4], **dict(visit)}]
    return Problem.from_dict({"vehicles": vehicles, "visits": visits, **top})


def test_defaults_are_filled_in_and_left_out_again():
    built = problem({"window": [None, None], "demand": 2})
    assert (built.vehicles[0].end, built.visits[0].window, built.load_kinds) == ((0, 0), (0, math.inf), 1)
    assert built.to_dict() == {
        "format": "routesat/1",
        "vehicles": [{"id": "van", "start": [0, 0]}],
        "visits": [{"id": "a", "location": [3, 4], "demand": 2}],
    }


def test_no_visits_is_a_problem():
    assert Problem.from_dict(problem(visits=[]).to_dict()).visits == ()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"visit": {"servce": 1}}, r"visits\[0\] \(id 'a'\): unknown key 'servce'; did you mean 'service'"),
        ({"visit": {"service": math.nan}}, "service.*nan"),
        ({"visit": {"service": True}}, "service.*true"),
        ({"visit": {"service": "5"}}, "without quotes"),
        ({"visit": {"demand": -1}}, "demand.*negative"),
        ({"visit": {"service": 10**400}}, "too large"),
        ({"visit": {"window": [9, 5]}}, "closes at 5, before it opens at 9"),
        ({"visit": {"id": 7}}, "text in quotes"),
        ({"visit": {"location": 1}}, "no matrix"),
        ({"visit": {"demand": [1, 2]}, "vehicle": {"capacity": 3}}, "2 kinds of load"),
        ({"visit": {"location": [0, 91]}, "travel": {"metric": "haversine"}}, "latitude 91"),
        ({"visit": {"windows": []}}, "list is empty"),
        ({"visit": {"windows": [[0, 1]], "window": [0, 1]}}, "only one of the two"),
        ({"vehicle": {"count": 1.5}}, "whole number"),
        ({"vehicles": []}, "at least one vehicle"),
        ({"visits": [{"id": "a", "location": [0, 0]}] * 2}, r"visits\[1\].id.*repeated"),
        ({"visits": [{"id": "a"}]}, "location.*required"),
        ({"visits": {}}, "give a list"),
        ({"format": "routesat/2"}, "routesat/1"),
        ({"travel": {"speed": 0}}, "above 0"),
        ({"travel": {"distance": [[0, 1], [1]]}}, r"travel.distance\[1\].*2 entries"),
        ({"travel": {"distance": [[0, math.nan], [1, 0]]}}, r"distance\[0\]\[1\].*nan"),
        ({"travel": {"distance": [[0, True], [1, 0]]}}, r"distance\[0\]\[1\].*true"),
        ({"travel": {"distance": [[0]], "duration": [[0, 1], [1, 0]]}}, "duration.*2 rows"),
        ({"travel": {"distance": [[0]], "speed": 2}}, "speed.*no effect"),
        ({"travel": {"distance": [[0]]}}, "row number"),
    ],
)
def test_wrong_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        problem(**changes)


def test_roundings_and_speed():
    assert Travel(rounding="dimacs").trip((0, 0), (1, 2)) == (2.2, 2.2)
    assert Travel(rounding="nearest", speed=2).trip((0, 0), (2.5, 0)) == (3, 1.5)


def test_equator_to_pole_is_a_quarter_circle():
    assert Travel(metric="haversine").trip((20, 0), (20, 90))[0] == pytest.approx(math.pi / 2 * 6371.0088)


def test_a_road_missing_from_one_matrix_is_missing_from_both():
    mine = np.array([[0.0, 1], [2, 0]])
    travel = Travel.from_dict({"distance": mine, "duration": [[0, None], [5, 0]]})
    assert (travel.trip(0, 1), travel.trip(1, 0)) == ((math.inf, math.inf), (2, 5))
    assert mine[0, 1] == 1
    assert Travel.from_dict(travel.to_dict()) == travel


def test_examples_survive_a_round_trip(shared):
    paths = sorted((shared / "examples" / "core").glob("*.json"))
    assert paths
    for path in paths:
        first = Problem.from_dict(json.loads(path.read_text()))
        assert Problem.from_dict(json.loads(json.dumps(first.to_dict()))) == first


def test_model_builds_what_the_json_does():
    model = Model()
    model.add_vehicle("van", start=(0, 0))
    model.add_visit(id="a", location=np.array([3, 4]))
    assert model.problem() == problem()
    with pytest.raises(InputError, match=r"visits\[1\].service \(id 'b'\)"):
        model.add_visit("b", location=(1, 1), service=-1)


def test_reading_loads_no_solver():
    code = "import sys, routesat; assert 'numpy' not in sys.modules; routesat.read, routesat.check;"
    code += "assert not {'numba', 'ortools'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
