"""What a heading states is obeyed, and a column that is not read gets true advice. Values are worked out by hand."""

import csv
import datetime
import io
import math
import re
from pathlib import Path

import pytest
from paths import ROOT
from spreadsheets import read_with_doubts, workbook

import routesat
from routesat.io.sheets import tables
from routesat.model import limits
from routesat.model.errors import InputError

FILES = ROOT / "tests" / "data" / "columns"
ONE_STOP = "id,x,y,window\ndepot,0,0,\nA,10,0,9:00-12:00\n"
ON_EARTH = "id,lat,lon,window\ndepot,52,0,\nA,52.1,0,9:00-12:00\n"
MILE = 1.609344


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, **options):
    """The problem and its warnings. `vehicles` and `matrix` are the text of those files."""
    Path("day.csv").write_text(text, encoding="utf-8")
    for key in options.keys() & {"vehicles", "matrix"}:
        Path(f"{key}.csv").write_text(options[key], encoding="utf-8")
        options[key] = f"{key}.csv"
    return read_with_doubts("day.csv", **options)


def sure(text, **options):
    problem, doubts = read(text, **options)
    assert doubts == ""
    return problem


def sheet(*rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


def stops(cells):
    """Visit A has these cells, by heading."""
    return sheet(["id", "x", "y", *cells], ["depot", 0, 0, *[""] * len(cells)], ["A", 10, 0, *cells.values()])


def van(cells):
    return sheet(["id", "count", *cells], ["van", 1, *cells.values()])


def solved(problem):
    return routesat.solve(problem, iterations=100, workers=1)


class TestFiles:
    def test_longitude_first(self):
        problem, doubts = read_with_doubts(FILES / "lon-lat-heading.csv", speed=40)
        assert (2 * problem.travel.trip(problem.vehicles[0].start, problem.visits[0].location)[0], doubts) == (
            pytest.approx(22.24, abs=0.01),
            "",
        )

    def test_1904(self):
        old, new = (read_with_doubts(FILES / f"morning{year}.xlsx", depot=(0, 0), speed=30)[0] for year in (1900, 1904))
        assert old.visits == new.visits and tuple(new.visits[1].window) == (31 * 60, 33 * 60)

    def test_a_shift_and_a_priority(self):
        problem, doubts = read_with_doubts(FILES / "advice-stops.csv", vehicles=FILES / "advice-fleet.csv", speed=60)
        assert tuple(problem.vehicles[0].shift) == (480, 720)
        assert re.findall('--column "(.*?)"', doubts) == ["Priority=ignore"]

    def test_opening_hours_and_amounts(self):
        problem, doubts = read_with_doubts(FILES / "open-from-to.csv", speed=60, capacity=10)
        assert [tuple(visit.window) for visit in problem.visits] == [(600, 660), (480, 540)]
        plan = solved(problem)
        assert (len(plan.routes), plan.cost, doubts) == (2, 60, "")

    @pytest.mark.parametrize("columns", [None, {"Overtime rate": "overtime cost"}])
    def test_overtime_beside_an_hourly_rate(self, columns):
        staff = FILES / "overtime-staff.csv"
        problem, doubts = read_with_doubts(FILES / "overtime-jobs.csv", vehicles=staff, speed=60, columns=columns)
        assert (solved(problem).cost, doubts) == (pytest.approx(132), "")

    def test_a_rota(self):
        problem, doubts = read_with_doubts(FILES / "rota-visits.csv", vehicles=FILES / "rota.csv", speed=30)
        assert ([vehicle.id for vehicle in problem.vehicles], doubts) == (["Carer 1"], "")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        *(([heading], ["10.2, 60.1"]) for heading in ("Location (lng/lat)", "GPS [long-lat]", "position_lon_lat")),
        *(([heading], ["10.2, 60.1"]) for heading in ("Coords (longitude first)", "GPS (x, y)", "Coordinates (E, N)")),
        *(([heading], ["60.1, 10.2"]) for heading in ("Coordinates (Lat, Lon)", "GPS (y/x)", "Customer LatLng")),
        (["Coordinates (lon, lat as in GeoJSON)"], ["10.2 60.1"]),
        (["Lon, Lat"], ["60.1 N, 10.2 E"]),
        (["X (lat)", "Y (lon)"], [60.1, 10.2]),
        (["Coordinates (lon)", "Coordinates (lat)"], [10.2, 60.1]),
        (["Customer_Longitude", "Customer_Latitude"], [10.2, 60.1]),
        (["Lon (rad)", "Lat (rad)"], [math.radians(10.2), math.radians(60.1)]),
    ],
)
def test_the_order_of_coordinates(headings, cells):
    problem = sure(sheet(["id", *headings], ["A", *cells]), depot=(10, 60))
    assert (problem.visits[0].location, problem.travel.metric) == (pytest.approx((10.2, 60.1)), "haversine")


