"""Whatever `solve` writes, in any format, `check`, `schedule`, `report` and `--start` accept at the same cost."""

import csv
import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from round_trip import FORMATS, assert_round_trip, checked_cost, command, dense, starts, written

import routesat
from routesat import InputError, Plan, Problem
from routesat._files import format_plan
from routesat._schedule import scheduled
from routesat.cp import timetable
from routesat.cp.solver import Outcome
from routesat.model.itinerary import Itinerary, itineraries_of

QUICK = ["--iterations", 300, "--workers", 1]
SHEET = ["--vehicles", 2, "--depot", "0,0", "--shift", "7:00,17:00", "--speed", 60]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parents[1] / "data" / "plans", tmp_path / "plans"))


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.slow
def test_a_dense_day_reads_back_and_so_does_its_plan_from_noon(seed, tmp_path):
    problem = Problem.from_dict(dense(seed, 200))
    options = {"iterations": 100, "workers": 1, "repair": "greedy", "seed": seed}
    plan = routesat.solve(problem, **options)
    assert plan.status == "feasible"
    assert_round_trip(tmp_path, problem, plan, FORMATS[seed::2], draws=False)
    running = plan.to_dict()
    for route in running["routes"][::4]:  # These vans were held up at their first stop.
        route["stops"][0]["end"] += 2
    noon = routesat.solve(problem, start=Plan.from_dict(running), now=700, **options)
    assert noon.status == "feasible"
    assert_round_trip(tmp_path, problem, noon, FORMATS[1 - seed :: 2], draws=False)


@pytest.mark.parametrize(("name", "seed"), [("sync-and-lunch", 1), ("ride-and-break", 0)])
def test_a_plan_whose_breaks_must_fall_on_certain_legs_reads_back(name, seed, tmp_path):
    problem = routesat.read(f"{name}.json")
    plan = routesat.solve(problem, iterations=300, workers=1, seed=seed)
    assert name != "ride-and-break" or plan.cost == 97
    assert_round_trip(tmp_path, problem, plan)


def test_a_plan_that_the_checker_accepts_can_be_scheduled_with_its_times_or_without():
    cost = checked_cost("sync-and-lunch.json", "sync-and-lunch.plan.json")
    Path("bare.sol").write_text('Route #1: "Lunch call" Hoist\nRoute #2: "Hoist 2nd"\n')
    for path in ("sync-and-lunch.plan.json", "bare.sol"):
        assert written("schedule", "sync-and-lunch.json", path)["cost"] == cost == 30


def test_route_text_without_times_gets_them_from_cp_sat():
    text = command("solve", "ride-and-break.json", *QUICK).stdout
    Path("bare.sol").write_text("\n".join(line for line in text.splitlines() if line.startswith(("Route", "Cost"))))
    assert checked_cost("ride-and-break.json", "bare.sol") == 97
    assert written("schedule", "ride-and-break.json", "bare.sol")["cost"] == 97
    assert written("solve", "ride-and-break.json", "--start", "bare.sol", "--iterations", 0)["cost"] == 97


@pytest.mark.slow
def test_a_dense_day_is_timed_from_the_order_of_its_stops(monkeypatch):
    monkeypatch.setattr("routesat._timing._POLISHING", 0.0)
    problem = Problem.from_dict(dense(4, 150))
    plan = routesat.solve(problem, iterations=100, workers=1, repair="greedy", seed=4)
    bare = [route._replace(breaks=()) for route in itineraries_of(problem, plan)]
    assert routesat.check(problem, scheduled(problem, bare)).faults == ()
    untimed = Plan("feasible", None, tuple(replace(route, depart=math.nan, breaks=()) for route in plan.routes), {})
    assert routesat.solve(problem, start=untimed, iterations=0, workers=1).stats["start"]["dropped"] == 0


def test_a_start_that_only_the_checker_s_slack_allows_is_kept():
    stated = json.loads(Path("unix-times.plan.json").read_text())
    plan = written("solve", "unix-times.json", "--start", "unix-times.plan.json", *QUICK)
    assert (plan["status"], plan["cost"] <= stated["cost"] + 1e-6) == ("feasible", True)
    assert written("schedule", "unix-times.json", "unix-times.plan.json")["cost"] <= stated["cost"] + 1e-6
    published = []
    start = Plan.from_dict(stated)
    last = routesat.solve(routesat.read("unix-times.json"), start=start, iterations=0, on_plan=published.append)
    assert published[-1].routes == last.routes


def test_no_times_are_said_to_exist_only_after_a_proof(monkeypatch):
    data = json.loads(Path("ride-and-break.json").read_text())
    data["dependencies"][0]["max_ride"] = 50  # The way through v1 takes 60.
    problem, route = Problem.from_dict(data), Itinerary(0, (0, 1, 2))
    with pytest.raises(InputError, match="no times let these routes keep the rules"):
        scheduled(problem, [route])
    monkeypatch.setattr(timetable, "timetable", lambda *_: Outcome(None, False, 0.0))
    with pytest.raises(InputError, match=r"no times were found .* some may exist"):
        scheduled(problem, [route])


def test_times_that_an_edit_has_outdated_are_found_afresh():
    visits = [{"id": name, "location": [x, 0], "service": 5} for name, x in (("a", 10), ("b", 20))]
    problem = Problem.from_dict({"vehicles": [{"id": "van", "start": [0, 0], "duration_cost": 1}], "visits": visits})
    Path("day.json").write_text(json.dumps(problem.to_dict()))
    text = format_plan(problem, scheduled(problem, [Itinerary(0, (0, 1))]))
    assert text == "Route #1: a b\nTimes #1: 0 a=10 b=25 50\nCost 90\n"
    Path("plan.sol").write_text(text.replace("a b", "b a"))
    assert checked_cost("day.json", "plan.sol") == 90
    Path("plan.sol").write_text(text.replace("b=25", "b=soon"))
    with pytest.raises(InputError, match="line 2: found 'b=soon'"):
        command("check", "day.json", "plan.sol")


