"""Resources and loading in spreadsheets."""

import json

import pytest
from round_trip import command
from spreadsheets import read_with_doubts, workbook

import routesat

VISITS = "id,x,y,service,{heading}\na,1,0,10,{cell}\nb,0,1,10,\n"
RESOURCES = "Resource,How many\nCrane,3\nDock 2,1\n"


@pytest.fixture
def read(tmp_path):
    """Each text is written to a file first."""

    def read(visits, **options):
        files = {"path": visits} | {key: text for key, text in options.items() if "\n" in str(text)}
        for key, text in files.items():
            (tmp_path / key).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_with_doubts(**{"depot": (0, 0)} | options | {key: tmp_path / key for key in files})

    return read


@pytest.mark.parametrize(
    ("cell", "uses"),
    [
        ("crane", {"Crane": 1}),
        ("Crane; dock 2", {"Crane": 1, "Dock 2": 1}),
        ('"crane, crane"', {"Crane": 2}),
        ("Dock 2 = 0.5", {"Dock 2": 0.5}),
        *((cell, {"Crane": 2}) for cell in ("crane=2", "crane: 2", "crane x2", "Crane (2)", "2 x crane", "2 cranes")),
        ("no", {}),
    ],
)
def test_a_cell_names_resources_and_amounts(read, cell, uses):
    problem, _ = read(VISITS.format(heading="Uses", cell=cell), resources=RESOURCES)
    assert problem.capacities == {"Crane": 3, "Dock 2": 1}
    assert [visit.uses for visit in problem.visits] == [uses, {}]


@pytest.mark.parametrize(
    ("cell", "resources", "message"),
    [
        ("crame", RESOURCES, "line 2: there is no resource 'crame'; did you mean 'Crane'"),
        ("crane 2", RESOURCES, "an amount is written as in"),
        ("crane", "id,capacity\ncrane,\n", "line 2: the capacity of 'crane' is empty"),
        ("crane", "id,capacity\ncrane,-1\n", "line 2: capacity of 'crane': -1 is negative"),
        ("crane", "id,capacity\ncrane,1\ncrane,2\n", "line 3: .* is repeated"),
        ("crane", "what,much\ncrane,1\n", "found no header of resources"),
    ],
)
def test_a_mistake_is_named_with_its_line(read, cell, resources, message):
    with pytest.raises(routesat.InputError, match=message):
        read(VISITS.format(heading="uses", cell=cell), resources=resources)


def test_without_a_sheet_of_resources_such_a_column_stays_text(read):
    for heading in ("Uses", "Resource"):
        problem, doubts = read(VISITS.format(heading=heading, cell="crane"))
        assert not problem.resources and problem.visits[0].extra == {heading: "crane"}
        assert ("there is no sheet of resources" in doubts) == (heading == "Uses")
    with pytest.raises(routesat.InputError, match="no sheet of resources"):
        read(VISITS.format(heading="Kit", cell="crane"), columns={"Kit": "uses"})


def test_a_resource_that_limits_nothing_gets_a_warning(read):
    assert (
        "nothing uses the resource 'Dock 2'"
        in read(VISITS.format(heading="Tool", cell="crane"), resources=RESOURCES)[1]
    )
    assert "nothing holds the resource 'dock' for any time" in read(VISITS.format(heading="note", cell=""), docks=2)[1]


def test_vehicles_load_and_reload_at_docks(read):
    vehicles = (
        "id,Loading time (min),Dock,Reload uses,Reload time\n"
        "van,20,dock 2,,5\nlorry,0:45,dock 2; crane,crane,15\nbike,,,,\n"
    )
    problem, doubts = read(VISITS.format(heading="note", cell=""), vehicles=vehicles, resources=RESOURCES)
    van, lorry, bike = problem.vehicles
    assert not doubts and bike.loading is None and bike.reloads is None
    assert (van.loading_time, van.loading.uses, van.reloads.uses) == (20, {"Dock 2": 1}, {"Dock 2": 1})
    assert (lorry.loading_time, lorry.loading.uses, lorry.reloads.uses) == (45, {"Dock 2": 1, "Crane": 1}, {"Crane": 1})


def test_options_give_docks_without_a_sheet(tmp_path):
    (visits := tmp_path / "visits.csv").write_text(VISITS.format(heading="note", cell=""))
    options = "--depot", "0,0", "--docks", 2, "--loading-time", "20 min", "--reload-time", 10
    assert command("convert", visits, *options, "-o", tmp_path / "day.json").exit_code == 0
    day = json.loads((tmp_path / "day.json").read_text())
    assert day["clock"] and day["resources"] == [{"id": "dock", "capacity": 2}]
    assert day["vehicles"][0]["loading"] == {"duration": 20, "uses": {"dock": 1}}
    assert day["vehicles"][0]["reloads"]["uses"] == {"dock": 1}


def test_each_end_of_a_shipment_in_one_row_may_have_its_own(read):
    row = "id,pickup x,pickup y,delivery x,delivery y,service,{}\ns,1,0,2,0,5,crane\n"
    for heading, uses in (("Uses", [1, 1]), ("Pickup uses", [1, 0]), ("Delivery equipment", [0, 1])):
        problem, _ = read(row.format(heading), resources=RESOURCES)
        assert [visit.uses.get("Crane", 0) for visit in problem.visits] == uses, heading


def test_a_workbook_s_sheet_of_resources_is_told_from_one_of_drivers(read):
    visits = [["id", "x", "y", "service", "Equipment"], ["a", 1, 0, 10, "crane"]]
    problem, doubts = read(workbook(Visits=visits, Resources=[["Name", "Capacity"], ["crane", 2]]))
    assert not doubts and problem.capacities == {"crane": 2} and problem.visits[0].uses == {"crane": 1}
    plain = [["id", "x", "y", "demand"], ["a", 1, 0, 1]]
    for drivers in ([["Name", "Capacity"], ["Ann", 2]], [["Name", "Capacity", "Skills"], ["Ann", 2, "gas"]]):
        problem, _ = read(workbook(Visits=plain, Resources=drivers))
        assert not problem.resources and problem.vehicles[0].id == "Ann"


def test_frames_stand_for_the_sheets():
    pd = pytest.importorskip("pandas")
    visits = pd.DataFrame({"id": ["a", "b"], "x": [1, 2], "y": [0, 0], "service": [5, 5], "uses": ["crane", None]})
    cranes = pd.DataFrame({"capacity": [2]}, index=["crane"])
    problem = routesat.read(visits, resources=cranes, depot=(0, 0))
    assert problem.capacities == {"crane": 2} and [visit.uses for visit in problem.visits] == [{"crane": 1}, {}]
