"""Other people's files: Li and Lim, Cordeau, TSPLIB, VRPLIB's dialects, and their solutions."""

import json
import math
from itertools import permutations
from pathlib import Path

import pytest
from typer.testing import CliRunner

from routesat import InputError, InputWarning, Plan, Problem, read
from routesat._files import format_plan, read_plan, write_problem
from routesat.cli.app import app
from routesat.model.itinerary import Itinerary, Reload
from routesat.model.plan import Route, Stop

LI_LIM = "2\t10\t1\n0\t0\t0\t0\t0\t99\t0\t0\t0\n1\t3\t4\t-6\t0\t50\t2\t2\t0\n2\t3\t0\t6\t1\t40\t2\t0\t1\n"
CORDEAU = """6 1 2 2
50 10
0 20
1 3 4 2 5 1 2 1 2 0 30
2 9 1 0 7 1 2 1 2 5 40
3 0 0 0 0 0 0 0 90
4 9 0 0 0 0 0 0 80
"""
HEAD = "NAME : small\nDIMENSION : 4\nCAPACITY : 5\nEDGE_WEIGHT_TYPE : EUC_2D\n"
POINTS = "NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n4 0 4\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 4\n3 4\n4 1\n"
CVRP = HEAD + POINTS + DEMANDS
TRIPS = f"""TYPE : MTVRPTWR\nVEHICLES : 2\n{CVRP}TIME_WINDOW_SECTION\n1 0 99\n2 0 50\n3 0 50\n4 0 50
RELEASE_TIME_SECTION\n1 0\n2 0\n3 20\n4 0\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n"""
GROUPS = f"TYPE : GVRP\n{CVRP}MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 3\n2 4\n"
BACKHAULS = f"TYPE : VRPB\n{HEAD}{POINTS}DEMAND_SECTION\n1 0\n2 4\n3 0\n4 0\nBACKHAUL_SECTION\n1 0\n2 0\n3 0\n4 5\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="input"):
    Path(name).write_text(text)
    return name


def parse(text, **options):
    return read(saved(text), **options)


def check(problem, plan, *options):
    done = CliRunner().invoke(app, ["check", str(problem), str(plan), *options], obj=0.0, catch_exceptions=False)
    return done.exit_code, " ".join(done.output.split())


@pytest.mark.parametrize(
    "text", [LI_LIM, LI_LIM.replace("\t", "  ") + "-1\n", "Day 1\n" + LI_LIM.replace("10\t1\n", "10\t0\nno x y\n")]
)
def test_li_and_lim(text):
    assert parse(text) == Problem.from_dict(
        {
            "name": "input",
            "vehicles": [
                {"id": "vehicle", "count": 2, "start": [0, 0], "shift": [0, 99], "capacity": 10, "fixed_cost": 10000}
            ],
            "visits": [
                {"id": "1", "location": [3, 4], "window": [0, 50], "service": 2},
                {"id": "2", "location": [3, 0], "window": [1, 40], "service": 2},
            ],
            "dependencies": [{"type": "shipment", "first": "2", "then": "1", "amount": 6}],
        }
    )


def test_sintef_s_solutions_are_written_and_checked():
    stops = tuple(Stop(name, 0, 0, 0) for name in "21")
    text = format_plan(parse(LI_LIM), Plan("feasible", 10012, (Route("vehicle", 0, 16, stops),), {}), "sintef")
    assert text.startswith("Instance name : input\n") and text.endswith("\nSolution\nRoute 1 : 2 1\n")
    assert check("input", saved(text, "plan"))[0] == 0
    assert check("input", saved(text.replace("2 1", "1 2"), "plan"))[0] == 1


def test_cordeau_and_its_solutions():
    assert parse(CORDEAU) == Problem.from_dict(
        {
            "name": "input",
            "vehicles": [
                {"id": "vehicle-1", "start": [0, 0], "shift": [0, 90], "capacity": 10, "max_duration": 50},
                {"id": "vehicle-2", "start": [9, 0], "shift": [0, 80], "capacity": 20},
            ],
            "visits": [
                {"id": "1", "location": [3, 4], "window": [0, 30], "service": 2, "demand": 5},
                {"id": "2", "location": [9, 1], "window": [5, 40], "demand": 7},
            ],
        }
    )
    plan = saved("12.00\n1 1 12.0 5 0(0.0) 1(5.0) 0(12.0)\n2 1 2.0 7 0 2 0\n", "plan")
    assert read_plan(plan, parse(CORDEAU)) == ([Itinerary(0, (0,)), Itinerary(1, (1,))], 12)


