"""Shipments, pickups, breaks, reloads and profiles in sheets, against values worked out by hand."""

import re
from pathlib import Path

import pytest
from spreadsheets import read_with_doubts, workbook

import routesat

SQUARE = "{},depot,A,B,yard\ndepot,0,{n},{n},1\nA,{n},0,{n},1\nB,{n},{n},0,1\nyard,1,1,1,0\n"
PLAIN = "id,x,y,demand,window\nA,1,2,3,8:00-12:00\n"
RIDE = {"type": "shipment", "first": "o pickup", "then": "o delivery", "amount": 5}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, **options):
    """The problem as JSON, and its warnings. An option with several lines is the text of that file."""
    Path("day.csv").write_text(text, encoding="utf-8")
    for key, value in options.items():
        if isinstance(value, str) and "\n" in value:
            Path(f"{key}.csv").write_text(value, encoding="utf-8")
            options[key] = f"{key}.csv"
    problem, doubts = read_with_doubts("day.csv", **{"depot": "0,0", "capacity": 100} | options)
    return problem.to_dict(), doubts


def sure(text, **options):
    data, doubts = read(text, **options)
    assert doubts == ""
    return data


def van(headings, cells, visits=PLAIN, **options):
    return sure(visits, vehicles=f"Vehicle,{headings}\nvan,{cells}\n", **options)["vehicles"][0]


@pytest.mark.parametrize(
    ("headings", "cells", "capacity", "demand", "pickup"),
    [
        ("Demand,Pickup", "3,4", 9, 3, 4),
        ("Delivery,Pickup", "3,4", 9, 3, 4),
        ("Delivery qty,Pick-up qty", "3,4", 9, 3, 4),
        ("Weight (kg),Pickup (t)", "3,0.4", 9, 3, 400),
        ("Weight (kg),Volume (l),Pickup volume (m3),Pickup weight (kg)", "1,2,3,4", "9,9", [1, 2], [4, 3000]),
        ("Demand dry,Demand frozen,Pickup frozen", "1,2,3", "9,9", [1, 2], [0, 3]),
        ("Pallets,Collection (kg)", "1,2", "9 kg,9 pallets", [1, 0], [0, 2]),
        ("Returns", "2", 9, None, 2),
    ],
)
def test_a_pickup_joins_the_load_of_its_unit_or_name(headings, cells, capacity, demand, pickup):
    visit = sure(f"id,x,y,{headings}\nA,1,2,{cells}\n", capacity=capacity)["visits"][0]
    assert (visit.get("demand"), visit["pickup"]) == (demand, pickup)


@pytest.mark.parametrize(
    ("cell", "words"),
    [("9:30", "holds times"), ("0930", "times of day"), ("12 Mill Road", "not looked up"), ("yes", "was ignored")],
)
def test_a_bare_pickup_that_may_be_no_load_is_doubted(cell, words):
    assert words in read(f"id,x,y,demand,Pickup\nA,1,2,3,{cell}\n")[1]


def test_labels_stay_labels():
    text = "id,x,y,demand,Shipment,Type,Delivery notes,Delivery address,Pickup phone,Parking,Release date\n"
    data = sure(text + "A,1,2,3,S1,shop,ring,1 Mill Road,012345678,rear,2026-03-02\n")
    assert data["visits"][0].pop("extra")["Delivery address"] == "1 Mill Road"
    assert data["visits"] == [{"id": "A", "location": [1, 2], "demand": 3}] and not data.get("dependencies")


def test_release_and_setup():
    visit = sure("id,x,y,Goods ready,Parking time (s)\nA,1,2,1:30 PM,90\n")["visits"][0]
    assert (visit["release"], visit["setup"]) == (810, 1.5)


