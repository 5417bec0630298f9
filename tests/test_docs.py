"""The examples in the manual run as they stand. Those of the commands page are run by the command tests."""

import json
import re
import shlex

import pytest
from paths import ROOT
from typer.testing import CliRunner

import routesat
from routesat.cli.app import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples(page):
    for block in blocks(page, "python"):
        assert "assert" in block
        exec(block, {})


def test_the_format_page_s_problem_and_plan_agree():
    page = ROOT / "docs" / "formats.md"
    problem, plan = map(json.loads, blocks(page, "json"))
    assert routesat.check(routesat.Problem.from_dict(problem), routesat.Plan.from_dict(plan)).faults == ()


def test_the_other_formats_examples_are_read(tmp_path):
    loads = []
    for text in blocks(ROOT / "docs" / "other-formats.md", "text"):
        (tmp_path / "example").write_text(text)
        problem = routesat.read(tmp_path / "example")
        loads.append([rule.amount for rule in problem.dependencies] or [visit.demand for visit in problem.visits])
    assert loads == [[(5,), (4,)], [(6,)], [(5,), (7,)]]


def test_the_fleet_page_s_route_is_a_plan_for_its_model():
    page, names = ROOT / "docs" / "fleet.md", {}
    exec(blocks(page, "python")[0], names)
    plan = routesat.Plan.from_dict({"routes": list(map(json.loads, blocks(page, "json"))), "cost": names["plan"].cost})
    assert routesat.check(names["model"].problem(), plan).faults == ()


def test_the_leg_cost_example_is_read():
    (legs,) = map(json.loads, blocks(ROOT / "docs" / "time-costs.md", "json"))
    data = {"vehicles": [{"id": "van", "start": [0, 0]}], "visits": [{"id": "island", "location": [0, 1]}]}
    assert routesat.Problem.from_dict(data | {"leg_costs": legs}).to_dict()["leg_costs"]["pairs"] == legs["pairs"]


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/fleet.md", "docs/replanning.md", "docs/rules.md", "docs/spreadsheets.md", "docs/batches.md"],
)
def test_commands(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    lines = [line for block in blocks(ROOT / page, "sh") for line in block.splitlines()]
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("routesat ")]
    assert commands
    for words in commands:
        words = ["--iterations" if word == "-t" else word for word in words]
        assert CliRunner().invoke(app, words, obj=0.0).exit_code == 0


def test_the_demo_has_a_plan():
    problem = routesat.read(ROOT / "examples" / "removals.json")
    assert problem.dependencies
    assert routesat.solve(problem, iterations=2000, workers=1).status == "feasible"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