def test_cordeau_with_one_depot_has_it_first():
    problem = parse("0 3 1 1\n0 9\n0 1 2 0 0 0 0\n1 4 6 0 5 1 1 1\n")
    assert (problem.vehicles[0].start, problem.vehicles[0].count, problem.visits[0].location) == ((1, 2), 3, (4, 6))


def test_a_home_care_solution_is_read_as_routes():
    carers = [{"id": name, "start": [0, 0]} for name in ("c1", "c2")]
    problem = Problem.from_dict(
        {"vehicles": carers, "visits": [{"id": f"p{k}/s1", "location": [k, 0]} for k in (1, 2)]}
    )
    stops = [{"patient": name, "service": "s1", "arrival_time": 1.234} for name in ("p2", "p1")]
    text = json.dumps({"routes": [{"caregiver_id": "c1"}, {"caregiver_id": "c2", "locations": stops}]})
    assert read_plan(saved(text), problem) == ([Itinerary(1, (1, 0))], None)
    with pytest.raises(InputError, match=r"input: routes.1..locations.1.: the problem has no visit 'p3/s1'"):
        read_plan(saved(text.replace("p1", "p3")), problem)


def test_reloads_and_release_times():
    problem = parse(TRIPS + "VEHICLES_MAX_RELOADS : 3\n")
    (vehicle,) = problem.vehicles
    assert (vehicle.count, vehicle.reloads.at, vehicle.reloads.max) == (2, ((0, 0),), 3)
    assert [visit.release for visit in problem.visits] == [None, 20, None]


@pytest.mark.parametrize("route", ["1 0 2 3", "0 1 0 2 3 0"])
def test_a_depot_s_number_is_a_reload(route):
    (itinerary,), _ = read_plan(saved(f"Route #1: {route}", "plan"), parse(TRIPS))
    assert (itinerary.visits, [each[:2] for each in itinerary.reloads]) == ((0, 1, 2), [(1, 0)])


def test_a_reload_keeps_the_file_s_number_whatever_the_fleet_s_order():
    fleet = "VEHICLES_DEPOT_SECTION\n1 2\n2 2\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2\nDEPOT_SECTION\n1\n2\n"
    problem = parse(HEAD + POINTS + DEMANDS.replace("2 4", "2 0") + fleet)
    (itinerary,), _ = read_plan(saved("Route #1: 2 0 3", "plan"), problem)
    assert problem.travel.coordinates[problem.vehicles[0].reloads.at[itinerary.reloads[0].place]] == (0, 0)
    with pytest.raises(InputError, match="'vehicle-2' does not reload at depot 0"):
        read_plan(saved("Route #2: 2 0 3", "plan"), problem)


def test_a_written_reload_takes_no_visit_s_id():
    van = {"id": "van", "start": [0, 0], "reloads": {"at": [[5, 5], [0, 0]]}}
    problem = Problem.from_dict({"vehicles": [van], "visits": [{"id": name, "location": [1, 1]} for name in "0b"]})
    stops = Stop("0", 0, 0, 0), Stop("", 0, 0, 0, reload=0), Stop("b", 0, 0, 0)
    text = format_plan(problem, Plan("feasible", None, (Route("van", 0, 0, stops),), {}))
    assert text == "Route #1: 0 2 b\n"
    assert read_plan(saved(text), problem).itineraries == [Itinerary(0, (0, 1), reloads=(Reload(1, 0),))]


def test_exclusive_groups():
    assert [(rule.type, rule.visits) for rule in parse(GROUPS).dependencies] == [
        ("one_of", ("1", "2")),
        ("one_of", ("3",)),
    ]


@pytest.mark.parametrize(
    "text", [BACKHAULS, f"TYPE : VRPB\n{HEAD}{POINTS}DEMAND_SECTION\n1 0\n2 4\n3 0\n4 5\nBACKHAUL_SECTION\n4 -1\n"]
)
def test_a_collection_comes_after_the_deliveries_and_after_at_least_one(text):
    problem = parse(text)
    assert [visit.pickup for visit in problem.visits] == [(), (), (5,)]
    routes = [route for size in (1, 2, 3) for route in permutations((1, 2, 3), size) if 3 in route]
    allowed = {r for r in routes if math.isfinite(problem.travel.distance[(0, *r), (*r, 0)].sum())}
    assert allowed == {(1, 3), (2, 3), (1, 2, 3), (2, 1, 3)}


def test_backhauls_take_the_rounding_option_and_other_types_mix_them():
    assert parse(BACKHAULS.replace("2 3 0", "2 1 1"), rounding="dimacs").travel.distance[0, 1] == 1.4
    assert parse(BACKHAULS.replace("VRPB", "VRPSPD")).travel.distance is None


