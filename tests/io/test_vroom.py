"""VROOM's JSON. The expected values are worked out by hand from the rules in VROOM's docs/API.md."""

import json
import random
import re
import shlex
from itertools import permutations

import numpy as np
import pytest
from paths import ROOT
from typer.testing import CliRunner

import routesat
from routesat.cli.app import app
from routesat.io.source import Source
from routesat.io.vroom import reader, writer
from routesat.io.vroom.timetable import timetable
from routesat.model.errors import InputError, InputWarning
from routesat.model.plan import Plan, Route, Stop

LINE = [[100 * abs(a - b) for b in range(5)] for a in range(5)]


def day(jobs=({},), van=None, **keys):
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0} | (van or {})],
        "jobs": [{"id": k, "location_index": k} | job for k, job in enumerate(jobs, 1)],
        "matrices": {"car": {"durations": LINE}},
    } | keys


def read(data, router=None, doubts=None):
    return reader.read(Source("day.json", ""), data, router, [] if doubts is None else doubts)


def answer(data, *names):
    route = Route("1", 0, 0, tuple(Stop(name, 0, 0, 0) for name in names))
    return json.loads(writer.write(read(data).day, Plan("feasible", 0, (route,), {})))


def column(output, *keys):
    return [tuple(step[key] for key in keys) for step in output["routes"][0]["steps"]]


def solve(*words, text=None):
    return CliRunner().invoke(app, ["solve", *words, "-q", "--workers", "1"], input=text, obj=0.0)


@pytest.mark.filterwarnings("ignore::routesat.model.errors.InputWarning")
def test_the_page_s_example(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "vroom.md").read_text(encoding="utf-8")
    command, stated = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    assert solve(*shlex.split(command.replace("-t 2", "--iterations 300"))[2:]).exit_code == 0
    output, stated = json.loads((tmp_path / "answer.json").read_text()), json.loads(stated)
    assert stated.pop("summary").items() <= output["summary"].items()
    assert stated.items() <= output.items()


