"""`service_factor` and `service_by`, from input to output, against values worked out by hand and brute force."""

import json
import math

import brute
import pytest
import tiny

import routesat
from routesat import Plan, Problem
from routesat._files import write_problem
from routesat.io.source import Source
from routesat.io.vroom import reader, writer
from routesat.model.errors import InputError
from routesat.model.plan import Route, Stop
from routesat.model.reduce.reduction import reduced

QUICK = {"iterations": 200, "workers": 1}


def crew(*dependencies, **visit):
    """The junior costs nothing to send and takes 40 at a; the senior costs 100 and takes 10."""
    return {
        "vehicles": [
            {"id": "junior", "start": [0, 0], "service_factor": 2},
            {"id": "senior", "start": [0, 0], "fixed_cost": 100},
        ],
        "visits": [
            {"id": "a", "location": [10, 0], "service": 20, "service_by": {"senior": 10}, "window": [10, 10]},
            {"id": "b", "location": [20, 0], "service": 3} | visit,
        ],
        "dependencies": list(dependencies),
    }


def stops(plan):
    return {stop.visit: (route.vehicle, stop.start, stop.end) for route in plan.routes for stop in route.stops}


@pytest.mark.parametrize(
    ("vehicle", "visit", "message"),
    [
        ({"service_factor": 0}, {}, "service_factor.*above 0"),
        ({"service_factor": -1}, {}, "service_factor.*above 0"),
        ({}, {"service_by": {"senoir": 1}}, "service_by.*no vehicle has the id 'senoir'.*'senior'"),
        ({}, {"service_by": {"senior": -1}}, "service_by.*'senior'.*negative"),
        ({}, {"service_by": [5]}, "service_by.*by vehicle id"),
    ],
)
def test_bad_input_is_named(vehicle, visit, message):
    data = crew(**visit)
    data["vehicles"][0] |= vehicle
    with pytest.raises(InputError, match=message):
        Problem.from_dict(data)


def test_the_builder_and_json_agree():
    model = routesat.Model()
    model.add_vehicle(1, start=[0, 0], service_factor=1.5)
    model.add_vehicle(2, start=[0, 0])
    model.add_visit("a", location=[1, 0], service=10, service_by={2: "0:45"})
    problem = model.problem()
    assert problem.service_times.tolist() == [[15, 45]]
    assert Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem


def test_the_checker_goes_by_the_vehicle_that_comes():
    problem = Problem.from_dict(crew({"type": "gap", "first": "a", "then": "b", "after": "end", "min": 15}))

    def faults(vehicle):
        route = Route(vehicle, 0, 90, (Stop("a", math.nan, 10, math.nan), Stop("b", math.nan, 60, math.nan)))
        return list(routesat.check(problem, Plan("unknown", None, (route,), {})).faults)

    assert faults("senior") == []
    assert ["the gap is 10" in fault for fault in faults("junior")] == [True]


def test_a_quick_proof_needs_every_vehicle_to_be_too_slow():
    data = crew(window=[0, 40]) | {
        "dependencies": [{"type": "gap", "first": "a", "then": "b", "after": "end", "min": 20}]
    }
    assert reduced(Problem.from_dict(data)).windows[1] == (40, 40)
    data["visits"][0]["service_by"]["senior"] = 11
    assert "They miss by 1." in reduced(Problem.from_dict(data)).message


@pytest.mark.parametrize(("closes", "vehicle", "end", "cost"), [(60, "junior", 50, 40), (59, "senior", 20, 140)])
def test_the_slower_vehicle_is_sent_if_it_is_quick_enough(closes, vehicle, end, cost):
    problem = Problem.from_dict(crew(window=[0, closes]))
    plan = routesat.solve(problem, exact=True, **QUICK)
    assert (plan.status, plan.cost, stops(plan)["a"]) == ("optimal", cost, (vehicle, 10, end))
    assert not routesat.check(problem, plan).faults


@pytest.mark.parametrize("seed", range(8))
def test_proofs_against_brute_force(seed):
    data = tiny.with_speeds_of_work(tiny.linked(seed, 4), seed)
    plan, best = routesat.solve(Problem.from_dict(data), exact=True, repair="cp", **QUICK), brute.optimum(data)
    expected = ("infeasible", None) if best == math.inf else ("optimal", pytest.approx(best, abs=0.005))
    assert (plan.status, plan.cost) == expected