@pytest.mark.parametrize(
    ("keys", "limits"),
    [
        ("DISTANCE : 30", (30, None)),
        ("DISTANCE : 30\nSERVICE_TIME : 2", (None, 30)),
        ("DISTANCE : 0", (None, None)),
        ("VEHICLES_MAX_DISTANCE : 30\nSERVICE_TIME : 2", (30, None)),
    ],
)
def test_distance_limits_a_route(keys, limits):
    (vehicle,) = parse(f"{keys}\n{CVRP}").vehicles
    assert (vehicle.max_distance, vehicle.max_duration) == limits


@pytest.mark.parametrize(
    ("metric", "point", "length"),
    [
        ("EUC_2D", "1 1", 1),
        ("EXACT_2D", "1 1", math.sqrt(2)),
        ("CEIL_2D", "1 1", 2),
        ("CEIL_2D", "3 4", 5),
        ("FLOOR_2D", "2 2", 2),
        ("ATT", "30 10", 10),
        ("ATT", "30 11", 11),
        ("MAN_2D", "3 -4", 7),
        ("MAX_2D", "3 -4", 4),
        ("EUC_3D", "2 3 6", 7),
        ("GEO", "0 1.00", 112),  # A degree of the equator is 111.3 km, and lengths are rounded up.
        ("GEO", "-0.30 0", 56),
        ("GEO", "1.59 0", 221),
    ],
)
def test_metrics(metric, point, length):
    origin = " ".join("0" for _ in point.split())
    problem = parse(f"TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n1 {origin}\n2 {point}")
    (vehicle,) = problem.vehicles
    assert (vehicle.count, problem.travel.trip(vehicle.start, problem.visits[0].location)[0]) == (1, length)


def test_a_tour_is_a_route_from_the_depot():
    problem = parse(f"TYPE : TSP (by hand)\nDIMENSION : 4\nEDGE_WEIGHT_FORMAT : FUNCTION\n{POINTS}")
    tour = saved("TYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n3\n4 1\n2\n-1\nEOF", "tour")
    assert read_plan(tour, problem).itineraries == [Itinerary(0, (0, 1, 2))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LI_LIM.replace("-6", "-5"), "line 4: .*demands are 6 and -5"),
        (LI_LIM.rpartition("2\t3")[0], "line 3: the pickup of task 1 is 2, which has no row"),
        (LI_LIM.replace("2\t2\t0", "2\t0\t0"), "line 3: task 1 must name"),
        (LI_LIM.replace("1\t40", "41\t40"), "line 4: window of visit 2"),
        (LI_LIM[:-5], "line 4: found 7 columns"),
        (CORDEAU.replace("6 1", "5 1"), "line 1: type 5 .periodic."),
        (CORDEAU.rpartition("4 9")[0], "line 1: found 5 rows"),
        (CORDEAU.replace(" 5 40", " 40"), "line 5: found 10 columns"),
        (CORDEAU.replace("0 20", "0 -20"), "line 3: capacity"),
        (f"TYPE : CCVRP\n{CVRP}", "line 1: TYPE CCVRP is not supported, as it minimises the sum of arrival times"),
        (f"TYPE : CCVRP\nSALESMEN : 2\n{CVRP}", "not supported"),
        (TRIPS.partition("VEHICLES_RELOAD")[0], "VEHICLES_RELOAD_DEPOT_SECTION is missing"),
        (TRIPS.removesuffix("2 1\n") + "2 3\n", "node 3 is not a depot"),
        (GROUPS + "3 2\n", "node 2 is also on line"),
        (GROUPS + "3 1\n", "node 1 is no client"),
        (BACKHAULS.replace("2 0\n3 0\n4 5", "2 1\n3 0\n4 5"), "one or the other"),
        (BACKHAULS.partition("BACKHAUL")[0], "BACKHAUL_SECTION is missing"),
    ],
    ids=lambda value: value if len(value) < 40 and "\n" not in value else "",
)
def test_wrong_files_are_named(text, message):
    with pytest.raises(InputError, match=f"input.*{message}"):
        parse(text)


@pytest.mark.parametrize("text", [f"TYPE : XVRP\n{CVRP}", CORDEAU.replace("1 2 1 2 5", "1 1 2 5")])
def test_doubts_are_named(text):
    with pytest.warns(InputWarning, match="XVRP is not known|only some of the depots"):
        parse(text)


