"""Other ways to write times, loads, places and travel, against values worked out by hand."""

import re
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from spreadsheets import read_with_doubts

import routesat

SQUARE = "{},Depot,A,B\nDepot,0,60,120\nB,120,30,0\nA,60,0,90\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sheet(headings, *rows):
    return f"Name,Lat,Lon,{headings}\n" + "".join(f"{'ABCD'[k]},52.2{k},0.12,{row}\n" for k, row in enumerate(rows))


def read(text, **options):
    """The problem as JSON, and its warnings. `vehicles` and `matrix` are the text of those files."""
    Path("day.csv").write_text(text, encoding="utf-8")
    for key, name in (("vehicles", "v.csv"), ("matrix", "m.csv")):
        if key in options:
            Path(name).write_text(options[key], encoding="utf-8")
            options[key] = name
    given = {"depot": "0.14,52.21"} | ({} if "vehicles" in options else {"capacity": "none"})
    problem, doubts = read_with_doubts("day.csv", **given | options)
    return problem.to_dict(), doubts


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        ("11:00-1:00 PM", [660, 780]),
        ("9-11am", [540, 660]),
        ("10:00-12:00 PM", [600, 720]),
        ("1 PM-3", [780, 900]),
        ("9am-1:30", [540, 810]),
        ("10:00 PM-2:00 AM", [1320, 1560]),
        ("0930-1100", [570, 660]),
        ("8.00-12.00 Uhr", [480, 720]),
        ("between 14:00 and midnight", [840, 1440]),
        ("after 14h", [840, None]),
        ("2026-03-02T08:00+01:00 - 2026-03-02T12:00+01:00", [480, 720]),
    ],
)
def test_a_window_is_read_without_doubt(cell, window):
    data, doubts = read(sheet("Window", cell))
    assert (data["visits"][0]["window"], doubts) == (window, "")


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [
        ("Service (mm:ss)", "10:30", 10.5),
        ("Service (hh:mm:ss)", "1:30", 90),
        ("Service time in hours", "1.5", 90),
        ("Service \uff08h\uff09", "2", 120),
        ("service_sec", "90", 1.5),
        ("Service (h)", "20 min", 20),
    ],
)
def test_a_duration_has_its_unit(heading, cell, minutes):
    data, doubts = read(sheet(heading, cell))
    assert (data["visits"][0]["service"], doubts) == (minutes, "")


def test_dates_that_differ_are_different_days():
    data, doubts = read(sheet("From,To", "28/02/2026 8:00,28/02/2026 9:00", "01/03/2026 8:00,01/03/2026 9:00"))
    assert [visit["window"] for visit in data["visits"]] == [[480, 540], [1920, 1980]]
    assert "2 dates" in doubts


@pytest.mark.parametrize(
    ("loads", "limits", "capacity"),
    [
        (("Weight,Volume", "100,2"), "Volume,Weight\nv,10,1000", [1000, 10]),
        (("Pallets,Kg", "2,100"), "Max kg,Max pallets\nv,1000,8", [8, 1000]),
        (("Demand frozen,Demand dry", "2,100"), "Capacity dry,Capacity frozen\nv,1000,8", [8, 1000]),
        (("Weight (kg),Volume (l)", "100,200"), "Capacity (m³),Capacity (t)\nv,6,1", [1000, 6000]),
        (("Demand 1,Demand 2", "100,2"), "Capacity 2,Capacity 1\nv,6,1000", [1000, 6]),
        (("Weight (kg),Volume (m3)", "100,2"), "Capacity 2,Capacity 1\nv,6,1000", [1000, 6]),
        (("demandkg", "100"), "capacitykg\nv,500", 500),
        (("Weight", "300 kg"), "Payload\nv,3.5 t", 3500),
    ],
)
def test_loads_pair_by_unit_or_name(loads, limits, capacity):
    assert read(sheet(*loads), vehicles=f"Vehicle,{limits}\n")[0]["vehicles"][0]["capacity"] == capacity


def test_a_typed_capacity_may_name_its_units():
    data, _ = read(sheet("Weight (kg),Volume (m3)", "100,2"), capacity="6 m3,1.2 t")
    assert data["vehicles"][0]["capacity"] == [1200, 6]


def test_a_cost_per_mile_is_converted_only_on_earth():
    fleet = "Vehicle,Cost per mile\nv,1.609344\n"
    assert read(sheet("Note", ""), vehicles=fleet)[0]["vehicles"][0].get("distance_cost", 1) == 1
    assert read("id,x,y\na,1,2\n", vehicles=fleet)[0]["vehicles"][0]["distance_cost"] == 1.609344


