"""Workbooks that count their days from 1904, and rows that are high enough to print."""

import datetime
import textwrap

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

import routesat
from routesat._files import read_plan, write_plan
from routesat.io.sheets import tables
from routesat.model.itinerary import Itinerary, routes_of
from routesat.model.plan import Unserved

NOTE = (
    "Diabetic: check blood sugar before breakfast and write it in the red folder. "
    "Do not give any insulin if the reading is below 4; ring the office first."
)


def saved(path, epoch, rows, number_format="h:mm"):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for row in rows:
        book.active.append(row)
        for cell in book.active[book.active.max_row]:
            if isinstance(cell.value, float):
                cell.number_format = number_format
    book.save(path)
    return path


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
class TestEitherEpoch:
    def test_a_window_after_midnight_is_on_the_next_day(self, tmp_path, epoch):
        rows = [["id", "x", "y", "earliest", "latest"], ["a", 1, 1, 22 / 24, 23.5 / 24], ["b", 2, 1, 31 / 24, 33 / 24]]
        problem = routesat.read(saved(tmp_path / "day.xlsx", epoch, rows), depot=(0, 0), speed=30)
        assert [tuple(visit.window) for visit in problem.visits] == [(22 * 60, 23.5 * 60), (31 * 60, 33 * 60)]

    @pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm"])
    def test_hours_are_hours_and_dates_are_dates(self, tmp_path, epoch, number_format):
        row = [0.5, 25 / 24, 70.25, -1.5 / 24, datetime.datetime(2027, 1, 4, 8, 30)]
        data = saved(tmp_path / "day.xlsx", epoch, [row], number_format).read_bytes()
        (grid,) = tables.grids_of("day.xlsx", data).values()
        assert grid.rows == [(1, ["12:00:00", "25:00:00", "1686:00:00", "-1:30:00", "2027-01-04 08:30:00"])]

    def test_a_plan_reads_back(self, tmp_path, epoch):
        problem, path = written(tmp_path, "")
        book = openpyxl.load_workbook(path)
        book.epoch = epoch
        book.save(path)
        assert [route.visits for route in read_plan(path, problem).itineraries] == [(0, 1)]


def written(folder, note):
    visits = [{"id": name, "location": [0, 0], "extra": {"Notes": note if name != "b" else "Key"}} for name in "abc"]
    problem = routesat.Problem.from_dict({"clock": True, "vehicles": [{"id": "v", "start": [0, 0]}], "visits": visits})
    routes = routes_of(problem, [Itinerary(0, (0, 1), (480, 480, 1860, 1860))])
    plan = routesat.Plan("unknown", 0.0, routes, {}, unserved=(Unserved("c", "no room"),))
    write_plan(problem, plan, path := folder / "plan.xlsx")
    return problem, path


@pytest.mark.parametrize(
    ("note", "digits_a_character"),
    [(NOTE, 0.95), (NOTE.upper(), 1.1), (NOTE * 9, 0.95), ("one\ntwo\n\nfour", 1), ("0" * 200, 1), ("鍵" * 60, 2)],
    ids=["words", "capitals", "a page", "line ends", "one word", "wide characters"],
)
def test_every_sheet_gives_a_long_note_the_height_for_all_its_lines(tmp_path, note, digits_a_character):
    book = openpyxl.load_workbook(written(tmp_path, note)[1])
    cells = [cell for sheet in book for row in sheet for cell in row if cell.value == note]
    assert [cell.parent.title for cell in cells] == ["1 v", "Left out"]
    for cell in cells:
        fit = int(cell.parent.column_dimensions[cell.column_letter].width / digits_a_character)
        lines = sum(len(textwrap.wrap(part, fit)) or 1 for part in note.split("\n"))
        assert 14 * lines <= cell.parent.row_dimensions[cell.row].height <= min(409, 22 * lines)
    assert book["1 v"].row_dimensions[cells[0].row + 1].height is None
