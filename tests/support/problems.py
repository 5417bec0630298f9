"""Problems that several test files solve."""

import copy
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
        data = (tiny.FAMILIES | tiny.FLEET_FAMILIES)[family](seed + 1000 * attempt, size)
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


def curves(data, with_legs):
    found = [part.get(key) for part in data["visits"] + data["vehicles"] for key in ("start_cost", "return_cost")]
    legs = data.get("leg_costs", {}) if with_legs else {}
    return filter(None, [*found, legs.get("default"), *(pair["cost"] for pair in legs.get("pairs", ()))])


def shifted(data, by):
    data = copy.deepcopy(data)
    for vehicle in data["vehicles"]:
        vehicle.setdefault("shift", [0, None])
    breaks = [rest for vehicle in data["vehicles"] for rest in vehicle.get("breaks", ())]
    for part in (*data["visits"], *data["vehicles"], *breaks, *curves(data, with_legs=False)):
        for window in filter(None, [part.get("window"), part.get("shift"), *part.get("windows", ())]):
            window[:] = [None if time is None else time + by for time in window]
        for point in part.get("points", ()):
            point[0] += by
        part.update({key: part[key] + by for key in ("depart_by", "target", "release") if key in part})
    return data


def scaled(data, by):
    data = copy.deepcopy(data)
    for vehicle in data["vehicles"]:
        vehicle.setdefault("distance_cost", 1)
    parts = [data, *data["visits"], *data["vehicles"], *data.get("dependencies", ()), *curves(data, with_legs=True)]
    for part in parts + [part["quote"] for part in parts if "quote" in part]:
        for key, value in part.items():
            is_cost = key.endswith("_cost") or key in ("weight", "early", "late", "slope_before", "slope_after")
            if is_cost and isinstance(value, int | float):
                part[key] = value * by
        for point in part.get("points", ()):
            point[1] *= by
    return data