@pytest.mark.parametrize("cell", ['"52.2,0.125"', "52.2 0.125", "POINT(0.125 52.2)", "52°12'N 0°7.5'E"])
@pytest.mark.parametrize("heading", ["Location", "GPS"])
def test_both_coordinates_in_one_cell(heading, cell):
    assert read(f"Name,{heading}\nA,{cell}\n")[0]["visits"][0]["location"] == pytest.approx([0.125, 52.2])


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (sheet("From,To", "1:00,3:00 PM"), {}, "'1:00' in 'From' was read as morning"),
        (sheet("Window", "9:00-11:00", "4:00-6:30"), {}, "'4:00' in 'Window' was read as morning"),
        (sheet("From,To", "900,1200"), {}, "read as plain numbers"),
        (sheet("From,To", "46083.33,46083.5"), {}, "count of days"),
        (sheet("Service (h)", "1.30", "0.45"), {}, "decimal hours"),
        (sheet("Service (min)", "10:30"), {}, "service (mm:ss)"),
        (sheet("Service,From", "900,8:00"), {}, "service (s)"),
        (sheet("Service,From", "0.0104166667,8:00"), {}, "service (days)"),
        (sheet("Weight (kg)", "800"), {"capacity": 1.2}, "if their units differ"),
        (sheet("Od,Do", "8:00,9:00"), {}, '--column "Do=latest"'),
        (sheet("Hmotnost", "20 kg"), {}, '--column "Hmotnost=demand"'),
        (sheet("Skills", "Gas"), {"vehicles": "Vehicle,Skills\nv,gas\n"}, "count as two"),
        (sheet("Type", "depot", "customer"), {}, "names a depot"),
        (sheet("From", "8:00", "9:00"), {"matrix": SQUARE.format("")}, "travel times in minutes"),
    ],
    ids=range(14),
)
def test_a_doubt_is_named(text, options, words):
    assert words in read(text, **options)[1]


def test_labels_and_notes_raise_no_doubt():
    assert read(sheet("Window,Phone,Postcode,Floor,Notes", "4:00-14:00,012345,12345,2,ring twice"))[1] == ""


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (sheet("Window", "9-5"), {}, "17:00 for the afternoon"),
        (sheet("From", "Mon 8:00"), {}, "give a time such as"),
        (sheet("Weight (kg)", "1"), {"vehicles": "Vehicle,Capacity (m3)\nv,6\n"}, "no capacity has the unit"),
        ('Name,Qty,Pin\nA,1,"52.2, 0.12"\n', {}, '--column "Pin=lat lon"'),
        (sheet("Qty", "1"), {"columns": {"Qty": "demnd"}}, "demand"),
        (sheet("Qty", "1"), {"columns": {"Qtty": "demand"}}, "no sheet has this heading"),
        (sheet("Qty", "1", "1", "1"), {"matrix": SQUARE.format("min")}, "no row for 'C'"),
        (sheet("Qty", "1"), {"matrix": SQUARE.format("min").replace("90", "n/a")}, "from 'A' to 'B': found 'n/a'"),
        (sheet("Qty", "1"), {"matrix": SQUARE.format("min").replace("\nB", "\nBee")}, "'B' is only an origin or"),
    ],
    ids=range(9),
)
def test_a_refusal_names_the_cause(text, options, words):
    with pytest.raises(routesat.InputError, match=re.escape(words)):
        read(text, **options)


def test_columns_settle_headings_in_any_language():
    columns = {"名前": "id", "緯度": "lat", "経度": "lon", "重量": "demand (t)"}
    data, doubts = read("名前,緯度,経度,重量\nA,52.2,0.12,3\n", columns=columns, capacity="5000 kg")
    assert data["visits"] == [{"id": "A", "location": [0.12, 52.2], "demand": 3}]
    assert (data["vehicles"][0]["capacity"], doubts) == (5, "")


def test_a_matrix_is_matched_by_id_and_needs_no_coordinates():
    data, _ = read(
        "Name,Qty\nB,1\nA,2\nTotal,3\n", matrix=SQUARE.format("time (s)").replace("Depot", "DEPOT", 1), depot=None
    )
    b, a = (visit["location"] for visit in data["visits"])
    times, depot = data["travel"]["distance"], data["vehicles"][0]["start"]
    assert [times[depot][a], times[depot][b], times[a][b], times[b][a]] == [1, 2, 1.5, 0.5]


def test_legs_give_times_and_distances():
    legs = "From,To,Time (s),Distance (m)\nDepot,A,60,500\nDepot,Total,120,900\nA,Total,-,-\n"
    travel = read("Name,Qty\nA,1\nTotal,3\n", matrix=legs, depot=None)[0]["travel"]
    assert travel["distance"] == [[0, 0.5, 0.9], [0.5, 0, None], [0.9, None, 0]]
    assert travel["duration"] == [[0, 1, 2], [1, 0, None], [2, None, 0]]


def test_a_merged_load_may_be_a_total():
    book = openpyxl.Workbook()
    for row in (["id", "x", "y", "demand"], ["a", 1, 2, 6], ["b", 3, 4]):
        book.active.append(row)
    book.active.merge_cells("D2:D3")
    book.save("day.xlsx")
    with pytest.warns(routesat.InputWarning, match="counts again in row 3"):
        routesat.read("day.xlsx", depot=(0, 0), capacity=20)


def test_a_doubt_survives_quiet_and_stands_in_the_report():
    Path("day.csv").write_text(sheet("Od,Lastest", "8:00,12:00", "9:00,14:00"))
    Path("m.csv").write_text(SQUARE.format("min"))
    options = [
        "day.csv",
        "--matrix",
        "m.csv",
        "--column",
        "Od=earliest",
        "-q",
        "--iterations",
        "20",
        "--workers",
        "1",
        "--report",
        "day.html",
    ]
    done = subprocess.run([sys.executable, "-m", "routesat.cli", "solve", *options], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("warning") == 1 and "did you mean 'latest'" in done.stderr
    assert "Lastest=latest" in Path("day.html").read_text(encoding="utf-8")
