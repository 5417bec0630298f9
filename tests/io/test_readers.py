import gzip
import io
import json

import numpy as np
import pytest

from routesat import InputError, Problem, read
from routesat._files import read_plan, write_problem
from routesat.model import limits
from routesat.model.check.verdict import check_routes
from routesat.model.itinerary import routes_of

SOLOMON = """Café

VEHICLE
NUMBER CAPACITY
2 10

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME
0 0 0 0 0 100 0
1 3 4 2 5 50 1.5
2 6.5 8 3 0 60 1.5
"""
VRPLIB = """NAME : Café
TYPE : VRPTW
DIMENSION : 3
VEHICLES : 2
CAPACITY : 10
SERVICE_TIME : 1.5
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 6.5 8
DEMAND_SECTION
1 0
2 2
3 3
TIME_WINDOW_SECTION
1 0 100
2 5 50
3 0 60
DEPOT_SECTION
1
-1
EOF
"""
DATA = {
    "name": "Café",
    "travel": {"rounding": "dimacs"},
    "vehicles": [{"id": "vehicle", "count": 2, "start": [0, 0], "shift": [0, 100], "capacity": 10}],
    "visits": [
        {"id": "1", "location": [3, 4], "demand": 2, "window": [5, 50], "service": 1.5},
        {"id": "2", "location": [6.5, 8], "demand": 3, "window": [0, 60], "service": 1.5},
    ],
}
JSON = json.dumps(DATA, indent=1, ensure_ascii=False)
EXPECTED = Problem.from_dict(DATA)
SAVED_AS = {
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": lambda text: text.replace("\n", " \r\n\r\n").encode(),
    "cr": lambda text: text.strip().replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def parse(tmp_path):
    def parse(content, **options):
        (tmp_path / "input").write_bytes(content.encode() if isinstance(content, str) else content)
        return read(tmp_path / "input", **options)

    return parse


@pytest.mark.parametrize("text", [SOLOMON, VRPLIB, JSON], ids=["solomon", "vrplib", "json"])
@pytest.mark.parametrize("form", SAVED_AS)
def test_any_way_of_saving_gives_the_same_problem(parse, text, form):
    assert parse(SAVED_AS[form](text)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "2024 deliveries: week 3\n" + SOLOMON,
        "Café\n2 10\n1 0 0 0 0 100 0\n2 3 4 2 5 50 1.5\n3 6.5 8 3 0 60 1.5",
        SOLOMON.replace("NUMBER CAPACITY\n2 10", "number 2\ncapacity: 10"),
        "Vehicles and visits for Monday\nSource: depot\n" + VRPLIB,
        VRPLIB.lower().replace("café", "Café").replace(" :", ":").replace("section", "section:"),
        VRPLIB.replace("VEHICLES : 2\n", "").partition("DEPOT_SECTION")[0],
        VRPLIB.replace("-1\n", ""),
    ],
)
def test_dialects(parse, text):
    assert parse(text) == EXPECTED


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SOLOMON.encode())))
    assert read("-") == EXPECTED


def test_options(parse):
    problem = parse(SOLOMON, rounding="none", customers=1)
    assert (problem.travel.rounding, problem.visits) == ("none", EXPECTED.visits[:1])
    with pytest.raises(InputError, match="the file's 2"):
        parse(SOLOMON, customers=3)


