"""`Model` takes what a DataFrame holds, and builds the problem that plain numbers would."""

import copy
import datetime
import math
import pickle

import numpy as np
import pytest

import routesat

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error::routesat.InputWarning")


def van(**keys):
    model = routesat.Model(**keys)
    model.add_vehicle("van", start=0 if "distance" in keys.get("travel", {}) else [0, 0])
    return model


def visit(**keys):
    return routesat.Model().add_visit("a", location=[3, 4], **keys)


@pytest.mark.parametrize(
    "time",
    [
        "8:30",
        "8:30 AM",
        "2026-03-02T08:30:00+01:00",
        datetime.time(8, 30),
        datetime.datetime(2026, 3, 2, 8, 30),
        datetime.timedelta(hours=8.5),
        np.datetime64("2026-03-02T08:30", "ns"),
        np.timedelta64(510, "m"),
        np.float32(510),
        pd.Timestamp("2026-03-02 08:30", tz="Asia/Tokyo"),
        pd.to_datetime("8:30", format="%H:%M"),
    ],
)
def test_a_time_of_day(time):
    curve = {"type": "piecewise", "points": [(time, 1), ("9:00", 2)]}
    found = visit(window=(time, pd.NaT), release=time, start_cost=curve)
    assert (found.window, found.release) == ((510, math.inf), 510)
    assert found.start_cost.points == ((510, 1), (540, 2))


@pytest.mark.parametrize("length", ["0:45", "45 min", pd.Timedelta("45min"), np.timedelta64(2700, "s"), np.int8(45)])
def test_a_length_of_time(length):
    def built(length):
        model = routesat.Model(clock=True, disruption=None)
        rest = {"id": 1, "duration": length}
        model.add_vehicle(
            1,
            start=[0, 0],
            max_duration=length,
            max_driving=length,
            breaks=[rest],
            reloads={"at": [[0, 0]], "service": length},
        )
        for name in (1, 2):
            model.add_visit(
                name, location=[1, 1], service=length, setup=length, quote={"width": length, "tardiness_cost": 1}
            )
        model.add_gap(1, 2, min=length, max=length)
        model.add_shipment(1, 2, max_ride=length)
        return model.problem()

    assert built(length) == built(45)


@pytest.mark.parametrize(
    ("keys", "spans"),
    [
        ({"window": "8:00-12:00"}, [(480, 720)]),
        ({"window": "2-4 pm"}, [(840, 960)]),
        ({"window": ("22:00", "2:00")}, [(1320, 1560)]),
        ({"window": (pd.Timestamp("2026-03-02 22:00"), "2:00")}, [(1320, 1560)]),
        ({"window": pd.Series([5, None], dtype="Int64")}, [(5, math.inf)]),
        ({"windows": "8:00-9:00; after 14:00"}, [(480, 540), (840, math.inf)]),
        ({"windows": [(1, 2), (np.nan, np.nan)], "window": (np.nan, np.nan)}, [(1, 2)]),
        ({"windows": [(1, 2), (None, None)]}, [(0, math.inf)]),
        ({"windows": np.full((2, 2), np.nan)}, [(0, math.inf)]),
    ],
)
def test_windows(keys, spans):
    assert visit(**keys).spans == spans


@pytest.mark.parametrize("none", [np.nan, np.float32("nan"), pd.NA, pd.NaT])
def test_a_missing_value_is_a_key_left_out(none):
    assert visit(**dict.fromkeys(routesat.Visit.model_fields.keys() - {"id", "location"}, none)) == visit()
    add = routesat.Model().add_vehicle
    optional = dict.fromkeys(routesat.Vehicle.model_fields.keys() - {"id", "start"}, none)
    assert add("van", start=[1, 2], **optional) == add("van", start=[1, 2])
    assert visit(demand=[none, 2]).demand == (0, 2)


def test_rows_of_a_frame_with_numbers_for_ids():
    frame = pd.DataFrame({"id": [7, 8], "x": [3.5, 6], "y": [4, 8]})
    model = van(leg_costs={"pairs": [{"from": None, "to": np.int64(7), "cost": None}]})
    for _, row in frame.iterrows():  # which makes every value a float
        model.add_visit(row["id"], location=row[["x", "y"]], skills="gas; lift")
    model.add_same_vehicle(frame["id"])
    model.add_one_of(np.int64(7), 8, skip_cost=np.nan)
    problem = model.problem()
    assert [rule.visits for rule in problem.dependencies] == [("7", "8")] * 2
    assert (problem.visits[0].location, problem.visits[0].skills, problem.clock) == ((3.5, 4), ("gas", "lift"), False)