@pytest.mark.filterwarnings("ignore::routesat.model.errors.InputWarning")
def test_steps_on_standard_input_are_the_start():
    data = json.loads((ROOT / "examples" / "vroom.json").read_text())
    steps = [("job", 1), ("pickup", 1), ("delivery", 1), ("job", 2)]
    data["vehicles"][0]["steps"] = [{"type": "start"}, *({"type": kind, "id": id} for kind, id in steps)]
    output = json.loads(solve("-", "--iterations", "0", "--format", "vroom", text=json.dumps(data)).stdout)
    assert [(s["type"], s["id"]) for s in output["routes"][0]["steps"][1:-1] if s["type"] != "break"] == steps


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"jobs": [', "not valid JSON"), ((ROOT / "examples" / "bakery.json").read_text(), "needs VROOM's input")],
    ids=["cut off", "another format"],
)
def test_a_refusal_is_an_answer(text, cause):
    result = solve("-", "--format", "vroom", text=text)
    assert isinstance(result.exception, InputError)
    assert json.loads(result.stdout)["code"] == 2
    assert cause in json.loads(result.stdout)["error"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (day(van={"breaks": [{"id": 1, "max_load": [0]}]}), r"breaks\[0\].max_load: this key is not supported"),
        (day(van={"steps": [{"type": "job", "id": 1, "service_at": 5}]}), "service_at: this key is not supported"),
        (day(matrices={"car": {"durations": LINE, "costs": LINE}}), "car.costs: this key is not supported"),
        (day(van={"steps": [{"type": "pickup", "id": 1}]}), "no pickup has the id 1"),
        (day(van={"time_window": [0, 50], "breaks": [{"id": 1, "service": 60}]}), "does not fit"),
        (day(van={"costs": {"per_km": 1}}), "has no 'distances'"),
        (day(van={"profile": "bike"}), "'bike' has no 'durations'"),
        (day([{}, {"id": 1}]), r"jobs\[1\].id: 1 is repeated"),
        (day([{"location_index": 5}]), "location_index: found 5; give a matrix row"),
        (day([{"delivery": [1]}]), "delivery: found 1 entries"),
        (day([{"time_windows": [0, 5]}]), "time_windows: found"),
        (day([{"priority": 101}]), "give 0 to 100"),
        (day([{"service": 1.5}]), "give a whole number"),
        ({"vehicles": [{"id": 1, "end": [7, 43]}], "jobs": [{"id": 1, "location": [7, 44]}]}, "--osm FILE or --osrm"),
    ],
)
def test_refusals_name_the_key(data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


def test_what_differs_between_vehicles_is_refused():
    data = day([{"service": 9, "service_per_type": {"a": 4}}], {"type": "a"})
    assert read(data).problem.visits[0].service == 4
    data["vehicles"].append({"id": 2, "start_index": 0, "costs": {"per_task_hour": 5}})
    with pytest.raises(InputError, match="per_task_hour"):
        read(data)
    with pytest.raises(InputError, match="setup_per_type"):
        read(data | {"jobs": [data["jobs"][0] | {"setup_per_type": {"a": 4}}]})


def test_old_and_unknown_keys(tmp_path):
    data = day([{"amount": [3], "colour": "red", "id": 2**63 + 1}], {"capacity": [5]}, matrices={}, matrix=LINE)
    (tmp_path / "day").write_text(json.dumps(data))
    with pytest.warns(InputWarning, match="ignored: 'jobs.colour'"):
        (visit,) = routesat.read(tmp_path / "day").visits
    assert (visit.id, visit.demand) == (f"job-{2**63 + 1}", (3,))


def test_the_goals_are_ranked():
    jobs = [{"priority": 10}, {"priority": 15}, {}, {}]
    ten, fifteen, *plain = (visit.skip_cost for visit in read(day(jobs, {"costs": {"fixed": 70}})).problem.visits)
    dearest = 70 + max(
        sum(LINE[a][b] for a, b in zip((0, *p), (*p, 0), strict=True)) for p in permutations(range(1, 5))
    )
    assert min(plain) > dearest
    assert fifteen > ten + sum(plain) + dearest


def test_goals_too_far_apart_are_said_to_be():
    doubts, jobs = [], [{"priority": k % 101, "location_index": 1} for k in range(1000)]
    problem = read(day(jobs, {"costs": {"fixed": 10**7}}), doubts=doubts).problem
    assert sum(visit.skip_cost for visit in problem.visits) <= 1e13
    assert "ranked strictly" in doubts[0]


def test_a_router_gives_what_the_file_lacks():
    data = {"vehicles": [{"id": 1, "start": [7, 43]}], "jobs": [{"id": k, "location": [7, 44]} for k in (1, 2)]}
    problem = read(data, lambda profile, points: (np.array([[0, 9.6], [8.4, 0]]), np.array([[0, 70], [80, 0]]))).problem
    assert problem.travel.coordinates == ((7, 43), (7, 44))
    assert [problem.travel.trip(0, visit.location) for visit in problem.visits] == [(70, 10)] * 2


def test_a_window_binds_the_setup_which_the_next_task_there_saves():
    jobs = [{"setup": 30, "service": 5, "time_windows": [[500, 500]]}, {"setup": 30, "location_index": 1}]
    output = answer(day(jobs), "job-1", "job-2")
    assert column(output, "arrival", "setup", "duration") == [(400, 0, 0), (500, 30, 100), (535, 0, 100), (635, 0, 200)]


def test_costs_loads_and_an_open_end():
    costs = {"fixed": 7, "per_hour": 7200, "per_km": 10, "per_task_hour": 360}
    data = day(
        [{"delivery": [2], "pickup": [1], "service": 50}],
        {"end_index": None, "capacity": [9], "costs": costs, "speed_factor": 0.6},
        shipments=[
            {
                "amount": [4],
                "priority": 3,
                "pickup": {"id": 1, "location_index": 2},
                "delivery": {"id": 1, "location_index": 3},
            }
        ],
        matrices={"car": {"durations": LINE, "distances": [[10 * x for x in row] for row in LINE]}},
    )
    output = answer(data, "job-1", "pickup-1", "delivery-1")
    assert column(output, "load", "duration") == [([2], 0), ([1], 167), ([5], 334), ([1], 501), ([1], 501)]
    expected = {"cost": 7 + 1002 + 30 + 5, "priority": 6, "distance": 3000, "delivery": [6], "pickup": [5]}
    assert expected.items() <= output["summary"].items()


def test_a_break_is_taken_even_after_the_last_task():
    van = {"time_window": [0, 1000], "breaks": [{"id": 4, "service": 100, "time_windows": [[700, 5000]]}]}
    data = day([{"time_windows": [[0, 100]]}], van)
    assert read(data).problem.vehicles[0].breaks[0].spans == [(700, 900)]
    steps = [("start", 0, 0), ("job", 100, 0), ("break", 200, 500), ("end", 800, 0)]
    assert column(answer(data, "job-1"), "type", "arrival", "waiting_time") == steps


def test_a_route_with_no_room_for_its_break_loses_its_least_task():
    jobs = [{"time_windows": [[100, 100]], "service": 40}, {"time_windows": [[300, 300]], "priority": 2}]
    data = day(jobs, {"breaks": [{"id": 1, "service": 100, "time_windows": [[90, 150]]}]})
    with pytest.warns(UserWarning, match="job-1: left unassigned"):
        assert [task["id"] for task in answer(data, "job-1", "job-2")["unassigned"]] == [1]


def can_finish(jobs, rest, shift):
    """Second by second: in each, the van drives or waits, or it begins a job or its break."""
    states, seen = [(shift[0], 0, 0, False)], set()
    while states:
        time, done, driven, rested = state = states.pop()
        if state in seen or time > shift[1]:
            continue
        seen.add(state)
        way = 2 * len(jobs) if done == len(jobs) else 2
        if (done, driven, rested) == (len(jobs), way, True):
            return True
        states.append((time + 1, done, min(way, driven + 1), rested))
        if not rested and any(a <= time <= b for a, b in rest["time_windows"]):
            states.append((time + rest["service"], done, driven, True))
        if done < len(jobs) and driven == way and any(a <= time <= b for a, b in jobs[done]["time_windows"]):
            states.append((time + jobs[done]["setup"] + jobs[done]["service"], done + 1, 0, rested))
    return False


def test_the_timetable_agrees_with_brute_force():
    rng, verdicts = random.Random(0), []

    def windows(soonest):
        return [[opens, opens + rng.randint(0, 5)] for opens in rng.sample(range(soonest, soonest + 14), 2)]

    for _ in range(200):
        jobs = [{"setup": rng.randint(0, 2), "service": 2, "time_windows": windows(4 * k)} for k in range(3)]
        rest, shift = {"id": 1, "service": 4, "time_windows": windows(3)}, [1, rng.randint(24, 36)]
        matrix = [[x // 50 for x in row] for row in LINE]
        found = read(day(jobs, {"breaks": [rest], "time_window": shift}, matrices={}, matrix=matrix)).day
        verdicts.append(timetable(found, found.vehicles[0], found.tasks) is not None)
        assert verdicts[-1] == can_finish(jobs, rest, shift)
    assert 30 < sum(verdicts) < 170