def test_the_order_counts_wherever_there_are_coordinates():
    fleet = sheet(["id", "Start (lon, lat)", "End (lat, lon)"], ["van", "10, 60", "60.3, 10.3"])
    orders = sheet(["id", "Pickup (lon, lat)", "Delivery coordinates (lon, lat)"], ["A", "10.1, 60", "10.2, 60"])
    problem = sure(orders, vehicles=fleet)
    assert [visit.location for visit in problem.visits] == [(10.1, 60), (10.2, 60)]
    assert (problem.vehicles[0].start, problem.vehicles[0].end) == ((10, 60), (10.3, 60.3))
    for heading, place in (("Coordinates (x, y)", (1, 2)), ("Position (y, x)", (2, 1)), ("Northing/Easting", (2, 1))):
        assert sure(sheet(["id", heading], ["A", "1; 2"]), depot=(0, 0)).visits[0].location == place
    assert sure("id,Lat (S),Lon (°W)\ndepot,34,58\nA,34.5,58.5\n").visits[0].location == (-58.5, -34.5)
    named = sure(
        sheet(["id", "Wo (lon, lat)"], ["A", "10, 60"]), depot=(10, 60), columns={"Wo (lon, lat)": "coordinates"}
    )
    assert named.visits[0].location == (10, 60)


@pytest.mark.parametrize(
    ("corner", "out", "is_doubted"),
    [
        ("from \\ to", 5, False),
        ("to \\ from", 7, False),
        ("To-From", 7, True),
        ("destination/origin", 7, True),
        ("To\nFrom", 5, True),
        ("to \u2192 from \u2193", 5, False),
        ("rows: to, columns: from", 7, False),
    ],
)
def test_the_direction_of_a_matrix(corner, out, is_doubted):
    problem, doubts = read("id,service\nA,1\n", matrix=sheet([corner, "depot", "A"], ["depot", 0, 5], ["A", 7, 0]))
    assert (problem.travel.trip(problem.vehicles[0].start, problem.visits[0].location)[1], bool(doubts)) == (
        out,
        is_doubted,
    )


def test_legs_with_the_destination_first_and_a_unit_amid_words():
    problem = sure("id,service\nA,1\n", matrix="to,from,Distance in miles by road\nA,depot,5\ndepot,A,7\n")
    assert problem.travel.trip(problem.vehicles[0].start, problem.visits[0].location)[0] == pytest.approx(5 * MILE)


@pytest.mark.parametrize(
    ("cells", "keys"),
    [
        ({"Req. Skills": "gas; oil"}, {"skills": ["gas", "oil"]}),
        ({"Appointment": "9:30"}, {"window": [570, 570]}),
        ({"Appointment": "9:30-11:00"}, {"window": [570, 660]}),
        ({"Available from": "9:00", "Available until": "10:00"}, {"window": [540, 600]}),
        ({"Delivery window start": "9:00", "Delivery window end": "10:00"}, {"window": [540, 600]}),
        ({"Arrive by": "10:00"}, {"window": [0, 600]}),
        ({"Window (to-from)": "17:00-9:00"}, {"window": [540, 1020]}),
        ({"Earliest (HHMM)": "600", "Latest (HHMM)": "1200"}, {"window": [360, 720]}),
        ({"Window (hh.mm)": "8.3-10"}, {"window": [510, 600]}),
        ({"Opens (AM)": "9", "Closes (PM)": "2:30"}, {"window": [540, 870]}),
        ({"Service (hh.mm)": "1.3"}, {"service": 90}),
        ({"Est. duration (h)": "2"}, {"service": 120}),
        ({"Hours on site": "2"}, {"service": 120}),
        ({"Service hours (approx)": "2"}, {"service": 120}),
        ({"Job time (min)": "20"}, {"service": 20}),
        ({"Qty required": "3"}, {"demand": 3}),
    ],
)
def test_headings_of_visits(cells, keys):
    visit = sure(stops(cells), capacity="none").to_dict()["visits"][0]
    assert {key: visit[key] for key in keys} == keys


