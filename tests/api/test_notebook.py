"""What a notebook's user sees: a plan as a frame and as a figure, and a bar while it is sought."""

import csv
import dataclasses
import sys
from types import SimpleNamespace

import pytest
from fleet_day import PLAN, PROBLEM

import routesat
from routesat import _progress_bar
from routesat.io import plan_csv
from routesat.model.plan import Unserved

pd = pytest.importorskip("pandas")


def deliveries(**keys):
    model = routesat.Model()
    model.add_vehicle("van", start=[0, 0], capacity=9)
    model.add_visit("007", location=[3, 4], demand=2, extra=pd.Series({"phone": "0123", "floor": pd.NA}), **keys)
    model.add_visit("=b", location=[6, 8], demand=20, skip_cost=1, extra={"phone": 45})
    return model.problem()


def assert_is_the_csv(frame, problem, plan):
    header, *rows = csv.reader(plan_csv.write(problem, plan).splitlines())
    assert list(frame.columns) == header
    for row, texts in zip(frame.itertuples(index=False), rows, strict=True):
        for cell, text in zip(row, texts, strict=True):
            if pd.isna(cell):
                assert not text
            else:
                assert cell == (text.removeprefix("'") if isinstance(cell, str) else pytest.approx(float(text)))


@pytest.mark.parametrize("problem", [None, PROBLEM])
def test_the_frame_has_the_csv_s_rows(problem):
    plan = dataclasses.replace(PLAN, unserved=(Unserved("locker", "it is shut"),))
    frame = plan.to_frame(problem)
    assert_is_the_csv(frame, PROBLEM, plan)
    assert list(map(str, frame.dtypes[["route", "stop", "start", "load"]])) == ["Int64"] * 2 + ["float64"] * 2


@pytest.mark.parametrize("keys", [{}, {"pickup": 1}])
def test_text_stays_text_in_the_frame(keys):
    plan = routesat.solve(problem := deliveries(**keys), iterations=50, workers=1)
    assert_is_the_csv(plan.to_frame(), problem, plan)
    assert plan.to_frame()[["visit", "phone"]].values.tolist() == [["007", "0123"], ["=b", "45"]]


def test_an_empty_plan_has_the_columns():
    frame = routesat.Plan.from_dict({"routes": []}).to_frame()
    assert frame.empty and frame["start"].dtype == float


def test_without_pandas_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"\[pandas\]"):
        PLAN.to_frame()


def test_the_figure_has_each_route():
    lines = [list(zip(each.x, each.y, strict=True)) for each in routesat.plot(PROBLEM, PLAN).data]
    assert [(10, 0), (5, 0), (0, 0), (0, 10), (0, 20)] in lines and [(7, 7)] in lines


def test_a_plan_for_another_problem_is_not_drawn():
    with pytest.raises(routesat.InputError, match="no visit 'a'"):
        routesat.plot(deliveries(), PLAN)
    with pytest.raises(routesat.InputError, match="a Problem and a Plan"):
        routesat.plot(PLAN, PROBLEM)


@pytest.mark.parametrize(("kernel", "progress", "shows"), [(1, True, True), (1, False, False), (None, True, False)])
def test_the_bar_shows_only_in_a_notebook(monkeypatch, capsys, kernel, progress, shows):
    drawn = []

    def display(content, **_):
        drawn.append(content["text/html"])
        return SimpleNamespace(update=display)

    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=kernel)))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    monkeypatch.setattr(_progress_bar, "_PAUSE", 1e-9)
    routesat.solve(deliveries(), iterations=50, workers=1, progress=progress)
    assert (drawn[0].startswith("<progress value=") and drawn[-1] == "") if shows else not drawn
    assert not capsys.readouterr().out