@pytest.mark.parametrize(
    "text",
    [
        "Order,Pickup x,Pickup y,Delivery x,Delivery y,Qty\no,1,2,3,4,5\n",
        "Order,from_x,from_y,to_x,to_y,Qty\no,1,2,3,4,5\n",
        "Order,PickupX,PickupY,x,y,Pickup quantity\no,1,2,3,4,5\n",
        "Order,Type,x,y,Qty\no,Pickup,1,2,5\no,Drop-off,3,4,5\n",
        "id,x,y,Demand,Shipment\no pickup,1,2,5,7\no delivery,3,4,-5,7\n",
        "id,x,y,Pickup,Delivery,Pair\no pickup,1,2,5,,7\no delivery,3,4,,5,7\n",
        "id,x,y,Qty,Pickup id\no pickup,1,2,,\no delivery,3,4,5,o pickup\n",
    ],
    ids=range(7),
)
def test_each_way_to_write_a_shipment(text):
    data = sure(text)
    assert data["visits"] == [{"id": "o pickup", "location": [1, 2]}, {"id": "o delivery", "location": [3, 4]}]
    assert data["dependencies"] == [RIDE]


@pytest.mark.parametrize(
    ("loads", "links"),
    [
        (("", ""), "Pickup,Delivery,Weight (t),Max ride\no pickup,o delivery,0.005,0:20\n"),
        (("5", "5"), "Type,First,Then,Max ride (min)\nshipment,o pickup,o delivery,20\n"),
    ],
)
def test_a_shipment_in_the_sheet_of_dependencies(loads, links):
    text = "id,x,y,Weight (kg)\no pickup,1,2,{}\no delivery,3,4,{}\nB,5,6,1\n".format(*loads)
    data = sure(text, dependencies=links)
    assert data["dependencies"] == [RIDE | {"max_ride": 20}]
    assert [visit.get("demand") for visit in data["visits"]] == [None, None, 1]


def test_the_courier_example():
    folder = Path(__file__).parents[2] / "examples/sheet/courier"
    problem = routesat.read(folder / "orders.csv", vehicles=folder / "fleet.csv")
    visits, (van, bike) = {visit.id: visit for visit in problem.visits}, problem.vehicles
    first, then = visits["Print run pickup"], visits["Print run delivery"]
    assert (first.location, first.window, first.service, first.setup) == ((0.075, 52.229), (600, 720), 15, 5)
    assert (then.location, then.window, then.service, then.demand) == ((0.119, 52.205), (780, 900), 10, ())
    assert [(rule.amount, rule.max_ride) for *_, rule in problem.shipments] == [((4,), 45), ((120,), None)]
    assert (visits["Empty kegs"].pickup, visits["Empty kegs"].window) == ((150,), (540, 900))
    assert (visits["Brewery malt"].demand, visits["Brewery malt"].release) == ((400,), 660)
    assert problem.choices[0][1].visits == ("Parcel to the house", "Parcel to the locker")
    assert (van.reloads.at, van.reloads.service, van.breaks[0].window) == (((0.14, 52.21),), 20, (690, 810))
    assert (bike.start, bike.end, bike.reloads, bike.duration_cost) == (None, (0.14, 52.21), None, 0.2)
    assert 60 * problem.travel.speed * bike.speed_factor == pytest.approx(15)


def test_the_ends_of_shipments_may_be_places_of_a_matrix():
    data = sure("Order,From,To,Qty\no,A,B,5\np,yard,b,1\n", matrix=SQUARE.format("min", n=2), depot=None)
    assert [visit["location"] for visit in data["visits"]] == [1, 2, 3, 2] and data["dependencies"][0] == RIDE


def test_a_round_of_collections():
    data = sure("id,Pickup x,Pickup y,Qty,Window\nA,1,2,5,8:00-9:00\n")
    assert data["visits"] == [{"id": "A", "location": [1, 2], "window": [480, 540], "pickup": 5}]


def test_a_speed_per_hour_puts_a_sheet_on_the_clock():
    assert van("Speed (km/h)", "30", "id,x,y,service\nA,1,2,15\n")["speed_factor"] == 0.5