@pytest.mark.parametrize(
    ("form", "stream"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4\n5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2\n3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_matrix_formats(parse, tmp_path, form, stream):
    points = "NODE_COORD_SECTION\n1 0 0\n2 0 9\n3 9 0\n4 9 9\n"
    problem = parse(f"NAME: m\nDIMENSION: 4\nEDGE_WEIGHT_FORMAT: {form}\n{points}EDGE_WEIGHT_SECTION\n{stream}")
    assert np.array_equal(problem.travel.distance, [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
    write_problem(problem, tmp_path / "copy.vrp")
    assert read(tmp_path / "copy.vrp").travel == problem.travel


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (SOLOMON.encode() + b"\xe9", "line 12: the byte 0xe9"),
        ("hello", "line 1: found 'hello'"),
        (b"\x89PNG\0\0\x81\x81 a picture", "not text"),
        (b"PK\3\4\0\0\x81\x81 zipped", "no xlsx workbook"),
        (gzip.compress(SOLOMON.encode(), mtime=0)[:-9], "cut off"),
        (SOLOMON[:-8], "line 11: found 5 columns"),
        (SOLOMON.replace("2 10\n", ""), "number of vehicles"),
        (SOLOMON.replace("0 0 0 0 0 100 0\n", ""), "line 9: the first row must be the depot"),
        (SOLOMON.replace("2 6.5", "1 6.5"), "line 11.*repeated"),
        (SOLOMON.replace("5 50", "55 50"), "line 10: window of visit 1: closes at 50"),
        (SOLOMON.replace("6.5", "nan"), "line 11: x: found 'nan'"),
        (VRPLIB.replace("3 3\n", ""), "line 12: DEMAND_SECTION has 2 rows"),
        (VRPLIB.replace("3 3\n", "3 -3\n"), "line 15: demand of visit 2: -3 is negative"),
        (VRPLIB.replace("3 3\n", "2 3\n"), "line 15.*repeated"),
        (VRPLIB.replace("2 3 4", "2 3"), "line 10.*found 1 values"),
        (VRPLIB.replace("CAPACITY : 10\n", ""), "no capacity"),
        (VRPLIB.partition("TIME_WINDOW")[0], "TIME_WINDOW_SECTION is missing"),
        (VRPLIB.replace("EOF", "FIXED_EDGES_SECTION"), "FIXED_EDGES_SECTION is not supported"),
        (VRPLIB.replace("EUC_2D", "XRAY1"), "line 7.*XRAY1"),
        (VRPLIB.replace("EOF", "EDGE_WEIGHT_SECTION\n1 2 3"), "has 3 numbers"),
        (VRPLIB.replace("DIMENSION : 3", "DIMENSION : 999999999"), "limit"),
        (JSON[:-20], "not valid JSON"),
        ('{"name": "a", "name": "b"}', "'name' is repeated"),
        ("[" * 5000, "nested deeper"),
        ("Route #1: 1 2", "a plan, not a problem"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_wrong_files_are_named(parse, text, message):
    with pytest.raises(InputError, match=f"input.*{message}"):
        parse(text)


@pytest.mark.parametrize("text", [SOLOMON, VRPLIB], ids=["solomon", "vrplib"])
def test_a_cut_file_raises_nothing_but_input_error(parse, text):
    messages = []
    for length in range(len(text)):
        try:
            parse(text[:length])
        except InputError as error:
            messages.append(str(error))
    assert len(messages) > len(text) / 2
    assert [message for message in messages if "input" not in message] == []


def test_the_size_limit_holds_after_gzip(parse, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit"):
        parse(gzip.compress(b" " * 2000))


@pytest.mark.parametrize("name", ["p.json", "p.txt", "p.vrp", "p.vrp.gz"])
def test_written_problems_read_back(tmp_path, name):
    write_problem(EXPECTED, tmp_path / name)
    assert read(tmp_path / name) == EXPECTED


def test_only_neighbouring_vehicles_merge(tmp_path):
    north, south = {"start": [0, 9], "capacity": [4, 1]}, {"start": [0, 0], "capacity": [5, 1], "fixed_cost": 2}
    fleet = [{"id": f"vehicle-{k}", "count": k, **keys} for k, keys in enumerate((north, south, north), 1)]
    visits = [{"id": "2", "location": [1, 1], "demand": [1, 1], "window": [3, None]}]
    problem = Problem.from_dict(DATA | {"vehicles": fleet, "visits": visits})
    write_problem(problem, tmp_path / "p.vrp")
    assert read(tmp_path / "p.vrp") == problem


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("p.txt", {"travel": {}}, "rounding is 'none'"),
        ("p.vrp", {"travel": {"speed": 2}}, "speed"),
        ("p.vrp", {"visits": [{"id": "a", "location": [1, 1]}]}, "would become '1'"),
        ("p.txt", {"vehicles": [DATA["vehicles"][0] | {"fixed_cost": 5}]}, "fixed_cost"),
        ("p.xml", {}, "extension"),
    ],
)
def test_a_problem_that_does_not_fit_is_not_written(tmp_path, name, changes, message):
    with pytest.raises(InputError, match=message):
        write_problem(Problem.from_dict(DATA | changes), tmp_path / name)
    assert not list(tmp_path.iterdir())


def earliest(problem, itinerary):
    vehicle = problem.vehicles[itinerary.vehicle]
    place, free, times = vehicle.start, vehicle.shift[0], [vehicle.shift[0]]
    for visit in (problem.visits[index] for index in itinerary.visits):
        times.append(max(visit.window[0], free + problem.travel.trip(place, visit.location)[1]))
        place, free = visit.location, times[-1] + visit.service
    return itinerary._replace(times=(*times, free + problem.travel.trip(place, vehicle.end)[1]))


def verdict_on_best_known(problem, path):
    itineraries, cost = read_plan(path.with_suffix(".sol"), problem)
    return check_routes(problem, routes_of(problem, [earliest(problem, each) for each in itineraries])), cost


@pytest.mark.parametrize(
    ("pattern", "rounding", "scale"),
    [
        ("solomon/*.txt", None, 1),
        ("homberger/*_10_1.txt", None, 1),
        ("augerat/*.vrp", None, 1),
        ("vrplib/VRPTW/*.vrp", None, 1),
        ("vrplib/HFVRP/*.vrp", "none", 100),
    ],
)
def test_best_known_plans_cost_what_was_published(shared, pattern, rounding, scale):
    paths = sorted((shared / "data").glob(pattern))
    assert paths
    for path in paths:
        verdict, cost = verdict_on_best_known(read(path, rounding=rounding), path)
        assert (verdict.cost / scale, verdict.faults) == (pytest.approx(cost, abs=0.01), ()), path


def test_several_depots(shared, parse):
    path = shared / "data/vrplib/MDVRPTW/PR11A.vrp"
    problem = parse(path.read_text().replace("VEHICLES_MAX_DURATION", "COMMENT"), rounding="none")
    verdict, cost = verdict_on_best_known(problem, path)
    assert (verdict.cost, verdict.faults) == (pytest.approx(cost / 1000, abs=0.05), ())


def test_solomon_is_read_as_the_referee_reads_it(shared, referee):
    path = shared / "data/solomon/RC105.txt"
    assert read(path, customers=25) == Problem.from_dict(referee.solomon(path, 25))
