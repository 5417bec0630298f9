"""Spreadsheets as people save them, against the problem written out by hand."""

import csv
import datetime
import gzip

import pytest
from paths import ROOT
from spreadsheets import CLEAN, FLEET, ROWS, workbook

import routesat
from routesat._files import format_plan, read_plan, read_start, write_plan
from routesat._schedule import scheduled

VISITS = [
    {"id": "007", "location": [1.5, 2], "demand": 3, "service": 10, "window": [510, 870]},
    {"id": "Müller & Söhne", "location": [4, 0.25], "demand": 1, "window": [0, 720]},
]
SAMPLE = ROOT / "examples" / "sheet"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "day.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return routesat.read(path, **FLEET | options)

    return read


FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "quoted decimal comma": CLEAN.replace("1.5", '"1,5"').replace("0.25", '"0,25"'),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "title and empty rows": "Monday, all vans\n\n" + CLEAN.replace("\n", "\n,,,,,,\n"),
    "a total": CLEAN + "Total,5.5,2.25,4,10,,\n",
    "synonyms": CLEAN.replace(",".join(ROWS[0]), "Customer,X Coord,Y Coord,Load (kg),Service_Time,READY TIME,Due"),
    "another order and extra columns": "".join(",".join([*row[::-1], "note"]) + "\n" for row in ROWS),
    "other clocks": CLEAN.replace("8:30", "08:30:00").replace("14:30", "2:30 PM").replace("12:00", "12 p.m."),
    "dates": CLEAN.replace("8:30", "2026-03-02 08:30").replace("14:30", "2026-03-02T14:30:00"),
    "a clock duration": CLEAN.replace(",10,", ",0:10,"),
    "seconds": CLEAN.replace("service", "service (s)").replace(",10,", ",600,"),
    "one window column": CLEAN.replace("earliest,latest", "window").replace("8:30,", "8:30 - ").replace(",12", "0-12"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", " \r\n"),
    "utf-16": CLEAN.encode("utf-16"),
    "windows-1252 and gzip": gzip.compress(CLEAN.rstrip().encode("cp1252")),
    "xlsx of text": workbook(Sheet1=ROWS, Notes=[["call first"]]),
    "xlsx of numbers and times": workbook(
        Monday=[
            ["Monday"],
            ROWS[0],
            ["007", 1.5, 2, 3, 10, datetime.time(8, 30), datetime.time(14, 30)],
            [],
            ["Müller & Söhne", 4, 0.25, 1.0, None, None, datetime.timedelta(hours=12)],
        ]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_problem(read, form):
    data = read(FORMS[form]).to_dict()
    assert [{key: visit[key] for key in visit if key != "extra"} for visit in data["visits"]] == VISITS
    assert data["vehicles"] == [{"id": "vehicle", "count": 2, "start": [0, 0], "capacity": 9}]
    assert data["clock"]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (CLEAN.replace(",12:00", ""), {}, ["line 3", "6 columns"]),
        (CLEAN.replace("1.5", "1,5"), {}, ["line 2", "8 columns"]),
        (CLEAN.replace("Müller & Söhne", "007"), {}, ["line 3", "'007' is repeated"]),
        (CLEAN.replace("007", ""), {}, ["line 2", "id is empty"]),
        (CLEAN.replace(",10,", ",-10,"), {}, ["line 2", "service", "negative"]),
        (CLEAN.replace(",10,", ",NaN,"), {}, ["line 2", "'service'", "NaN"]),
        (CLEAN.replace("14:30", "7:00"), {}, ["line 2", "before it opens"]),
        (CLEAN.replace("14:30", "14:75"), {}, ["line 2", "14:75"]),
        (CLEAN.replace("14:30", "15"), {}, ["line 2", "'15' among clock times"]),
        (CLEAN.replace(",3,", ',"1,250",').replace("1.5", "1").replace("0.25", "0"), {}, ["line 2", "1250 or 1.2500"]),
        (CLEAN.replace("1.5", ""), {}, ["line 2", "x is empty"]),
        (CLEAN.replace("x,y", "lon,lat").replace(",2,", ",91,"), {}, ["line 2", "latitude 91"]),
        (CLEAN.replace("x,y", "street,town"), {}, ["line 1", "latitude and longitude"]),
        (CLEAN.replace("service", "ready time"), {}, ["line 1", "both mean earliest"]),
        (CLEAN.replace("007", '"007'), {}, ["line 2", "quotes"]),
        (CLEAN, {"capacity": None}, ["--capacity"]),
        (CLEAN, {"depot": None}, ["--depot"]),
        (CLEAN, {"shift": "17:00,8:00"}, ["--shift", "before it opens"]),
        (CLEAN, {"vehicles": 0}, ["--vehicles"]),
        (workbook(Visits=[ROWS[0], ["a", 1, 2, "=1+1"]]), {}, ["sheet 'Visits', row 2", "=1+1"]),
        (workbook(Visits=ROWS)[:900], {}, ["damaged"]),
        (workbook(Visits=ROWS, Links=[["type", "first", "then"], ["sync", "007", "7"]]), {}, ["'Links', row 2", "'7'"]),
    ],
    ids=range(22),
)
def test_a_wrong_sheet_is_named(read, content, options, words):
    with pytest.raises(routesat.InputError) as raised:
        read(content, **options)
    assert [word for word in words if word not in str(raised.value)] == []