def test_alternatives_share_one_skip_cost():
    data = sure("id,x,y,One of,Skip cost\nA,1,2,g,7\nB,2,2,G.,\nC,3,3,,4\n")
    assert data["dependencies"] == [{"type": "one_of", "visits": ["A", "B"], "skip_cost": 7}]
    assert [visit.get("skip_cost") for visit in data["visits"]] == [None, None, 4]


@pytest.mark.parametrize(
    ("headings", "cells", "breaks"),
    [
        ("Break", '"30,11:30-13:30"', [(30, [690, 810])]),
        ("Lunch", "45 min (12:00-14:00)", [(45, [720, 840])]),
        ("Lunch", "1 h 15 min between 12:00 and 14:00", [(75, [720, 840])]),
        ("Break", "0:30 at 12:00", [(30, [720, 720])]),
        ("Break", "12:00-12:30", [(30, [720, 720])]),
        ("Breaks", "15 9:00-10:00; 30 12:00-1:00 PM", [(15, [540, 600]), (30, [720, 780])]),
        ("Break (min),Break from,Break to", "30,11:30,13:30", [(30, [690, 810])]),
        ("Break start,Break end", "12:00,12:45", [(45, [720, 720])]),
        ("Break,Break 2 duration,Break 2 window", "10:00-10:15,30,12:00-14:00", [(15, [600, 600]), (30, [720, 840])]),
        ("Shift,Break", "22:00-06:00,30 01:00-03:00", [(30, [1500, 1620])]),
        ("Break,Count", "no,1", []),
    ],
)
def test_each_way_to_write_a_break(headings, cells, breaks):
    found = van(headings, cells, "id,x,y\nA,1,2\n").get("breaks", [])
    assert [(each["duration"], each["window"]) for each in found] == breaks


@pytest.mark.parametrize(
    ("headings", "cells", "keys"),
    [
        ("Cost per hour,Driving cost", "€30,12", {"duration_cost": 0.5, "driving_cost": 0.2}),
        ("Duration cost (per min),Driving cost", "2,6/h", {"duration_cost": 2, "driving_cost": 0.1}),
        ("Max driving,Speed factor", "4:30,80%", {"max_driving": 270, "speed_factor": 0.8}),
        ("Speed (mph)", "60", {"speed_factor": 1.609344}),
        ("Max trips,Reload time", "3,0:15", {"reloads": {"at": [[0, 0]], "service": 15, "max": 2}}),
        ("Reload x,Reload y", "5,6", {"reloads": {"at": [[5, 6]]}}),
        ("Open start", "yes", {"start": None, "end": [0, 0]}),
        ("Return to depot", "no", {"start": [0, 0], "end": None}),
    ],
)
def test_columns_of_vehicles(headings, cells, keys):
    found = van(headings, cells)
    assert {key: found[key] for key in keys} == keys


def test_options_fill_what_the_sheet_leaves_empty():
    options = {"breaks": ["30,11:30-13:30", (10, "15:00", "16:00")], "reloads": True, "reload_time": 5}
    options |= {"max_distance": 80, "max_driving": "4h", "max_visits": 9, "duration_cost": 30, "open_end": True}
    own, usual = sure(PLAIN, vehicles="Vehicle,Reloads,Break,Max km\na,no,no,20\nb,,,\n", **options)["vehicles"]
    assert own["max_distance"] == 20 and not own.keys() & {"reloads", "breaks"}
    assert [(each["duration"], each["window"]) for each in usual["breaks"]] == [(30, [690, 810]), (10, [900, 960])]
    assert [usual[key] for key in ("max_distance", "max_driving", "max_visits", "duration_cost")] == [80, 240, 9, 0.5]
    assert (usual["reloads"], usual["end"]) == ({"at": [[0, 0]], "service": 5}, None)


def test_routes_with_two_open_ends_need_no_depot():
    assert sure(PLAIN, depot=None, open_start=True, open_end=True)["vehicles"][0]["start"] is None


