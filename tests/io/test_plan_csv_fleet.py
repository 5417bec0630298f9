"""Reloads, breaks and loads in the plan's CSV."""

import csv

import pytest
from fleet_day import ITINERARIES, PLAN, PROBLEM, VERDICT

import routesat
from routesat._files import format_plan, read_plan

TEXT = format_plan(PROBLEM, PLAN, "csv")


def read(text, folder, lenient=False):
    (folder / "plan.csv").write_text(text, encoding="utf-8")
    return list(map(untimed, read_plan(folder / "plan.csv", PROBLEM, lenient).itineraries))


def untimed(route):
    return route.vehicle, route.visits, [each[:2] for each in route.reloads], [each[:2] for each in route.breaks]


def test_each_event_has_a_row():
    rows = [[row[key] for key in ("visit", "start", "reload", "break", "load")] for row in csv.DictReader(TEXT.split())]
    assert not VERDICT.faults
    assert rows == [
        ["a", "13", "", "", "1"],
        ["", "17", "", "'=<i>lunch", ""],
        ["from", "26", "", "", "5"],
        ["", "31", "1", "", "10"],
        ["b", "46", "", "", "4"],
        ["<i>to", "56", "", "", "0"],
        ["door", "0", "", "", ""],
    ]


def test_it_reads_back_in_any_order_of_rows(tmp_path):
    header, *rows = TEXT.splitlines()
    assert read(TEXT, tmp_path) == list(map(untimed, ITINERARIES))
    assert sorted(read("\n".join([header, *reversed(rows)]), tmp_path)) == list(map(untimed, ITINERARIES))


@pytest.mark.parametrize(
    ("old", "new", "words", "kept"),
    [("lunch", "tea", "line 3: 'van' has no break", (1, 0)), ("reload,1", "reload,2", "has no reload '2'", (0, 1))],
)
def test_what_the_vehicle_lacks_is_refused_or_dropped(old, new, words, kept, tmp_path):
    with pytest.raises(routesat.InputError, match=words):
        read(TEXT.replace(old, new), tmp_path)
    assert tuple(map(len, read(TEXT.replace(old, new), tmp_path, lenient=True)[0][2:])) == kept