def test_solomon_s_columns_hold_the_depot_and_need_a_capacity(read):
    text = "CUST NO.\tXCOORD.\tYCOORD.\tDEMAND\tREADY TIME\tDUE DATE\tSERVICE TIME\n"
    text += "1\t5\t6\t0\t0\t99\t0\n2\t7\t8\t4\t1\t9\t3\n"
    with pytest.raises(routesat.InputError, match="--capacity"):
        read(text, capacity=None, depot=None)
    data = read(text, depot=None).to_dict()
    assert data["vehicles"] == [{"id": "vehicle", "count": 2, "start": [5, 6], "shift": [0, 99], "capacity": 9}]
    assert data["visits"] == [{"id": "2", "location": [7, 8], "demand": 4, "service": 3, "window": [1, 9]}]


def test_wishes_skills_and_quotes_are_columns(read):
    header = "id,x,y,latest,preferred time,preferred weight,lateness cost,skills,quote width,tardiness cost\n"
    first, second, third = read(header + "a,0,1,50,,,2,gas; keys,15,4\nb,0,1,50,20,3,,,,\nc,0,1,,20,,,,,\n").visits
    assert first.start_cost.at(53) == 6 and first.window[1] == float("inf")
    assert (first.skills, first.quote.width, first.quote.tardiness_cost) == (("gas", "keys"), 15, 4)
    assert second.start_cost.at(22) == 12 and second.window[1] == 50
    assert third.start_cost.at(17) == 3


def test_a_degree_of_latitude_takes_two_hours_at_half_its_length_an_hour(read):
    text = "name,lat,lon,earliest\nnorth,51,4,8:00\n"
    problem = read(text, depot="4,50", speed=111.19508 / 2, shift="8:00-17:00")
    plan = routesat.solve(problem, iterations=10, workers=1)
    assert ",north,10:00,10:00,10:00,,,08:00,12:00," in format_plan(problem, plan, "csv")
    with pytest.warns(UserWarning, match="latitude,longitude"):
        assert read(text, depot="50,4").vehicles[0].start == (4, 50)


def test_the_sample_reads_alike_from_files_and_from_one_workbook(tmp_path):
    files = {kind: SAMPLE / f"{kind}.csv" for kind in ("visits", "vehicles", "dependencies")}
    sheets = {kind: list(csv.reader(path.read_text(encoding="utf-8").splitlines())) for kind, path in files.items()}
    (tmp_path / "visits.xlsx").write_bytes(workbook(**sheets))
    problem = routesat.read(files.pop("visits"), **files)
    assert routesat.read(tmp_path / "visits.xlsx") == problem
    assert [(v.id, v.count, v.shift) for v in problem.vehicles] == [("van", 3, (480, 990)), ("fitter", 1, (540, 1020))]
    assert (problem.dependencies[2].min, problem.dependencies[2].after) == (30, "end")


def test_a_csv_plan_holds_no_formula_and_reads_back(tmp_path):
    ids = ["=1+1", "'=1+1", "+44", "-5", "@home", "\t=2", " x", "a,b", 'say "hi"', "two\nlines", "007", "Söhne"]
    visits = [{"id": name, "location": [k, 1]} for k, name in enumerate(ids)]
    problem = routesat.Problem.from_dict({"vehicles": [{"id": "=van", "start": [0, 0]}], "visits": visits})
    plan = routesat.solve(problem, iterations=200, workers=1)
    write_plan(problem, plan, path := tmp_path / "plan.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(ids)
    assert not any(cell.startswith(tuple("=+-@\t\r")) for row in rows for cell in row.values())
    assert scheduled(problem, read_plan(path, problem).itineraries).routes == plan.routes
    assert len(read_start(path, problem._first(3))[0].visits) == 3
