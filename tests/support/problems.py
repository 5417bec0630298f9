"""Problems that several test files solve."""

import csv
import json
import math

import tiny
from paths import ROOT

import routesat
from routesat.model.plan import Conflict
from routesat.model.reduce.reduction import reduced


def town(size=60, **vehicle):
    model = routesat.Model()
    model.add_vehicle("van", **({"count": size, "start": [50, 50], "capacity": 30} | vehicle))
    for k in range(size):
        opens = k * 37 % 300
        model.add_visit(f"c{k}", location=[k * 17 % 101, k * 43 % 97], demand=1 + k % 7, window=[opens, opens + 150])
    return model.problem()


def screened(family, seed, size):
    """The data and problem of a random family, drawn again until screening finds no conflict."""
    for attempt in range(100):
        data = tiny.FAMILIES[family](seed + 1000 * attempt, size)
        if not isinstance(reduced(problem := routesat.Problem.from_dict(data)), Conflict):
            return data, problem
    raise AssertionError(f"screening refuses every {family} problem of size {size}")


def examples():
    """By file, the data of each example in tests/data, its optimum, and the visits of its conflict if it has none."""
    folder = ROOT / "tests" / "data" / "examples"
    return {
        row["file"]: (
            json.loads((folder / row["file"]).read_text()),
            math.inf if row["optimum"] == "infeasible" else float(row["optimum"]),
            row["conflict_names"].split(),
        )
        for row in csv.DictReader((folder / "expected.csv").read_text().splitlines())
    }
