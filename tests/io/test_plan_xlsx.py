"""The plan as a workbook, and the columns that travel with a visit into each output."""

import csv
import json
import pickle
from dataclasses import replace
from datetime import timedelta

import openpyxl
import pytest
from fleet_day import ITINERARIES, PLAN, PROBLEM

import routesat
from routesat._files import format_plan, read_plan, write_plan
from routesat.model.features import Features
from routesat.model.itinerary import Itinerary, routes_of
from routesat.model.plan import Unserved

SHEET = """id,x,y,earliest,Address,Phone,Notes,Route,Notes
depot,0,0,8:00,,,,,
007,3,4,9:00,"1 Mill Rd; rear",01223 000,=1+1,north,#N/A
=b,6,8,25:30,<b>2</b>,+44 20,,south,
c,9,9,9:00,Far Lane,0042,,,
"""
FIRST = {"Address": "1 Mill Rd; rear", "Phone": "01223 000", "Notes": "=1+1", "Route": "north"}
FIRST["Notes (column 9)"] = "#N/A"


@pytest.fixture
def day(tmp_path):
    (tmp_path / "day.csv").write_text(SHEET)
    problem = routesat.read(tmp_path / "day.csv")
    routes = routes_of(problem, [Itinerary(0, (0, 1), (480, 540.2, 1530, 1540))])
    return problem, routesat.Plan("unknown", 20.0, routes, {}, unserved=(Unserved("c", "no room"),))


def untimed(routes):
    return [(r.vehicle, r.visits, [x[:2] for x in r.reloads], [x[:2] for x in r.breaks]) for r in routes]


def edited(folder, edit, problem=PROBLEM, plan=PLAN, lenient=False):
    write_plan(problem, plan, path := folder / "plan.xlsx")
    edit(book := openpyxl.load_workbook(path))
    book.save(path)
    return read_plan(path, problem, lenient).itineraries


def test_unused_columns_are_text_in_the_json_and_no_feature(day):
    problem, plan = day
    assert problem.visits[0].extra == FIRST and not Features.of(problem).names
    again = routesat.Problem.from_dict(json.loads(json.dumps(problem.to_dict())))
    assert again == problem == pickle.loads(pickle.dumps(problem)) and hash(again) == hash(problem)
    data = json.loads(format_plan(problem, plan, "json"))
    assert data["routes"][0]["stops"][0]["extra"] == FIRST
    assert data["unserved"][0]["extra"] == {"Address": "Far Lane", "Phone": "0042"}
    assert routesat.Plan.from_dict(data).to_dict() == data


def test_a_model_takes_text_and_numbers():
    visit = routesat.Model().add_visit("a", location=(0, 0), extra={"floor": 3.0, "zip": "01", "x": float("nan")})
    assert visit.extra == {"floor": "3", "zip": "01"}
    with pytest.raises(TypeError):
        visit.extra["zip"] = "02"
    with pytest.raises(routesat.InputError, match="'tags': found"):
        routesat.Model().add_visit("a", location=(0, 0), extra={"tags": ["x"]})


def test_the_csv_has_them_and_still_reads_back(day, tmp_path):
    write_plan(*day, path := tmp_path / "plan.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["Phone"] for row in rows] == ["01223 000", "'+44 20", "0042"]
    assert (rows[0]["Notes"], rows[0]["extra Route"], rows[0]["route"]) == ("'=1+1", "north", "1")
    assert [route.visits for route in read_plan(path, day[0]).itineraries] == [(0, 1)]


def test_the_workbook_has_real_times_and_no_formula(day, tmp_path):
    write_plan(*day, path := tmp_path / "plan.xlsx")
    summary, driver, left = book = openpyxl.load_workbook(path)
    assert (summary.title, left.title) == ("Summary", "Left out")
    assert [cell.value for cell in driver[6]][:2] == [1, "007"]
    assert [cell.value for cell in driver[6]][5:] == list(FIRST.values())
    assert [driver["D6"].value, driver["D7"].value] == [timedelta(hours=9), timedelta(hours=25.5)]
    assert [cell.value for cell in left[2]][:4] == ["c", "not served: no room", "Far Lane", "0042"]
    assert not {cell.data_type for sheet in book for row in sheet for cell in row} & {"f", "e"}
    assert [route.visits for route in read_plan(path, day[0]).itineraries] == [(0, 1)]


def test_it_reads_back_with_reloads_and_breaks(tmp_path):
    assert untimed(edited(tmp_path, lambda book: None)) == untimed(ITINERARIES)
    assert edited(tmp_path, lambda book: None, plan=replace(PLAN, routes=())) == []


def test_any_id_reads_back(tmp_path):
    ids = ["=a", "'=a", "a\x0bb", "_x0041_", "A", " padded ", "two\nlines", "1.0", "1"]
    visits = [{"id": name, "location": [0, 0]} for name in ids]
    problem = routesat.Problem.from_dict({"vehicles": [{"id": "[a/b]?'" * 9, "start": [0, 0]}], "visits": visits})
    route = Itinerary(0, tuple(range(len(ids))), (0,) * (len(ids) + 2))
    write_plan(problem, replace(PLAN, routes=routes_of(problem, [route])), tmp_path / "plan.xlsx")
    assert untimed(read_plan(tmp_path / "plan.xlsx", problem).itineraries) == untimed([route])


def test_a_row_that_is_moved_to_another_sheet_changes_driver(tmp_path):
    def move(book):
        van, bike = book.worksheets[1:3]
        bike.append([cell.value for cell in van[6]][:5])
        van.delete_rows(6)

    assert [route.visits for route in edited(tmp_path, move)] == [(1, 2, 3), (4, 0)]


def test_numbers_that_disagree_with_the_rows_are_doubted(tmp_path):
    with pytest.warns(routesat.InputWarning, match="order of the rows counts"):
        assert edited(tmp_path, lambda book: book.worksheets[1].cell(6, 1, 9))[0].visits == (0, 1, 2, 3)


@pytest.mark.parametrize(
    ("row", "words"), [(1, "has no vehicle 'x'"), (5, "found no header"), (6, "'1 van', row 6: .* no visit 'x'")]
)
def test_a_wrong_cell_is_named(row, words, tmp_path):
    with pytest.raises(routesat.InputError, match=words):
        edited(tmp_path, lambda book: book.worksheets[1].cell(row, 2, "x"))