def test_a_row_may_be_a_place_to_reload():
    data = sure(PLAIN + "Yard,7,8,,\n", vehicles="Vehicle,Reload at\nvan,depot; yard\n")
    assert data["vehicles"][0]["reloads"] == {"at": [[0, 0], [7, 8]]} and len(data["visits"]) == 1


def test_a_profile_is_the_matrix_of_its_name():
    def rows(text):
        return [line.split(",") for line in text.splitlines()]

    fleet = rows("Vehicle,Profile,Reload at\nvan,,yard\ncargo,Bike,")
    matrices = {"Times": ("min", 2), "Distances": ("km", 3), "bike times": ("min", 9)}
    sheets = {title: rows(SQUARE.format(unit, n=n)) for title, (unit, n) in matrices.items()}
    Path("day.xlsx").write_bytes(workbook(Visits=rows("id,service\nA,1\nB,1"), Vehicles=fleet, **sheets))
    problem = routesat.read("day.xlsx")
    assert [problem.travel_of(vehicle).trip(0, 1) for vehicle in problem.vehicles] == [(3, 2), (3, 9)]
    assert problem.vehicles[0].reloads.at == (3,)
    Path("m.csv").write_text(SQUARE.format("min", n=7))
    Path("n.csv").write_text(SQUARE.format("min", n=4))
    problem = routesat.read("day.xlsx", matrix=["bike=m.csv", "n.csv"])
    assert [problem.travel_of(vehicle).trip(0, 1) for vehicle in problem.vehicles] == [(4, 4), (7, 7)]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("id,x,y,Qty,Shipment\nA,1,2,3,s\nB,2,2,3,s\n", {}, "were not tied"),
        ("id,x,y,Qty,Type\nA,1,2,3,pickup\nB,2,2,3,delivery\n", {}, '--column "Type=stop type"'),
        ("id,Pickup x,Pickup y,x,y,Service\nA,1,2,3,4,5\n", {}, "counts at both ends"),
        ("id,Pickup x,Pickup y,x,y,Pickup time\nA,1,2,3,4,9:00\n", {}, '"Pickup time=pickup earliest"'),
        (PLAIN, {"breaks": "11:30-13:30"}, "lasting all that time"),
        (PLAIN, {"max_driving": 4}, "read as hours"),
        (PLAIN, {"vehicles": "Vehicle,Profile\nv,bike\n"}, "has no matrix"),
    ],
    ids=range(7),
)
def test_the_doubt_is_named(text, options, words):
    assert words in read(text, **options)[1]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("id,x,y,Qty,Type,Pair\nA,1,2,3,P,s\nB,2,2,4,D,s\n", {}, "line 3: the amount of 'B' differs"),
        ("id,x,y,Type,Pair\nA,1,2,P,s\nB,2,2,D,s\nC,3,3,P,t\n", {}, "line 4: the shipment 't' has 1 of its 2 rows"),
        ("id,x,y,Pickup id\nA,1,2,\nB,2,2,A\nC,3,3,A\n", {}, "a visit may be in one shipment"),
        ("id,Pickup x,Pickup y,x,y\nA,1,,3,4\n", {}, "line 2: pickup y is empty"),
        ("id,x,y,Qty,Type\nA,1,2,3,pickup\nA,1,2,3,delivery\n", {}, "'A' is repeated"),
        (PLAIN, {"breaks": "30"}, "--break '30': give a duration and when it may start"),
        (PLAIN, {"breaks": "30,18:00-19:00", "shift": "8:00,12:00"}, "outside the shift"),
        (PLAIN, {"max_distance": "far"}, "--max-distance 'far'"),
        (PLAIN, {"vehicles": "Vehicle,Reload at\nv,yard\n"}, "line 2: there is no place 'yard'"),
        (PLAIN, {"vehicles": "Vehicle,Profile\nv,bike\nw,bkie\n", "matrix": SQUARE.format("bike min", n=1)}, "'bkie'"),
    ],
    ids=range(10),
)
def test_a_refusal_names_the_cause(text, options, words):
    with pytest.raises(routesat.InputError, match=re.escape(words)):
        read(text, **options)