@pytest.mark.parametrize(("by", "vehicle"), [(50, "junior"), (49, "senior")])
def test_a_rule_sees_the_end_by_the_vehicle_that_comes(by, vehicle):
    @routesat.rule
    def gate_closes(cp):
        closed = cp.model.new_fixed_size_interval_var(cp.ticks(by), cp.ticks(1), "")
        cp.model.add_no_overlap([cp.interval("a"), closed])
        cp.model.add(cp.end("a") <= cp.ticks(by))

    problem = Problem.from_dict(crew())
    plan = routesat.solve(problem, rules=[gate_closes], **QUICK)
    assert stops(plan)["a"][0] == vehicle
    assert not routesat.check(problem, plan, rules=[gate_closes]).faults


@pytest.mark.parametrize("now", [5, 30])
def test_a_vehicle_that_has_left_keeps_its_speed_of_work(now):
    problem = Problem.from_dict(crew(service_by={"junior": 7}))
    again = routesat.solve(problem, start=routesat.solve(problem, **QUICK), now=now, **QUICK)
    assert stops(again) == {"a": ("junior", 10, 50), "b": ("junior", 60, 67)}
    assert again.stats["replan"]["missed"] == []


def test_an_end_that_is_tied_to_a_fixed_stop_is_kept_and_nothing_is_claimed():
    data = crew({"type": "gap", "first": "b", "then": "a", "after": "end", "min": 0, "max": 0}, location=[1, 0])
    data["visits"][0] |= {"location": [90, 0], "window": [100, 100], "skills": ["gas"]}
    data["vehicles"][1] |= {"skills": ["gas"], "depart_by": 0}
    data["vehicles"][0]["shift"] = [50, 200]
    problem = Problem.from_dict(data)
    again = routesat.solve(problem, start=routesat.solve(problem, **QUICK), now=20, exact=True, **QUICK)
    assert stops(again)["b"] == ("junior", 94, 100)
    assert (again.status, again.bound, again.stats["replan"]["missed"]) == ("feasible", None, [])


def test_sheets(tmp_path):
    visits, vehicles = tmp_path / "day.csv", tmp_path / "crew.csv"
    vehicles.write_text("id,x,y,Service factor,days\nAnn,0,0,1.5,Mon\nBob,0,0,80%,Mon\nCy,0,0,,Tue\n")
    rows = 'id,x,y,date,service,Service by vehicle\nA,1,2,2026-03-02,20,"{}"\nB,2,2,2026-03-02,10,\n'
    visits.write_text(rows.format("Bob = 0:45; Cy = 5"))
    assert routesat.read(visits, vehicles=vehicles).service_times.tolist() == [[30, 45], [15, 8]]
    for cell, message in (("Bob 45", "as in Ann = 20"), ("Bib = 45", "no vehicle has the id 'Bib'")):
        visits.write_text(rows.format(cell))
        with pytest.raises(InputError, match=message):
            routesat.read(visits, vehicles=vehicles)


@pytest.mark.parametrize("suffix", ["vrp", "txt"])
def test_a_format_without_the_key_refuses_it_by_name(tmp_path, suffix):
    van = {"id": "van", "start": [0, 0], "capacity": 5, "shift": [0, 99], "service_factor": 2}
    visit = {"id": "1", "location": [1, 0], "demand": 1, "window": [0, 50]}
    problem = Problem.from_dict({"travel": {"rounding": "dimacs"}, "vehicles": [van], "visits": [visit]})
    with pytest.raises(InputError, match="service_factor"):
        write_problem(problem, tmp_path / f"day.{suffix}")


@pytest.mark.parametrize(("vehicle", "service"), [("1", 4), ("2", 9)])
def test_vrooms_service_per_type(vehicle, service):
    data = {
        "vehicles": [
            {"id": 1, "start_index": 0, "end_index": 0, "type": "a"},
            {"id": 2, "start_index": 0, "end_index": 0},
        ],
        "jobs": [{"id": 1, "location_index": 1, "setup": 2, "service": 9, "service_per_type": {"a": 4}}],
        "matrices": {"car": {"durations": [[0, 100], [100, 0]]}},
    }
    reading = reader.read(Source("day.json", ""), data, None, [])
    assert reading.problem.service_times.tolist() == [[6, 11]]
    plan = Plan("feasible", 0, (Route(vehicle, 0, 0, (Stop("job-1", 0, 0, 0),)),), {})
    (route,) = json.loads(writer.write(reading.day, plan))["routes"]
    assert (route["service"], route["steps"][-1]["arrival"]) == (service, 202 + service)