@pytest.mark.parametrize(
    ("cells", "keys"),
    [
        ({"Shift Time": "08:00-16:00"}, {"shift": [480, 960]}),
        ({"Work start": "8:00", "End of shift": "16:00"}, {"shift": [480, 960]}),
        ({"Cost per mile (£)": "2"}, {"distance_cost": 2 / MILE}),
        ({"Mileage rate": "2"}, {"distance_cost": 2 / MILE}),
        ({"Distance cost": "2 per mile"}, {"distance_cost": 2 / MILE}),
        ({"Distance cost (per 100 km)": "30"}, {"distance_cost": 0.3}),
        ({"Cost (€/km)": "2"}, {"distance_cost": 2}),
        ({"Pay (£/h)": "30"}, {"duration_cost": 0.5}),
        ({"Cost per minute": "2"}, {"duration_cost": 2}),
        ({"Day rate": "90"}, {"fixed_cost": 90}),
        ({"maxmiles": "100"}, {"max_distance": 100 * MILE}),
        ({"Max miles (per route)": "100"}, {"max_distance": 100 * MILE}),
        ({"Max hours per day": "8"}, {"max_duration": 480}),
        ({"Speed (m/s)": "10"}, {"speed_factor": 36 / 60}),
        ({"Speed (miles per hour)": "30"}, {"speed_factor": MILE / 2}),
        ({"Speed factor (%)": "80"}, {"speed_factor": 0.8}),
        ({"Shift": "8:00-16:00", "Overtime": "30/h"}, {"overtime_cost": 0.5}),
        ({"Shift": "8:00-16:00", "Hourly overtime": "30"}, {"overtime_cost": 0.5}),
        ({"Shift": "8:00-16:00", "Wage": "20", "OT rate": "£30"}, {"overtime_cost": 0.5}),
        ({"Shift": "8:00-16:00", "Wage": "20", "OT rate": "3.0E+01"}, {"overtime_cost": 0.5}),
        ({"Shift": "8:00-16:00", "Wage": "20", "Overtime (per min)": "30"}, {"overtime_cost": 30}),
        ({"Shift": "8:00-16:00", "overtime cost": "30"}, {"overtime_cost": 30}),
    ],
)
def test_headings_of_vehicles(cells, keys):
    vehicle = sure(ON_EARTH, vehicles=van(cells)).to_dict()["vehicles"][0]
    assert {key: vehicle[key] for key in keys} == {key: pytest.approx(value) for key, value in keys.items()}


@pytest.mark.parametrize(
    ("visit", "vehicle"), [("Job no", "Technician"), ("Appointment", "Eng ID"), ("Patient", "Carer")]
)
def test_headings_of_ids(visit, vehicle):
    problem = sure(f"{visit},x,y\nJ-7,1,0\n", vehicles=f"{vehicle},x,y\n,-,-\nAnn,0,0\n")
    assert (problem.visits[0].id, problem.vehicles[0].id) == ("J-7", "Ann")


def test_a_likely_heading_yields_to_a_sure_one_and_to_its_cells():
    text = "Job no,Name,x,y,window,Appointment,Customer start\n7,A,1,0,9:00-12:00,10:00,long ago\n"
    problem, doubts = read(text, depot=(0, 0))
    assert (problem.visits[0].id, tuple(problem.visits[0].window)) == ("A", (540, 720))
    assert "'Appointment' was ignored" in doubts and "Customer start" not in doubts


def test_one_faulty_cell_under_a_likely_heading_is_refused():
    with pytest.raises(InputError, match="line 4: column 'Qty needed': found '#REF!'"):
        read("id,x,y,Qty needed\nA,1,0,2\nB,2,0,3\nC,3,0,#REF!\n", depot=(0, 0), capacity=9)


