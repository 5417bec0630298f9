"""Resources and loading in the model, the checker and the quick proofs: against the referee, an LP and brute force."""

import math
import random

import brute
import pytest
import tiny
from timing_lp import time_cost

import routesat
from routesat._files import write_problem
from routesat.model.deadline import NEVER
from routesat.model.earliest import earliest_times
from routesat.model.features import Features
from routesat.model.itinerary import Itinerary, Reload, routes_of
from routesat.model.plan import Conflict, Plan
from routesat.model.reduce.reasons import explain_unserved
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.reduce.reduction import reduced
from routesat.model.reduce.remedies import with_remedies
from routesat.model.resources import Shared

LOADING = {"duration": 5, "uses": {"dock": 1}}
WIDE_RELOADS = {"at": [[0, 0]], "service": 1, "uses": {"dock": 2}}


def yard(cranes=1, van=None, **visit):
    """Three visits that are 10 from the depot, and need the crane for 10 each."""
    places = {"a": [10, 0], "b": [0, 10], "c": [-10, 0]}
    return {
        "resources": [{"id": "crane", "capacity": cranes}, {"id": "dock", "capacity": 1}],
        "vehicles": [{"id": "van", "count": 3, "start": [0, 0], "loading": LOADING} | (van or {})],
        "visits": [
            {"id": name, "location": place, "service": 10, "uses": {"crane": 1}} | visit
            for name, place in places.items()
        ],
    }


def faults(data, *times):
    """Of a plan with a route for each visit, given its departure and its start."""
    routes = [
        {"vehicle": "van", "depart": depart, "stops": [{"visit": name, "start": start}], "return": start + 20}
        for name, (depart, start) in zip("abc", times, strict=True)
    ]
    return routesat.check(routesat.Problem.from_dict(data), Plan.from_dict({"routes": routes})).faults


def test_one_use_may_begin_as_another_ends():
    assert not faults(yard(), (0, 15), (5, 25), (10, 35))
    assert faults(yard(), (0, 15), (5, 24), (10, 35)) == (
        "resource 'crane': 2 in use at 24, over its capacity of 1, by visit 'a', visit 'b'",
    )
    (fault,) = faults(yard(), (0, 15), (5, 25), (9, 35))
    assert fault.endswith("at 9, over its capacity of 1, by the loading of route 2 (van), the loading of route 3 (van)")
    assert not faults(yard(service=0), (0, 25), (5, 25), (10, 25))


def test_the_first_drive_follows_the_loading():
    (fault,) = faults(yard(), (0, 14), (5, 25), (10, 35))
    assert fault.endswith("cannot be there before 15, given the loading")
    problem = routesat.Problem.from_dict(yard())
    (route,) = routes_of(problem, [earliest_times(problem, Itinerary(0, (0,)))])
    assert (route.depart, route.stops[0].arrival, route.back) == (0, 15, 35)


def test_only_a_resource_that_may_run_short_is_shared():
    data = yard() | {"dependencies": [{"type": "no_overlap", "visits": ["c", "a"]}]}
    assert routesat.Problem.from_dict(data).shared == [
        Shared("crane", 1, {0: 1, 1: 1, 2: 1}, {}, {}),
        Shared("dock", 1, {}, {0: 1}, {}),
        Shared("dependency 0 (no_overlap)", 1, {2: 1, 0: 1}, {}, {}, 0),
    ]
    ample = routesat.Problem.from_dict(yard(cranes=3, van={"count": 1}))
    assert not ample.shared and Features.of(ample).names == {"loading"}
    assert ReducedProblem.as_stated(routesat.Problem.from_dict(yard())).matters(0)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (yard(uses={"crame": 1}), r"visits\[0\].uses \(id 'a'\): no resource has the id 'crame'; did you mean 'crane'"),
        (yard() | {"resources": []}, "add it to 'resources'"),
        (yard(uses=["crane"]), "give an amount by resource id"),
        (yard(uses={"crane": -1}), "'crane': -1 is negative"),
        (yard(van={"loading": {"duration": 5, "uses": {"bay": 1}}}), r"vehicles\[0\].loading.uses"),
        (yard(van={"reloads": {"at": [[0, 0]], "uses": {"bay": 1}}}), r"vehicles\[0\].reloads.uses"),
        (yard(van={"loading": {}}), "duration"),
        (yard() | {"resources": [{"id": "crane", "capacity": 1}] * 2}, "'crane' is repeated"),
    ],
)
def test_a_mistake_is_named(data, message):
    with pytest.raises(routesat.InputError, match=message):
        routesat.Problem.from_dict(data)


