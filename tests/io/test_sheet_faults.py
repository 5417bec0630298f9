"""Ordinary sheets that are easy to misread: each is read right, or the doubt is named."""

import re

import pytest
from paths import ROOT
from spreadsheets import read_with_doubts

import routesat

FAULTS = ROOT / "tests" / "data" / "faults" / "sheets"


def read(name, **more):
    """The problem and its warnings. A sheet of vehicles or dependencies is named after that of visits."""
    path = FAULTS / name
    sides = {kind: path.with_suffix(f".{kind}.csv") for kind in ("vehicles", "dependencies")}
    options = {kind: side for kind, side in sides.items() if side.exists()}
    options |= {} if "vehicles" in options else {"depot": "0.14,52.21", "capacity": 5000}
    return read_with_doubts(path, speed=30, **options | more)


VISITS = {
    "window-1-3pm.csv": {"window": [[780, 900], [540, 660]]},
    "dot-times.csv": {"window": [[570, 660], [825, 915]], "service": [15, 20]},
    "xl-dot-times.xlsx": {"window": [[570, 660]]},
    "whole-hours.csv": {"window": [[480, 720], [780, 1020]]},
    "xl-fractions.xlsx": {"window": [[480, 720]]},
    "service-hrs-dot.csv": {"service": [90, 30]},
    "latest-midnight.csv": {"window": [[1080, 1200], [0, 1440]]},
    "xl-merged.xlsx": {"window": [[480, 720], [480, 720]]},
    "delivery-window.csv": {"window": [[480, 720], [540, 600]], "service": [15, 20], "demand": [4, 5]},
    "french.csv": {"window": [[480, 720], [570, 660]], "service": [10, 15], "demand": [3, 2]},
    "german.csv": {"id": ["Müller", "B"], "window": [[480, 720], [540, 660]], "service": [10, 15], "demand": [3, 2]},
    "second-window.csv": {"windows": [[[480, 600], [840, 960]], None], "window": [None, [540, 600]]},
    "customer-called-total.csv": {"id": ["North", "South", "Total"]},
    "grand-total.csv": {"id": ["A", "B"]},
    "order-and-customer.csv": {"id": ["1001", "1002"]},
    "overnight.csv": {"window": [[1320, 1560], [1380, 1410]]},
    "datetime-overnight.csv": {"window": [[1320, 1560], [1260, 1380]]},
    "dur-1h30m.csv": {"service": [90, 75]},
    "thousands.csv": {"demand": [1200, 350]},
    "9h.csv": {"window": [[540, 720], [570, 840]]},
    "window-words.csv": {"window": [[0, 720], None]},
    "units-cells.csv": {"demand": [12, 3], "service": [15, 90]},
    "latlon-cell.csv": {"location": [[0.12, 52.2], [0.16, 52.23]]},
    "service-type.csv": {"service": [60, 30]},
    "short-rows.csv": {"demand": [1, 2]},
    "load-order2.csv": {"demand": [[800, 2], [900, 3]]},
}
VEHICLES = {
    "load-order2.csv": {"capacity": [[1200, 6]]},
    "kg-vs-tonnes.csv": {"capacity": [1200]},
    "vehicle-number.csv": {"id": ["101", "102"], "count": [None, None]},
    "max-duration-8.csv": {"max_duration": [480]},
    "max-weight.csv": {"capacity": [1000], "max_duration": [480]},
}
DOUBTS = {
    "xl-filtered.xlsx": "hidden rows are planned too: 3",
    "swapped.csv": 'swapped: give --column "Lat=longitude" --column "Lon=latitude"',
    "one-row-swapped.csv": r"'B' \(7,533 km, swapped\?\), 'D' \(5,806 km, at 0,0\)",
    "xy-degrees.csv": 'look like degrees.*--column "X=longitude"',
    "misspelt.csv": "did you mean 'latest'.*--column \"Lastest=latest\"",
    "max-duration-8.csv": "read as hours",
    "max-weight.csv": "break of 30 was ignored",
    "vehicle-number.csv": '--column "Number=count"',
    "service-type.csv": r'--column "Duration=service \(min\)"',
}
REFUSALS = {
    "xl-due-date.xlsx": "a time of day is needed",
    "due-date.csv": "a time of day is needed",
    "two-depots.csv": "line 4: a second depot",
    "date-column.csv": "holds 2 days",
    "matrix.csv": "this file as --matrix",
    "datetime-tz.csv": "different time zones",
    "swapped-us.csv": "the columns look swapped",
}


@pytest.mark.parametrize(("part", "name"), [*(("visits", n) for n in VISITS), *(("vehicles", n) for n in VEHICLES)])
def test_it_is_read_right(part, name):
    right, found = (VISITS if part == "visits" else VEHICLES)[name], read(name)[0].to_dict()[part]
    assert {key: [each.get(key) for each in found] for key in right} == right


@pytest.mark.parametrize("name", DOUBTS)
def test_the_doubt_is_named(name):
    assert re.search(DOUBTS[name], read(name)[1])


@pytest.mark.parametrize("name", REFUSALS)
def test_the_refusal_names_the_cause(name):
    with pytest.raises(routesat.InputError, match=REFUSALS[name]):
        read(name)


@pytest.mark.parametrize("name", ["misspelt.csv", "xy-degrees.csv", "swapped.csv", "service-type.csv"])
def test_the_option_that_a_doubt_suggests_settles_it(name):
    suggested = re.findall('--column "(.*?)"', read(name)[1].split("; if not")[0])
    assert suggested and read(name, columns=suggested)[1] == ""


def test_a_unit_of_time_makes_the_speed_hourly():
    assert read("speed-noclock.csv")[0].travel.speed == 0.5


def test_a_night_shift_takes_the_small_hours():
    assert [visit.window for visit in read("night-shift.csv", shift="21:00,30:00")[0].visits] == [
        (1320, 1380),
        (1500, 1560),
    ]


def test_before_means_that_the_first_has_ended():
    assert read("dep-after.csv")[0].to_dict()["dependencies"] == [
        {"type": "gap", "first": "A", "then": "B", "min": 0, "after": "end"}
    ]


def test_a_sheet_of_travel_times_is_used():
    assert read("xl-matrix.xlsx")[0].to_dict()["travel"]["distance"] == [[0, 55], [55, 0]]
