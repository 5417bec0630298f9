"""A DataFrame reads as the sheet that it came from, whatever types pandas gave its columns."""

import datetime
import subprocess
import sys
import warnings

import numpy as np
import pytest
from paths import ROOT

import routesat

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error::routesat.InputWarning")
SHEETS = {name: ROOT / "examples" / "sheet" / f"{name}.csv" for name in ("visits", "vehicles", "dependencies")}


def content(problem):
    return problem.to_dict() | {"name": ""}


def visits(**columns):
    return pd.DataFrame({"id": ["a", "b"], "x": [3, 6], "y": [4, 8]} | columns)


def read(frame, **options):
    return routesat.read(frame, depot=(0, 0), **options)


@pytest.mark.parametrize(
    "retyped",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype("category"),
        lambda frame: frame.astype(object),
        lambda frame: frame.astype(dict.fromkeys(frame.select_dtypes(float), "float32")),
        lambda frame: frame.set_index(frame.columns[0]),
        lambda frame: frame.set_index(frame.columns[0], drop=False),
        lambda frame: frame.set_index(list(frame.columns[:2])),
        lambda frame: frame.set_axis([7] * len(frame)),
    ],
)
def test_frames_read_as_their_files(retyped):
    frames = {name: retyped(pd.read_csv(path)) for name, path in SHEETS.items()}
    files = routesat.read(SHEETS["visits"], vehicles=SHEETS["vehicles"], dependencies=SHEETS["dependencies"], speed=25)
    assert content(routesat.read(frames, speed=25)) == content(files)
    assert content(routesat.read(frames.pop("visits"), **frames, speed=25)) == content(files)


def test_ids_stay_whole_in_a_column_with_gaps():
    links = pd.DataFrame({"type": ["sync"], "first": [1.0], "then": pd.array([2**60 + 1], "Int64")})
    problem = read(visits(id=[1, 2**60 + 1], demand=[np.nan, 2.0]), dependencies=links, capacity=np.array([5]))
    assert problem.dependencies[0].visits == ("1", str(2**60 + 1)) == tuple(problem.positions)


def test_an_unnamed_index_of_text_gives_the_ids():
    assert list(read(visits().set_index("id").rename_axis(None)).positions) == ["a", "b"]


@pytest.mark.parametrize(
    "times",
    [
        [datetime.time(1, 30), None],
        pd.to_timedelta(["1:30:00", None]),
        pd.to_datetime(["1:30", None], format="%H:%M"),
        pd.to_datetime(["2026-03-02 01:30", None]),
        pd.to_datetime(["2026-03-02 01:30", None]).tz_localize("Asia/Kolkata"),
    ],
)
def test_times_are_on_the_clock(times):
    problem = read(visits(earliest=times, service=pd.to_timedelta(["90s", None])), max_duration=pd.Timedelta("8h"))
    assert [(visit.window[0], visit.service) for visit in problem.visits] == [(90, 1.5), (0, 0)]
    assert problem.clock and problem.vehicles[0].max_duration == 480


def test_a_shift_of_timestamps_keeps_its_dates():
    shift = pd.to_datetime(["2026-03-02 07:00", "2026-03-03 12:00"])
    with pytest.warns(routesat.InputWarning, match="2 dates"):
        problem = read(visits(earliest=pd.Timestamp("2026-03-03 08:00")), shift=shift)
    assert (problem.vehicles[0].shift, problem.visits[0].window[0]) == ((420, 2160), 1920)


def test_two_time_zones_are_refused():
    stamps = pd.to_datetime(["2026-03-02 08:00"] * 2)
    with pytest.raises(routesat.InputError, match="different time zones"):
        read(visits(earliest=stamps.tz_localize("UTC"), latest=stamps.tz_localize("America/Lima")))


def test_cells_may_hold_lists():
    problem = read(visits(skills=[["gas", "lift"], []], window=[("8:00", datetime.time(9)), (None, "10:00")]))
    assert [(v.skills, v.window) for v in problem.visits] == [(("gas", "lift"), (480, 540)), ((), (0, 600))]


def test_a_warning_is_the_file_s(tmp_path):
    frame, told = visits(earliest=["8:00", "1:00"]), []
    frame.to_csv(tmp_path / "day.csv", index=False)
    for given in (frame, tmp_path / "day.csv"):
        with warnings.catch_warnings(record=True, action="always") as caught:
            read(given)
        told.append([(str(each.message).split(": ", 1)[1], each.filename) for each in caught])
    assert told[0] == told[1] != []


def test_an_error_names_the_row_and_its_label():
    with pytest.raises(routesat.InputError, match=r"the frame of visits, row 2 \(index 40\): column 'demand'"):
        read(visits(demand=[1, "many"]).set_axis([30, 40]))


@pytest.mark.parametrize("ids", [["depot", "a", "b"], [0, 1, 2]])
@pytest.mark.parametrize("form", ["square", "column", "legs", "pivot", "timedeltas", "titled"])
def test_a_matrix(ids, form):
    minutes = [[0, 1, 2], [2, 0, 1.5], [1, np.inf, 0]]
    square = pd.DataFrame(minutes, index=ids, columns=ids)
    legs = square.rename_axis(index="from", columns="to").stack().rename("time (min)").reset_index()
    matrix = {
        "square": square,
        "column": square.reset_index(names="time (min)"),
        "legs": legs,
        "pivot": legs.pivot(index="from", columns="to", values="time (min)"),
        "timedeltas": square.map(lambda m: "-" if m == np.inf else pd.Timedelta(minutes=m)),
        "titled": {"time (s)": square * 60, "distance (km)": square},
    }[form]
    problem = routesat.read(pd.DataFrame({"id": ids[1:], "service": 0}), matrix=matrix)
    rows = [problem.vehicles[0].start, *(visit.location for visit in problem.visits)]
    assert problem.travel.duration[np.ix_(rows, rows)].tolist() == minutes


def test_delays():
    problem = read(visits(), delays=pd.DataFrame({"chance": [0.25, 0.75], "fixed": [10, None]}))
    assert [(each.chance, each.fixed) for each in problem.disruption.scenarios] == [(0.25, 10), (0.75, 0)]


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (pd.DataFrame(), {}, "found no header of visits"),
        (visits().iloc[:0], {}, "there are no visits"),
        (visits()["x"], {}, "not a Series"),
        ({"visits": []}, {}, "Problem.from_dict"),
        (visits(), {"matrix": np.eye(3)}, "matrix: found a ndarray"),
        (visits(), {"matrix": visits()}, "found no matrix"),
        (visits(), {"vehicles": pd.DataFrame({"colour": ["red"]})}, "found no header of vehicles"),
    ],
)
def test_what_is_no_sheet_is_named(given, options, message):
    with pytest.raises(routesat.InputError, match=message):
        read(given, **options)


def test_files_are_read_without_pandas():
    code = "import sys, routesat; sys.modules['pandas'] = None; routesat.read(sys.argv[1], vehicles=sys.argv[2])"
    subprocess.run([sys.executable, "-P", "-c", code, SHEETS["visits"], SHEETS["vehicles"]], check=True)