def test_the_unit_of_a_flat_map():
    text = "id,Easting (m),Northing (km),window\ndepot,0,0,\nA,3000,4,9:00-12:00\n"
    problem, doubts = read(text, vehicles=van({"Max km": 20, "Cost per km": 2}), speed=30)
    vehicle = problem.vehicles[0]
    assert problem.travel.trip(vehicle.start, problem.visits[0].location) == pytest.approx((5000, 10))
    assert (vehicle.max_distance, vehicle.distance_cost) == (20_000, 0.002) and "read as km/h" in doubts
    in_miles = sure(ONE_STOP.replace("x,y", "x (miles),y (miles)"), vehicles=van({"Speed (mph)": 30, "Max miles": 50}))
    assert (in_miles.vehicles[0].speed_factor, in_miles.vehicles[0].max_distance) == (0.5, 50)


def test_amounts_that_are_per_something():
    assert sure(ONE_STOP, vehicles=van({"Cost per 100 km": 30})).vehicles[0].distance_cost == 0.3
    assert "not counted per pallet" in read(stops({"Service (min/pallet)": 2}))[1]


def test_the_order_of_day_and_month():
    text = "id,x,y,Earliest (MM/DD/YYYY),Latest\nA,1,0,01/02/2027 8:00,02/02/2027 9:00\n"
    assert tuple(read(text, depot=(0, 0))[0].visits[0].window) == (480, 31 * 1440 + 540)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"Overtime rate": "30"}, "30 in 'Overtime rate' was read as a cost per hour"),
        ({"Wage": "20", "Overtime rate": "1.5"}, "a multiple of the wage"),
        ({"Overtime (hours)": "2"}, "'Overtime (hours)' was ignored"),
        ({"Overtime": "yes"}, "looks like a constraint"),
        ({"Wage (per week)": "600"}, "not counted per week"),
        ({"Max hours (per week)": "20"}, "not counted per week"),
        ({"Fixed cost (per hour)": "20"}, "not counted per hour"),
        ({"Speed (mph)": "30", "Max miles": "50"}, "taken for km"),
        ({"Days": "Mon-Fri"}, "the day of the visits is not known"),
        ({"Availability": "Mon-Fri"}, "the day of the visits is not known"),
        ({"Vehicle weight": "3500"}, "'Vehicle weight' was ignored"),
        ({"Fuel per km": "0.1"}, "'Fuel per km' was ignored"),
        ({"Tail lift": "yes"}, "looks like a constraint"),
        ({"Saturday": "x"}, "a plan is for one day"),
    ],
)
def test_doubts_about_vehicles(cells, words):
    assert words in read(ONE_STOP, vehicles=van({"Shift": "8:00-16:00"} | cells))[1]


@pytest.mark.parametrize(
    ("heading", "cell", "advised"),
    [
        ("Lastest", "9:00", "latest"),
        ("Gate closes at", "9:00", "latest"),
        ("Brutto", "12 kg", "demand"),
        ("Height", "3", None),
        ("Price", "3", None),
        ("Rating", "4", None),
        ("Called", "9:00", None),
        ("Lunch closure", "12:00-13:00", None),
        ("Drive", "20 min", None),
        ("State", "Ohio", None),
        ("Time", "9:00", None),
    ],
)
def test_a_field_is_advised_only_if_it_is_likely(heading, cell, advised):
    fields = set(re.findall('--column ".*?=(.*?)"', read(stops({heading: cell}))[1])) - {"ignore", "FIELD"}
    assert fields == {advised} - {None}


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("Priority", "high", "skip cost"),
        ("Technician", "Bob", "skills"),
        ("Wer", "van", "skills"),
        ("Gender pref", "F", "skills"),
        ("Area", "North", '"Area=skills"'),
        ("Wann", "Tue, Thu", "one day"),
        ("Follows", "B", "--dependencies"),
        ("Double up", "yes", "--dependencies"),
        ("Small van only", "yes", "skills"),
        ("Shift", "morning", "FIELD"),
        ("Appointment", "AM", "FIELD"),
    ],
)
def test_an_ignored_constraint_draws_a_warning(heading, cell, words):
    text, fleet = stops({heading: cell}) + "B,5,0,\n", van({"Area": "North"})
    doubts = read(text, vehicles=fleet)[1]
    assert f"{heading!r} was ignored, though it looks like a constraint" in doubts and words in doubts
    assert sure(text, vehicles=fleet, columns={heading: "ignore"}).visits[0].extra[heading] == cell


def test_columns_for_people_draw_none():
    cells = {"Address": "1 Mill Rd", "Driver notes": "must ring", "Town": "Ely", "Phone": "0123", "Contact": "Sun"}
    sure(stops(cells | {"Hazmat": "no", "Created": "9:00", "Order ref": "X1"}), vehicles=van({"Make": "Ford"}))


