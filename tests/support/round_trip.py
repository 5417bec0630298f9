"""A plan written in every format, and read back by every command."""

import json
import random
import re
import time

import pytest
from typer.testing import CliRunner

from routesat._files import write_plan
from routesat.cli.app import app

FORMATS = ("json", "sol", "csv", "xlsx")


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), obj=time.monotonic(), catch_exceptions=False)


def checked_cost(*words):
    result = command("check", *words)
    assert result.exit_code == 0, result.output
    return float(re.search(r"Cost +(\S+)", result.stdout)[1])


def written(*words):
    """The plan that a command writes, as JSON."""
    result = command(*words, "--format", "json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def orders(plan):
    return sorted((route["vehicle"], [stop.get("visit", "") for stop in route["stops"]]) for route in plan["routes"])


def starts(plan):
    return {stop["visit"]: stop["start"] for route in plan["routes"] for stop in route["stops"] if "visit" in stop}


def assert_round_trip(folder, problem, plan, formats=FORMATS, draws=True):
    """`schedule` and `--start` may find cheaper times, but never move the past or move a visit into it."""
    (day := folder / "day.json").write_text(json.dumps(problem.to_dict()))
    now, stated = plan.stats.get("replan", {}).get("now", -1e99), plan.to_dict()
    past = {name: start for name, start in starts(stated).items() if start < now - 1e-5}
    for form in formats:
        write_plan(problem, plan, path := folder / f"plan.{form}")
        assert checked_cost(day, path) == pytest.approx(plan.cost, abs=1e-4), form
        timed = written("schedule", day, path)
        begun = written("solve", day, "--start", path, "--iterations", 0, "--workers", 1)
        assert orders(timed) == orders(stated), form
        for again in (timed, begun):
            assert again["cost"] <= plan.cost + 1e-4, form
            assert {name: start for name, start in starts(again).items() if start < now - 1e-5} == pytest.approx(past)
        if draws:
            assert command("report", day, path, "-o", folder / "page.html").exit_code == 0, form


def dense(seed, size):
    """A day on the clock on which nearly every visit and vehicle has something that makes its timing a choice."""
    rng = random.Random(seed)

    def place():
        return [round(rng.uniform(0, 30), 2), round(rng.uniform(0, 30), 2)]

    vehicles = []
    for k in range(3):
        home, begins = place(), 360 + 45 * k
        breaks = [{"id": "lunch", "duration": 30, "window": [690, 750 + 15 * k]}]
        breaks += [{"id": "tea", "duration": 10, "windows": [[540, 570], [870, 900]]}] * (k != 1)
        vehicle = {"id": f"van {k}", "count": size // 12, "start": home, "shift": [begins, begins + 660]}
        vehicle |= {"breaks": breaks, "capacity": 20, "fixed_cost": 40, "duration_cost": 0.2 * (seed % 2)}
        vehicles.append(vehicle | [{"reloads": {"at": [home], "service": 12}}, {"max_duration": 500}, {}][k])
    visits = []
    for v in range(size):
        opens = rng.uniform(480, 800)
        visit = {"id": f"c{v}", "location": place(), "service": rng.choice([5, 10, 12.5]), "demand": rng.randint(0, 3)}
        visits.append(visit)
        if (kind := rng.random()) < 0.2:
            visit["windows"] = [[round(opens), round(opens) + 60], [round(opens) + 120, round(opens) + 180]]
        elif kind < 0.4:
            visit["start_cost"] = {"type": "soft_window", "window": [opens, opens + 30], "early": 0.1, "late": 0.3}
        elif kind < 0.5:
            visit |= {"skip_cost": 30, "window": [opens, opens + 45]}
    names = [visit["id"] for visit in visits if "skip_cost" not in visit and "windows" not in visit]
    rng.shuffle(names)
    dependencies = []
    while len(names) > size // 3:
        a, b = names.pop(), names.pop()
        dependencies += [
            [{"type": "sync", "visits": [a, b]}],
            [{"type": "gap", "first": a, "then": b, "min": 20, "max": 120}],
            [{"type": "shipment", "first": a, "then": b, "amount": 2, "max_ride": 70}],
            [{"type": "no_overlap", "visits": [a, b, *(names.pop() for _ in range(4))]}],
        ][len(dependencies) % 4]
    return {"clock": True, "vehicles": vehicles, "visits": visits, "dependencies": dependencies}