def test_the_builder_takes_ids_alone_and_gives_the_same_problem():
    model = routesat.Model()
    model.add_resource("crane")
    model.add_resource("dock", capacity=1)
    model.add_vehicle("van", count=3, start=[0, 0], loading={"duration": 5, "uses": "dock"})
    for name, place, uses in (("a", [10, 0], "crane"), ("b", [0, 10], ["crane"]), ("c", [-10, 0], {"crane": 1})):
        model.add_visit(name, location=place, service=10, uses=uses)
    assert model.problem().to_dict() == {"format": "routesat/1"} | yard()
    assert not model.add_visit("d", location=[0, 0], uses={"crane": math.nan}).uses


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (yard(uses={"crane": 2}), "'van' would need 2 of the resource 'crane', which has a capacity of 1."),
        (yard(van={"loading": {"duration": 5, "uses": {"dock": 2}}}), "cannot load without 2 of the resource 'dock'"),
        (yard(window=[0, 12]), "cannot arrive before 15"),
        (
            yard(window=[0, 30]),
            "The resource 'crane' is too busy from 15 to 40: 'a', 'b' and 'c' must hold it for 30 within that span "
            "(time times amount), and its capacity of 1 allows 25.",
        ),
        (yard(cranes=2, window=[20, 24]), "'crane' is too busy from 24 to 30"),
        (yard(3, {"depart_by": 9, "capacity": 1}, demand=1), "The resource 'dock' has time to load only 2 vehicles."),
        (
            yard(3, {"count": 1, "capacity": 1, "reloads": WIDE_RELOADS}, demand=1),
            "'van' cannot reload without 2 of the resource 'dock'",
        ),
    ],
)
def test_a_resource_that_makes_the_problem_impossible_is_named(data, message):
    assert message in reduced(routesat.Problem.from_dict(data)).message
    assert brute.optimum(data) == math.inf


@pytest.mark.parametrize(
    "data",
    [
        yard(window=[0, 35]),
        yard(3, {"depart_by": 10, "capacity": 1}, demand=1),
        yard(uses={"crane": 2}, service=0),
        yard(window=[0, 30], skip_cost=99),
    ],
)
def test_a_resource_that_is_just_enough_is_no_conflict(data):
    assert isinstance(reduced(routesat.Problem.from_dict(data)), ReducedProblem) and brute.optimum(data) < math.inf


@pytest.mark.filterwarnings("error")
def test_a_visit_that_only_a_detour_reaches_is_no_conflict():
    data = yard(van={"start": 0}, window=[0, 60])
    data["travel"] = {"distance": [[0, 1, 1, None], *[[1] * 4] * 3]}
    data["visits"] = [visit | {"location": row} for row, visit in enumerate(data["visits"], 1)]
    assert isinstance(reduced(routesat.Problem.from_dict(data)), ReducedProblem)


def test_an_overload_is_found_among_many_visits():
    rng = random.Random(1)
    data = yard(cranes=4, van={"count": 600, "loading": None})
    opens = [rng.uniform(20, 2000) for _ in range(500)] + [rng.uniform(1000, 1100) for _ in range(100)]
    data["visits"] = [data["visits"][0] | {"id": str(v), "window": [t, t + 90]} for v, t in enumerate(opens)]
    conflict = reduced(routesat.Problem.from_dict(data))
    assert "'crane' is too busy" in conflict.message and all(800 < opens[int(name)] < 1300 for name in conflict.visits)


@pytest.mark.slow
def test_every_conflict_is_true(seeds=range(150)):
    named = 0
    for seed in seeds:
        rng, data = random.Random(seed), tiny.shared(seed, 3)
        for visit in data["visits"]:
            if "windows" not in visit:
                tiny.maybe(rng, visit, 0.8, window=[25, rng.randint(30, 50)])
        if isinstance(found := reduced(routesat.Problem.from_dict(data)), Conflict):
            assert brute.optimum(data) == math.inf, (seed, found.message)
            named += "resource" in found.message
    assert named > 5