def test_breaks_that_a_late_van_cannot_both_take_are_no_conflict(tmp_path):
    plan = written("solve", "late-two-breaks.json", "--start", "late-two-breaks.plan.json", "--now", 60, *QUICK)
    (missed,) = plan["stats"]["replan"]["missed"]
    assert (plan["status"], "without its break 'tea'" in missed) == ("feasible", True)
    assert_round_trip(tmp_path, routesat.read("late-two-breaks.json"), Plan.from_dict(plan))
    assert missed in command("check", tmp_path / "day.json", tmp_path / "plan.sol").stdout
    assert "Missed" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_parcel_that_cannot_arrive_in_time_is_explained_in_the_user_s_words():
    result = command("solve", "late-parcel.json", "--start", "late-parcel.plan.json", "--now", 25, *QUICK)
    assert "on board route 1 (van), which cannot be there before 35, and its window closes at 30" in result.stderr
    assert "skill" not in result.output


@pytest.mark.parametrize("form", FORMATS)
def test_a_visit_that_was_added_at_ten_is_not_moved_to_eight(form):
    assert command("solve", "am.csv", *SHEET, *QUICK, "-o", "am.json").exit_code == 0
    noon = ["noon.csv", *SHEET]
    assert command("solve", *noon, *QUICK, "--start", "am.json", "--now", "10:00", "-o", f"p.{form}").exit_code == 0
    assert starts(written("schedule", *noon, f"p.{form}")) == {"A": 480, "New": 620}
    assert starts(written("solve", *noon, *QUICK, "--start", f"p.{form}")) == {"A": 480, "New": 620}
    assert "10:00" in command("check", *noon, f"p.{form}").stdout


def test_the_past_excuses_no_fault_of_the_rest_of_the_day():
    visits = [
        {"id": "a", "location": [10, 0], "window": [0, 10]},
        {"id": "b", "location": [20, 0], "window": [0, 90]},
        {"id": "new", "location": [30, 0]},
    ]
    problem = Problem.from_dict({"vehicles": [{"id": "van", "start": [0, 0], "count": 2}], "visits": visits})

    def faults(*routes, **news):
        data = [
            {"vehicle": "van", "depart": depart, "return": 200, "stops": [{"visit": v, "start": t} for v, t in stops]}
            for depart, *stops in routes
        ]
        return routesat.check(problem, Plan.from_dict({"routes": data, "stats": {"replan": {"now": 35} | news}})).faults

    assert faults((0, ("a", 40), ("b", 50), ("new", 60))) == ()
    (late,) = faults((0, ("a", 40), ("b", 95), ("new", 105)))
    assert "'b' starts at 95" in late
    assert late in faults((0, ("a", 40), ("b", 95), ("new", 105)), missed=[late])
    assert "cannot be there before 50" in faults((0, ("a", 40), ("b", 45), ("new", 60)))[0]
    assert "'new' is not served" in faults((0, ("a", 40), ("b", 50)))[0]
    assert "only put on its route at 35" in faults((0, ("a", 10), ("b", 50)), (0, ("new", 30)), added=["new"])[0]


def test_a_sheet_serves_as_the_running_plan_and_its_edits_count():
    assert command("solve", "am.csv", *SHEET, *QUICK, "-o", "p.csv").exit_code == 0
    header, row = csv.reader(Path("p.csv").read_text().splitlines())
    row[header.index("end")] = "10:30"
    Path("p.csv").write_text(f"{','.join(header)}\n{','.join(row)}\n")
    plan = written("solve", "noon.csv", *SHEET, *QUICK, "--start", "p.csv", "--now", "10:00")
    assert (starts(plan), plan["routes"][0]["stops"][0]["end"]) == ({"A": 480, "New": 640}, 630)


RULES = """
import routesat


@routesat.rule(visits=["a", "b", "c"])
def one_crane(cp):
    cp.model.add_no_overlap([cp.interval(name) for name in cp.visits])
    cp.add_cost(3)
"""


@pytest.mark.parametrize("form", ["sol", "xlsx"])
def test_times_that_a_rule_has_set_read_back(form):
    Path("rules.py").write_text(RULES)
    visits = [{"id": name, "location": [10.3, k], "service": 20, "window": [0, 70]} for k, name in enumerate("abc")]
    fleet = [{"id": "van", "count": 3, "start": [0, 0], "max_visits": 1}]
    Path("day.json").write_text(json.dumps({"clock": True, "vehicles": fleet, "visits": visits}))
    day = ["day.json", "--rules", "rules.py"]
    plan = written("solve", *day, *QUICK)
    Path("am.json").write_text(json.dumps(plan))
    for words in ([], ["--start", "am.json", "--now", 15]):
        assert command("solve", *day, *QUICK, *words, "-o", f"p.{form}").exit_code == 0
        assert checked_cost(*day, f"p.{form}") == pytest.approx(plan["cost"])
        assert written("schedule", *day, f"p.{form}")["cost"] == pytest.approx(plan["cost"])
        begun = written("solve", *day, "--start", f"p.{form}", "--iterations", 0)
        assert begun["cost"] == pytest.approx(plan["cost"])