@pytest.mark.parametrize(
    ("heading", "date", "days", "works"),
    [
        ("Date", "2027-01-04", "Sat-Tue", True),
        ("Date", "2027-01-04", "Tues to Fri", False),
        ("Date", "2027-01-09", "weekdays", False),
        ("Date", "2027-01-09", "Weekends only", True),
        ("Date", "2027-01-06", "Mo, Mi, Fr", True),
        ("Date", "2027-01-04", "Mondays", True),
        ("Date", "Mon 4th Jan 2027", "Tue-Fri", False),
        ("Date", "January 4, 2027", "Mon", True),
        ("Day", "Thursday", "M-W", False),
        ("Date", "18/01/2027", "Tue/Thu", False),
        ("Date (DD/MM/YYYY)", "04/01/2027", "Thu", False),
        ("Date", "2027-01-04", "2027-01-05; 2027-01-06", False),
        ("Date", "04/01/2027", "04/01/2027", True),
        ("Earliest", "2027-01-04 9:00", "Tue", False),
        ("Date", "04/01/2027", "Thu", None),
        ("Date", "2027-01-04", "not Mon", None),
    ],
)
def test_working_days(heading, date, days, works):
    problem, doubts = read(stops({heading: date}), vehicles=sheet(["Carer", "Days"], ["Ann", days], ["Bo", "daily"]))
    assert [vehicle.id for vehicle in problem.vehicles] == ["Ann", "Bo"][works is False :]
    assert ("'Days' was not obeyed" in doubts) == (works is None)


def test_a_day_on_which_nobody_works_is_refused():
    with pytest.raises(InputError, match="no vehicle works on '2027-01-04'"):
        read(stops({"Date": "2027-01-04"}), vehicles=van({"Days": "Sun"}))


def test_assigned_depots():
    fleet = "vehicle_id,assigned_depot\nn,Depot North\ns,depot south\n"
    text = "id,x,y,assigned_depot\nDepot North,0,10,\nDepot South,0,-10,\nA,0,9,Depot South\nB,0,8,\n"
    problem = sure(text, vehicles=fleet)
    assert [vehicle.start for vehicle in problem.vehicles] == [(0, 10), (0, -10)]
    plan = solved(problem)
    assert ([route.vehicle for route in plan.routes], plan.cost) == (["s"], 38)
    matrix = "time,Depot North,Depot South,A\nDepot North,0,5,1\nDepot South,5,0,4\nA,1,4,0\n"
    assert [each.start for each in sure("id,service\nA,1\n", vehicles=fleet, matrix=matrix).vehicles] == [0, 1]
    assert "is not known" in read(ONE_STOP, vehicles=fleet)[1]
    assert "no vehicle has the depot" in read("id,x,y,assigned_depot\nA,1,0,N\nB,2,0,S\n", depot=(0, 0))[1]


def test_a_frame_from_a_1904_workbook():
    pandas = pytest.importorskip("pandas")
    problem, _ = read_with_doubts(pandas.read_excel(FILES / "morning1904.xlsx"), depot=(0, 0))
    assert tuple(problem.visits[1].window) == (31 * 60, 33 * 60)
    late = [datetime.time(8), datetime.datetime(1900, 1, 2, 1)]
    problem, _ = read_with_doubts(pandas.DataFrame({"x": [1, 2], "y": [0, 0], "earliest": late}), depot=(0, 0))
    assert problem.visits[1].window[0] == 49 * 60


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_long_sheet_is_refused_before_its_cells_are_read(monkeypatch, form):
    def write(count):
        rows = [["Monday"], ["id", "x", "y", "note"], ["depot", 0, 0, None], [None] * 4]
        rows += [[f"v{k}", k, 1, "two\nlines"] for k in range(count)] + [[None] * 4] * 200
        Path("day").write_bytes(workbook(Visits=rows) if form == "xlsx" else sheet(*rows).encode())

    monkeypatch.setattr(limits, "MAX_VISITS", 100)
    write(100)
    assert len(routesat.read("day").visits) == 100
    monkeypatch.setattr(tables, "table_in", None)
    monkeypatch.setattr(tables, "_grid", None)
    for count in (101, 500):
        write(count)
        with pytest.raises(InputError, match="more rows than the limit of 100;"):
            routesat.read("day")