def test_the_lp_takes_turns_in_the_best_order():
    data = yard(van={"max_visits": 1}, start_cost={"type": "soft_window", "window": [0, 0], "late": 1})
    assert brute.optimum(data) == pytest.approx(60 + 15 + 25 + 35)
    data["resources"][0]["capacity"] = 2
    assert brute.optimum(data) == pytest.approx(60 + 15 + 20 + 25)


def test_earliest_times_allow_for_the_loading(seeds=range(60)):
    verdicts = set()
    for seed in seeds:
        data = tiny.extended(tiny.roomy(seed, 3)[1], seed, [tiny.add_breaks, tiny.add_releases])
        vehicle = data["vehicles"][0]
        vehicle |= {"loading": {"duration": 9}, "capacity": None}
        problem = routesat.Problem.from_dict(data)
        routes = routes_of(problem, [earliest_times(problem, Itinerary(0, (0, 1, 2)))])
        legs = brute.legs(data, vehicle, data["visits"])
        if all(distance < math.inf for distance, _ in legs):
            has_times = time_cost(data, [(vehicle, data["visits"], legs)]) < math.inf
            assert has_times != bool(routesat.check(problem, Plan("feasible", None, routes, {})).faults), seed
            verdicts.add(has_times)
    assert verdicts == {True, False}


def test_the_referee_agrees_on_routes_that_are_put_off_at_random(referee, seeds=range(60)):
    verdicts = []
    for seed in seeds:
        rng, data = random.Random(seed), tiny.shared(seed, 4)
        data["vehicles"][0]["count"] = 4
        problem = routesat.Problem.from_dict(data)
        reloads = (Reload(1, 0),) * bool(problem.vehicles[0].reloads)
        untimed = [Itinerary(0, (0, 1), (), reloads), Itinerary(0, (2,)), Itinerary(len(problem.vehicles) - 1, (3,))]
        for _ in range(4):
            routes = [earliest_times(problem, route).shifted(rng.choice([0, 3, 7.5, 12, 20])) for route in untimed]
            plan = Plan("feasible", 0, routes_of(problem, routes), {})
            ours = [fault for fault in routesat.check(problem, plan).faults if fault.startswith("resource")]
            theirs = [fault for fault in referee.judge(data, plan.to_dict())[1] if " are in use at " in fault]
            assert bool(ours) == bool(theirs), (seed, ours, theirs)
            verdicts.append(bool(ours))
    assert 30 < sum(verdicts) < len(verdicts) - 30


def test_the_reason_and_the_remedy_name_the_resource():
    problem = routesat.Problem.from_dict(yard(van={"loading": {"duration": 5}, "shift": [0, 45]}, window=[0, 30]))
    routes = [Itinerary(0, (0,), (0, 15, 35)), Itinerary(0, (1,), (0, 25, 45))]
    (left,) = with_remedies(problem, routes, explain_unserved(problem, routes, NEVER), NEVER)
    assert left.reason.startswith("no time was found at which a vehicle can serve it and get its turn at the resource")
    assert left.reason.endswith("it fits if the resource 'crane' has a capacity of 2")


@pytest.mark.parametrize("name", ["day.txt", "day.vrp"])
@pytest.mark.parametrize("key", ["resources", "loading"])
def test_a_format_that_cannot_hold_them_refuses_by_name(tmp_path, name, key):
    data = yard(van={"loading": {"duration": 5}, "capacity": 9, "shift": [0, 99]}, demand=1, window=[0, 50])
    if key == "loading":
        data = {"vehicles": data["vehicles"], "visits": [visit | {"uses": None} for visit in data["visits"]]}
    data["visits"] = [visit | {"id": str(k)} for k, visit in enumerate(data["visits"], 1)]
    with pytest.raises(routesat.InputError, match=key):
        write_problem(routesat.Problem.from_dict(data | {"travel": {"rounding": "dimacs"}}), tmp_path / name)