@pytest.mark.parametrize("text", [LI_LIM, CORDEAU, TRIPS, GROUPS, BACKHAULS], ids=range(5))
def test_a_cut_file_raises_nothing_but_input_error(text):
    refused = 0
    for length in range(len(text)):
        try:
            parse(text[:length])
        except InputError:
            refused += 1
    assert refused > len(text) * 0.8


@pytest.mark.parametrize(
    "text",
    [
        TRIPS,
        TRIPS + "VEHICLES_MAX_RELOADS_SECTION\n1 2\n2 inf\nVEHICLES_MAX_DISTANCE : 70\nVEHICLES_MAX_DURATION : 80\n",
        TRIPS.replace("EUC_2D", "ATT"),
        GROUPS,
        BACKHAULS,
        BACKHAULS.replace("EUC_2D", "MAN_2D"),
        BACKHAULS.replace("VRPB", "VRPSPD"),
        CVRP.replace("EUC_2D", "EXACT_2D") + "PRIZE_SECTION\n1 0\n2 9\n3 0\n4 1\n",
    ],
    ids=range(8),
)
def test_written_dialects_read_back(text):
    write_problem(problem := parse(text), "copy.vrp")
    assert read("copy.vrp") == problem
    assert ("EXPLICIT" in Path("copy.vrp").read_text()) == ("ATT" in text or "MAN_2D" in text)


@pytest.mark.parametrize(
    ("vehicle", "visit", "rest", "name"),
    [
        ({"breaks": [{"id": "lunch", "duration": 5}]}, {}, {}, "breaks"),
        ({"reloads": {"at": [[0, 0]], "service": 5}}, {}, {}, "reloads"),
        ({"start": None}, {}, {}, "open start"),
        ({"speed_factor": 2}, {}, {}, "speed_factor"),
        ({"duration_cost": 2}, {}, {}, "duration_cost"),
        ({"max_driving": 20}, {}, {}, "max_driving"),
        ({"profile": "bike"}, {}, {"profiles": {"bike": {"speed": 2}}}, "profiles"),
        ({}, {"setup": 2}, {}, "setup"),
        ({}, {}, {"dependencies": [{"type": "shipment", "first": "1", "then": "2"}]}, "shipment"),
        ({}, {}, {"dependencies": [{"type": "one_of", "visits": ["1", "2"], "skip_cost": 3}]}, "skip_cost"),
    ],
)
def test_what_vrplib_cannot_hold_is_refused_by_name(vehicle, visit, rest, name):
    visits = [{"id": each, "location": [1, 1]} | visit for each in "12"]
    problem = Problem.from_dict({"vehicles": [{"id": "van", "start": [0, 0]} | vehicle], "visits": visits} | rest)
    with pytest.raises(InputError, match=f"does not fit the VRPLIB format: .*{name}"):
        write_problem(problem, "p.vrp")


# Its one tour has legs of sqrt 2, 2 and sqrt 2.
KITE = "TYPE : TSP\nDIMENSION : 3\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n3 1 -1\n"


@pytest.mark.parametrize(
    ("cost", "said"),
    [
        ("4", "Rounding nearest"),
        ("4.8284", "solve with --rounding none"),
        ("48284", "times 10,000"),
        ("482842", "times 100,000"),  # 141421 + 200000 + 141421, where the exact sum rounds to 482843
        ("0.048284", "divided by 100"),
    ],
)
def test_a_stated_cost_may_follow_another_convention(cost, said):
    code, output = check(saved(KITE), saved(f"Route #1: 1 2\nCost {cost}", "plan"))
    assert code == 0 and said in output


def test_no_convention_excuses_a_wrong_cost_or_overrides_a_stated_rounding():
    assert check(saved(KITE), saved("Route #1: 1 2\nCost 4.85", "plan"))[0] == 1
    plan = saved("Route #1: 1 2\nCost 4.8284", "plan")
    write_problem(parse(KITE), "kite.json")
    assert check("kite.json", plan)[0] == check("input", plan, "--rounding", "nearest")[0] == 1


@pytest.mark.parametrize(
    "name",
    [
        "li-lim/lc101.txt",
        "vrplib/GVRP/L-560-C113-R5.vrp",
        "vrplib/HFVRP/X110-HD.vrp",
        "vrplib/MDVRPTW/PR11A.vrp",
        "vrplib/MTVRPTWR/C201R0.25.vrp",
        "vrplib/SDVRPTW/PR01.vrp",
        "vrplib/VRPB/X-n548-66-k33.vrp",
    ],
)
def test_published_solutions_check_with_no_options(shared, name):
    path = shared / "data" / name
    code, output = check(path, path.with_suffix(".sol"))
    assert code == 0, output
