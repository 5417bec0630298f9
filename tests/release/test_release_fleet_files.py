"""The files that release aef50f2 wrote still open whole, though sheets have more headings for ids than they had."""

import json
import shutil
from pathlib import Path

import pytest
from round_trip import FORMATS, checked_cost, command, orders, written

import routesat

FILES = Path(__file__).parent / "aef50f2"
OWN_FLEET = ["--vehicles", 2, "--capacity", 10, "--depot", "0,0"]
DAYS = {
    "fleet": ["fleet.json"],
    "jobs": ["jobs.csv", "--vehicles", "carers.csv"],  # Visits and vehicles were both numbered.
    "named": ["named.csv", "--vehicles", "carers.csv"],  # Only the vehicles were.
    "shuffled": ["shuffled.csv", *OWN_FLEET],  # The job numbers are the rows' numbers, in another order.
    "appointments": ["appointments.csv", *OWN_FLEET],  # The row 'depot' was a visit.
}
NOTE = "names the sheet's rows by number"
NO_SEARCH = ["--iterations", 0, "--workers", 1]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "files"))


def load(name):
    return json.loads(Path(name).read_bytes())


def test_the_problem_and_its_plan_keep_every_key_and_value():
    assert routesat.read("fleet.json").to_dict() == load("fleet.json")
    assert routesat.Plan.from_dict(load("fleet-plan.json")).to_dict() == load("fleet-plan.json")


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("name", DAYS)
def test_each_command_opens_a_plan_whole(name, form, monkeypatch):
    monkeypatch.setattr("routesat.io.report.page.get_plotlyjs", str)
    day, path, old = DAYS[name], f"{name}-plan.{form}", load(f"{name}-plan.json")
    assert checked_cost(*day, path) == pytest.approx(old["cost"], abs=1e-3)
    needs_numbers = name != "fleet"
    if (name, form) == ("named", "sol"):  # Route text names no vehicle, so the carers keep their own names.
        needs_numbers = False
        for route in old["routes"]:
            route["vehicle"] = {"vehicle-2": "Middle", "vehicle-3": "Late"}[route["vehicle"]]
    timed, begun = written("schedule", *day, path), written("solve", *day, "--start", path, *NO_SEARCH)
    for new in (timed, begun):
        assert (orders(new), new["cost"]) == (orders(old), pytest.approx(old["cost"]))
    assert begun["stats"]["start"] == {"dropped": 0, "missing": 0}
    report = command("report", *day, path, "-o", "page.html")
    assert (report.exit_code, NOTE in report.stderr) == (0, needs_numbers)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("name", ["jobs", "shuffled"])
def test_a_plan_that_names_the_ids_is_not_taken_for_an_old_one(name, form):
    assert command("solve", *DAYS[name], "--iterations", 200, "--workers", 1, "-o", f"new.{form}").exit_code == 0
    result = command("check", *DAYS[name], f"new.{form}")
    assert (result.exit_code, NOTE in result.stderr) == (0, False)


@pytest.mark.parametrize("form", FORMATS)
def test_a_start_whose_jobs_are_partly_gone_keeps_its_ids(form):
    """The plan names 1 to 5, and the sheet still has five rows, but some of its jobs are new."""
    assert command("solve", *DAYS["shuffled"], *NO_SEARCH, "-o", f"new.{form}").exit_code == 0
    Path("shuffled.csv").write_text(Path("shuffled.csv").read_text().replace("\n1,-12,3", "\n6,-2,8"))
    plan = written("solve", *DAYS["shuffled"], "--start", f"new.{form}", *NO_SEARCH)
    assert sorted(visit for _, visits in orders(plan) for visit in visits) == list("23456")


def test_a_sheet_of_dependencies_may_still_name_the_rows_by_number():
    Path("links.csv").write_text("type,first,then\nsame_vehicle,2,4\n")
    with pytest.warns(routesat.InputWarning, match="no ids are taken from 'Job no' and 'Carer'"):
        cost = checked_cost(*DAYS["jobs"], "jobs-plan.json", "--dependencies", "links.csv")
    assert cost == pytest.approx(load("jobs-plan.json")["cost"], abs=1e-3)
    Path("links.csv").write_text("type,first,then\nsame_vehicle,J-17,J-99\n")
    with pytest.raises(routesat.InputError, match="J-99"):
        routesat.read("jobs.csv", vehicles="carers.csv", dependencies="links.csv")


def test_a_vehicle_with_no_id_keeps_the_number_of_its_row_on_a_day_when_others_are_off():
    Path("day.csv").write_text("id,x,y,Date\nA,1,0,2027-01-04\n")
    Path("rota.csv").write_text("x,y,Days\n0,0,Sun\n0,0,Mon\n")
    assert [vehicle.id for vehicle in routesat.read("day.csv", vehicles="rota.csv").vehicles] == ["vehicle-2"]


def test_a_batch_result_is_reused_and_not_run_again(monkeypatch):
    monkeypatch.setattr("subprocess.Popen", lambda *_, **__: pytest.fail("a saved run was started again"))
    monkeypatch.setattr("signal.signal", lambda *_: None)  # `bench` would replace the handler of SIGTERM.
    Path("study/results.csv").unlink()
    assert command("bench", "fleet.json", "--iterations", 300, "--seeds", 1, "--results", "study").exit_code == 0
    assert Path("study/results.csv").read_text() == (FILES / "study" / "results.csv").read_text()