def test_times_count_from_the_first_day_in_whatever_order_they_come():
    model = van()
    model.add_visit("late", location=[0, 1], release=pd.Timestamp("2026-03-03 01:00"))
    model.add_visit("early", location=[0, 1], release=pd.Timestamp("2026-03-02 23:00"))
    with pytest.raises(routesat.InputError):
        model.add_visit("refused", location=[0, 1], release=pd.Timestamp("2026-01-01 10:00"), service=-1)
    assert [each.release for each in model.problem().visits] == [1500, 1380]
    assert model.problem().clock


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_of_a_model_goes_its_own_way(copied):
    twin = copied(model := van())
    twin.add_visit("a", location=[0, 1], release=pd.Timestamp("2026-03-02 08:00"))
    assert copied(twin).problem().visits[0].release == 480
    assert (twin.problem().clock, model.problem().clock) == (True, False)


SQUARE = np.array([[np.nan, 2], [np.nan, 0]])


@pytest.mark.parametrize(
    "duration",
    [
        SQUARE,
        SQUARE.tolist(),
        pd.DataFrame(SQUARE).convert_dtypes(),
        pd.DataFrame(SQUARE, index=["d", "a"], columns=["d", "a"])[["a", "d"]],
        pd.DataFrame(SQUARE).apply(pd.to_timedelta, unit="min"),
    ],
)
def test_a_matrix(duration):
    travel = van(travel={"distance": np.ones((2, 2), int), "duration": duration}).problem().travel
    assert travel.duration.tolist() == [[0, 2], [math.inf, 0]]


@pytest.mark.parametrize(("window", "minutes"), [("8:00-9:00", 10), (None, 5 / 30)])
def test_speed_is_that_of_read(window, minutes):
    model = van(speed=30)
    model.add_visit("a", location=[3, 4], window=window)
    read = routesat.read(pd.DataFrame({"id": ["a"], "x": 3, "y": 4, "window": window}), depot=(0, 0), speed=30)
    assert model.problem().travel.trip((0, 0), (3, 4)) == read.travel.trip((0, 0), (3, 4)) == (5, minutes)


def test_speed_drives_distances_that_have_no_times():
    far = [[0, 5], [5, 0]]
    profiles = {"same": {"distance": far}, "own": {"distance": far, "duration": far}}
    problem = van(travel={"distance": far}, profiles=profiles, speed=30, clock=True).problem()
    assert [each.trip(0, 1)[1] for each in (problem.travel, *problem.profiles.values())] == [10, 10, 5]


def test_the_speed_in_travel_stays_per_minute_and_says_so():
    with pytest.warns(routesat.InputWarning, match=r"per minute.*Model\(speed=30\)"):
        assert van(travel={"metric": "haversine", "speed": 30}, clock=True).problem().travel.speed == 30
    with pytest.raises(routesat.InputError, match="give only one"):
        van(travel={"speed": 2}, speed=30).problem()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"servce": np.nan}, "did you mean 'service'"),
        ({"service": "long"}, r"visits\[0\].service \(id 'a'\): found 'long'; give a duration"),
        ({"release": "8:75"}, "no time of day"),
        ({"release": datetime.date(2026, 3, 2)}, "a time of day is needed"),
        ({"release": "2026-03-02"}, "a time of day is needed"),
        ({"release": "2/3/2026 8:00"}, "as in 2026-03-02"),
        ({"window": ("14:00", "13:00")}, "before it opens"),
        ({"window": ("2026-03-02 08:00Z", "2026-03-02 12:00+01:00")}, "different time zones"),
        ({"service": pd.Timestamp("2026-03-02 08:00")}, "give a number"),
    ],
)
def test_a_wrong_value_is_named(keys, message):
    with pytest.raises(routesat.InputError, match=message):
        visit(**keys)


@pytest.mark.parametrize("keys", [{"id": 1}, {"service": math.nan}, {"window": ["8:00", "9:00"]}])
def test_the_json_form_stays_strict(keys):
    with pytest.raises(routesat.InputError):
        routesat.Visit.from_dict({"id": "a", "location": [0, 0]} | keys)
